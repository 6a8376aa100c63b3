"""Score each model on the scored quotes that it priced."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.evaluation.scoring.concentration import concentration_warnings
from skewlab.evaluation.scoring.sums import (
    POOLED,
    SQUARES,
    Sums,
    column,
    pool_of,
    scored_rows,
    ticker_group,
    tickers_and_pool,
)
from skewlab.formatting import format_list
from skewlab.frames import warnings_table
from skewlab.models.base import Model

BENCHMARK = "walk"
_MIN_COVERAGE = 0.8


class Scores(NamedTuple):
    """The step `score_models` returns the scores and the warnings about them."""

    scores: pd.DataFrame
    warnings: pd.DataFrame


def error_measures(sums: Sums, names: Sequence[str], loss: str) -> dict[str, np.ndarray]:
    """Return the score columns, with a row for each of `names`. Errors are model less market."""

    def table(measure: str) -> np.ndarray:
        return np.array([sums[column(measure, name)] for name in names])

    def total(measure: str) -> np.ndarray:
        return np.nansum(table(measure), axis=1)

    priced, squares = ~np.isnan(table("square_bp")), table(SQUARES[loss])
    n = priced @ sums["n"]
    benchmark = squares[names.index(BENCHMARK)] if BENCHMARK in names else np.nan
    # Zero times NaN is NaN, so each sum keeps only the quotes that both models priced.
    model_squares, benchmark_squares = (
        np.nansum(a + 0 * b, axis=1) for a, b in ((squares, benchmark), (benchmark, squares))
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "model": np.array(names),
            "n": n.astype(int),
            "mse": total("square") / n,
            "rmse": np.sqrt(total("square") / n),
            "mae": total("absolute") / n,
            "bias": total("error") / n,
            "rmse_bp": np.sqrt(total("square_bp") / n),
            "rmse_iv": np.sqrt(total("square_iv") / n),
            "inside_spread": total("inside") / (priced @ sums["n_spread"]),
            "over_walk": np.sqrt(model_squares / benchmark_squares),
        }


def _coverage_warnings(
    errors: pd.DataFrame, scores: pd.DataFrame, models: Sequence[Model]
) -> Iterator[str]:
    pooled = pool_of(errors)
    priced = pd.Series(
        {model.name: int(pooled["n"] @ pooled.priced(model.name)) for model in models}
    )
    if idle := list(priced.index[priced == 0]):
        yield (
            f"{format_list(idle)} priced no quote, and so cannot be scored. A fit needs more "
            "strikes than parameters, and holdout: next_day needs a quote date in the week before."
        )
    counts = scores.groupby("ticker")["n"].max()
    if unscored := list(counts.index[counts == 0]):
        yield f"{format_list(unscored)}: no quote was priced by every model, so none is scored."
    core = priced[[model.name for model in models if model.core]].drop(idle, errors="ignore")
    if len(core) and counts[POOLED] < _MIN_COVERAGE * core.max():
        yield (
            f"Only {counts[POOLED]:,} of {core.max():,} quotes are scored, as every model must "
            f"price a quote and {core.idxmin()} priced {core.min():,}. Leave it out of models to "
            "score more."
        )
    pool = scores[(scores["ticker"] == POOLED) & ~scores["model"].isin(idle)]
    if len(partial := pool[pool["n"] < _MIN_COVERAGE * counts[POOLED]]):
        shares = (f"{row.model} priced {row.n:,}" for row in partial.itertuples())
        yield (
            f"Of {counts[POOLED]:,} scored quotes, {format_list(shares)}. Such a model is scored "
            "only on the quotes that it priced. Ranks, tests and verdicts always compare two "
            "models on the quotes that both priced."
        )


def score_models(
    errors: pd.DataFrame,
    losses: pd.DataFrame,
    outliers: pd.DataFrame,
    panel: pd.DataFrame,
    *,
    models: Sequence[Model],
    loss: str = "price",
) -> Scores:
    """Compute each model's MSE, RMSE and other scores, for each ticker and for all pooled.

    Parameters
    ----------
    errors, losses, outliers
        The tables of `sum_errors`, stacked across partitions.
    panel
        A `tables.PANEL` table.
    models
        The study's models.
    loss
        Whether `over_walk` compares errors in "price" or in "volatility".

    Returns
    -------
    A `tables.SCORES` table, with n = 0 where nothing could be scored, and a table of warnings.
    """
    names, common = [model.name for model in models], scored_rows(errors, models)
    if common.empty:
        raise InputError(
            "models: no quote was priced by all of them. Widen the filters, try holdout: strikes, "
            "or choose models that need fewer strikes, such as [bs, gc3, third_moment]."
        )
    by_ticker, empty = dict(tickers_and_pool(common)), Sums.of(common.head(0))
    groups = [*map(ticker_group, panel["ticker"][panel["priced"]].unique()), POOLED]
    tables = (
        {"ticker": each, **error_measures(by_ticker.get(each, empty), names, loss)}
        for each in groups
    )
    scores = pd.concat(map(pd.DataFrame, tables), ignore_index=True)
    concentration = concentration_warnings(
        scored_rows(losses, models), scored_rows(outliers, models), models
    )
    return Scores(
        scores, warnings_table([*_coverage_warnings(errors, scores, models), *concentration])
    )
