"""The tables of tests and of rankings. Two models always meet on the quotes that both priced."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.inference.mean_test import (
    MIN_DATES,
    PERSISTENCE,
    AutocorrelatedMeanTest,
    confidence_set,
    rmse_interval,
)
from skewlab.evaluation.scoring.scores import measures
from skewlab.evaluation.scoring.sums import (
    FAIR_SHARE,
    SQUARES,
    Sums,
    active,
    column,
    every_group,
    scored,
    tickers_and_pool,
)
from skewlab.models.base import TRADING_DAYS, Model

TEST_COLUMNS = ["ticker", "model", "against", "statistic", "p_value", "in_confidence_set"]
# With fewer dates, a set or an interval that kept its promise would hold nearly everything.
FEWEST_TO_BOUND = 40
_FROM_RETURNS = {"moments", "horizon"}


class Comparison(NamedTuple):
    tests: pd.DataFrame
    ranking: pd.DataFrame


class ErrorPersistence(NamedTuple):
    """How long a model can be lucky, or unlucky."""

    persistence: float
    fewest_dates: int  # for an interval

    @classmethod
    def of(cls, model: Model, window: int) -> "ErrorPersistence":
        """The chance errors of an estimate from past returns last as long as its window does."""
        if _FROM_RETURNS.isdisjoint(model.needs):
            return cls(PERSISTENCE, FEWEST_TO_BOUND)
        return cls(max(PERSISTENCE, 1 - 0.25 / window), max(FEWEST_TO_BOUND, 2 * window))


def _fair(sums: Sums, names: Sequence[str]) -> np.ndarray:
    return (
        np.array([sums["n"] @ sums.priced(name) for name in names]) >= FAIR_SHARE * sums["n"].sum()
    )


def _tests(sums: Sums, luck: dict[str, ErrorPersistence], loss: str) -> Iterator[tuple[Any, ...]]:
    """Each model against each other; a negative statistic favours the first."""
    names, found = list(luck), {}
    fair, beaten = _fair(sums, names), np.ones((len(names), len(names)))
    dates = np.zeros(len(names))
    for a, b in combinations(range(len(names)), 2):
        differences = sums.pair(names[a], names[b], "date", SQUARES[loss]).differences()
        if len(differences) < MIN_DATES:
            continue
        leader, other = (a, b) if differences.mean() < 0 else (b, a)
        mean = AutocorrelatedMeanTest.of(differences, luck[names[leader]].persistence)
        statistic, p_value = mean.statistic, mean.p_value
        found[a, b], found[b, a] = (statistic, p_value), (-statistic, p_value)
        beaten[other, leader] = p_value
        dates[[a, b]] = np.maximum(dates[[a, b]], len(differences))
    included = np.full(len(names), np.nan, dtype=object)
    if fair.any():
        included[fair] = confidence_set(beaten[fair][:, fair])
    included[dates < FEWEST_TO_BOUND] = np.nan
    for a, b in permutations(range(len(names)), 2):
        if (a, b) in found:
            yield names[a], names[b], *found[a, b], included[a]


def _ranks(sums: Sums, names: Sequence[str], loss: str) -> np.ndarray:
    """One more than the number of models that beat it. Those that priced too little come last."""
    squares = np.array([sums[column(SQUARES[loss], name)] for name in names])
    fair = _fair(sums, names)
    ahead = np.where(fair[:, None] == fair, np.nansum(squares[:, None] - squares, axis=2) > 0, fair)
    losses = ahead.sum(axis=1)
    return 1 + (losses[:, None] > losses).sum(axis=1)


def _intervals(
    daily: Sums, luck: dict[str, ErrorPersistence]
) -> Iterator[tuple[int, float, float]]:
    for name, own in luck.items():
        _, n, squares = daily.totals("date", daily.priced(name), "n", column("square_bp", name))
        enough = len(n) >= own.fewest_dates
        low, high = rmse_interval(squares, n) if enough else (np.nan, np.nan)
        yield len(n), low, high


def _ranking(
    errors: pd.DataFrame, losses: pd.DataFrame, luck: dict[str, ErrorPersistence], loss: str
) -> pd.DataFrame:
    """Scores by ticker, moneyness and maturity, with each model's rank and interval in bp."""
    names, tables = list(luck), []
    for ((by, group), sums), (_, daily) in zip(
        every_group(errors), every_group(losses), strict=True
    ):
        dates, low, high = zip(*_intervals(daily, luck), strict=True)
        table: dict[str, Any] = {
            "by": by,
            "group": group,
            **measures(sums, names, loss),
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
    errors, losses = scored(errors, models), scored(losses, models)
    luck = {model.name: ErrorPersistence.of(model, window) for model in active(errors, models)}
    rows = [
        (ticker, *row)
        for ticker, sums in tickers_and_pool(losses)
        for row in _tests(sums, luck, loss)
    ]
    tests = pd.DataFrame(rows, columns=TEST_COLUMNS)
    return Comparison(tests, _ranking(errors, losses, luck, loss))
