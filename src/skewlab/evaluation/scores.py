"""Each model's scores, on the quotes that all of them priced."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.evaluation.errors import SUMS
from skewlab.frames import notes
from skewlab.models.base import Model
from skewlab.words import listed

POOLED = "ALL"
KEYS = ["by", "group", "date", "model"]
_THINNED = 0.8


class Scores(NamedTuple):
    scores: pd.DataFrame
    sums: pd.DataFrame  # KEYS and SUMS of the scored quotes, with the pool of all tickers
    warnings: pd.DataFrame


def ticker_group(ticker: str) -> str:
    """Allstate's ticker is the name of the pool."""
    return f"{ticker} (ticker)" if ticker == POOLED else ticker


def _pooled(sums: pd.DataFrame) -> pd.DataFrame:
    own = sums["by"] == "ticker"
    named = sums.assign(group=sums["group"].mask(own, sums["group"].map(ticker_group)))
    both = pd.concat([named, sums[own].assign(group=POOLED)])
    return both.groupby(KEYS, as_index=False)[SUMS].sum()


def measures(totals: pd.DataFrame) -> pd.DataFrame:
    """The scores of rows of SUMS. Errors are model less market."""
    n = totals["n"].where(totals["n"] > 0)
    return pd.DataFrame(
        {
            "n": totals["n"].fillna(0).astype(int),
            "mse": totals["square"] / n,
            "rmse": np.sqrt(totals["square"] / n),
            "mae": totals["absolute"] / n,
            "bias": totals["error"] / n,
            "rmse_bp": np.sqrt(totals["square_bp"] / n),
            "rmse_iv": np.sqrt(totals["square_iv"] / totals["n_iv"]),
            "inside_spread": totals["inside"] / totals["n_spread"],
        }
    )


def score_table(sums: pd.DataFrame, tickers: Sequence[str], models: Sequence[str]) -> pd.DataFrame:
    """A row for every ticker and model, with n = 0 where nothing could be scored."""
    totals = sums[sums["by"] == "ticker"].groupby(["group", "model"])[SUMS].sum()
    groups = [*map(ticker_group, tickers), POOLED]
    every = pd.MultiIndex.from_product([groups, models], names=["ticker", "model"])
    return measures(totals.reindex(every)).reset_index()


def _doubts(priced: pd.Series, scores: pd.DataFrame) -> Iterator[str]:
    if idle := list(priced.index[priced == 0]):
        yield (
            f"{listed(idle)} priced no quote, and so cannot be scored. A fit needs more strikes "
            "than parameters, and holdout: next_day needs a quote date in the week before."
        )
    scored = scores.groupby("ticker")["n"].max()
    if unscored := list(scored.index[scored == 0]):
        yield f"{listed(unscored)}: no quote was priced by every model, so none is scored."
    if scored[POOLED] < _THINNED * priced.max():
        fewest = priced[priced > 0].idxmin()
        yield (
            f"Only {scored[POOLED]:,} of {priced.max():,} quotes are scored, as every model must "
            f"price a quote and {fewest} priced {priced[fewest]:,}. Leave it out of models to "
            "score more."
        )


def score_models(errors: pd.DataFrame, panel: pd.DataFrame, *, models: Sequence[Model]) -> Scores:
    names = [model.name for model in models]
    priced = errors[errors["by"] == "ticker"].groupby("model")["n"].sum().astype(int)
    priced = priced.reindex(names, fill_value=0)
    common = errors[errors["priced"] == "".join("01"[n > 0] for n in priced.tolist())]
    if common.empty:
        raise InputError(
            "models: no quote was priced by all of them. Widen the filters, try holdout: strikes, "
            "or choose models that need fewer strikes, such as [bs, gc3, third_moment]."
        )
    sums = _pooled(common)
    scores = score_table(sums, panel["ticker"][panel["priced"]].unique(), names)
    return Scores(scores, sums, notes(_doubts(priced, scores)))
