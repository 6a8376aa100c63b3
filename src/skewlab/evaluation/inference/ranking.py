"""Test every pair of models, and rank them. Two models are compared on the quotes both priced."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.inference.mean_test import (
    MAX_PERSISTENCE,
    MIN_DATES,
    AutocorrelatedMeanTest,
    confidence_set,
    rmse_interval,
)
from skewlab.evaluation.scoring.scores import error_measures
from skewlab.evaluation.scoring.sums import (
    MIN_PRICED_SHARE,
    SQUARES,
    Sums,
    active_models,
    column,
    every_group,
    scored_rows,
    tickers_and_pool,
)
from skewlab.models.base import TRADING_DAYS, Model

TEST_COLUMNS = ["ticker", "model", "against", "statistic", "p_value", "in_confidence_set"]
# With fewer dates, a valid confidence set or interval would exclude almost nothing.
MIN_DATES_FOR_INTERVALS = 40
_FROM_RETURNS = {"moments", "horizon", "earnings"}


class Comparison(NamedTuple):
    """The step `compare_models` returns the pairwise tests and the ranking."""

    tests: pd.DataFrame
    ranking: pd.DataFrame


class ErrorPersistence(NamedTuple):
    """This says how persistent a model's chance errors may be, and so how many dates it needs."""

    persistence: float
    min_dates: int  # for an interval

    @classmethod
    def of(cls, model: Model, window: int) -> "ErrorPersistence":
        """Allow the errors of an estimate from past returns to last as long as its window."""
        if _FROM_RETURNS.isdisjoint(model.needs):
            return cls(MAX_PERSISTENCE, MIN_DATES_FOR_INTERVALS)
        return cls(
            max(MAX_PERSISTENCE, 1 - 0.25 / window), max(MIN_DATES_FOR_INTERVALS, 2 * window)
        )


def _priced_enough(sums: Sums, names: Sequence[str]) -> np.ndarray:
    return (
        np.array([sums["n"] @ sums.priced(name) for name in names])
        >= MIN_PRICED_SHARE * sums["n"].sum()
    )


def _pairwise_tests(
    sums: Sums, persistence_of: dict[str, ErrorPersistence], loss: str
) -> Iterator[tuple[Any, ...]]:
    """Each model against each other; a negative statistic favours the first."""
    names, results = list(persistence_of), {}
    eligible, beaten = _priced_enough(sums, names), np.ones((len(names), len(names)))
    dates = np.zeros(len(names))
    for a, b in combinations(range(len(names)), 2):
        differences = sums.pair(names[a], names[b], "date", SQUARES[loss]).differences()
        if len(differences) < MIN_DATES:
            continue
        leader, other = (a, b) if differences.mean() < 0 else (b, a)
        mean = AutocorrelatedMeanTest.of(differences, persistence_of[names[leader]].persistence)
        statistic, p_value = mean.statistic, mean.p_value
        results[a, b], results[b, a] = (statistic, p_value), (-statistic, p_value)
        beaten[other, leader] = p_value
        dates[[a, b]] = np.maximum(dates[[a, b]], len(differences))
    included = np.full(len(names), np.nan, dtype=object)
    if eligible.any():
        included[eligible] = confidence_set(beaten[eligible][:, eligible])
    included[dates < MIN_DATES_FOR_INTERVALS] = np.nan
    for a, b in permutations(range(len(names)), 2):
        if (a, b) in results:
            yield names[a], names[b], *results[a, b], included[a]


def _ranks(sums: Sums, names: Sequence[str], loss: str) -> np.ndarray:
    """One more than the number of models that beat it. Those that priced too little come last."""
    squares = np.array([sums[column(SQUARES[loss], name)] for name in names])
    eligible = _priced_enough(sums, names)
    ahead = np.where(
        eligible[:, None] == eligible, np.nansum(squares[:, None] - squares, axis=2) > 0, eligible
    )
    losses = ahead.sum(axis=1)
    return 1 + (losses[:, None] > losses).sum(axis=1)


def _intervals(
    daily: Sums, persistence_of: dict[str, ErrorPersistence]
) -> Iterator[tuple[int, float, float]]:
    for name, persistence in persistence_of.items():
        _, n, squares = daily.totals("date", daily.priced(name), "n", column("square_bp", name))
        enough = len(n) >= persistence.min_dates
        low, high = rmse_interval(squares, n) if enough else (np.nan, np.nan)
        yield len(n), low, high


def _ranking(
    errors: pd.DataFrame,
    losses: pd.DataFrame,
    persistence_of: dict[str, ErrorPersistence],
    loss: str,
) -> pd.DataFrame:
    """Scores by ticker, moneyness and maturity, with each model's rank and interval in bp."""
    names, tables = list(persistence_of), []
    for ((by, group), sums), (_, daily) in zip(
        every_group(errors), every_group(losses), strict=True
    ):
        dates, low, high = zip(*_intervals(daily, persistence_of), strict=True)
        table: dict[str, Any] = {
            "by": by,
            "group": group,
            **error_measures(sums, names, loss),
            "dates": dates,
        }
        table |= {"rank": _ranks(sums, names, loss), "rmse_bp_low": low, "rmse_bp_high": high}
        table["over_walk"] = table.pop("over_walk")  # after the released columns
        tables.append(pd.DataFrame(table)[table["n"] > 0])
    return pd.concat(tables).sort_values(["by", "group"], kind="stable", ignore_index=True)


def compare_models(
    errors: pd.DataFrame,
    losses: pd.DataFrame,
    *,
    models: Sequence[Model],
    loss: str = "price",
    window: int = TRADING_DAYS,
) -> Comparison:
    """Test each pair of models, find the confidence set, and rank the models.

    Parameters
    ----------
    errors, losses
        The tables of `sum_errors`, stacked across partitions.
    models
        The study's models.
    loss
        Whether errors in "price" or in "volatility" are ranked and tested.
    window
        The number of returns behind the historical moments.

    Returns
    -------
    A `tables.TESTS` table and a `tables.RANKING` table.
    """
    errors, losses = scored_rows(errors, models), scored_rows(losses, models)
    persistence_of = {
        model.name: ErrorPersistence.of(model, window) for model in active_models(errors, models)
    }
    rows = [
        (ticker, *row)
        for ticker, sums in tickers_and_pool(losses)
        for row in _pairwise_tests(sums, persistence_of, loss)
    ]
    tests = pd.DataFrame(rows, columns=TEST_COLUMNS)
    return Comparison(tests, _ranking(errors, losses, persistence_of, loss))
