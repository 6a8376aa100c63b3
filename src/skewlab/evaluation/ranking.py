"""The tables of tests and of rankings, from daily sums of errors."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.comparison import (
    FEWEST_DATES,
    confidence_set,
    diebold_mariano,
    rmse_interval,
)
from skewlab.evaluation.errors import SUMS
from skewlab.evaluation.scores import POOLED, measures
from skewlab.models.base import Array, Model

TEST_COLUMNS = ["ticker", "model", "against", "statistic", "p_value", "in_confidence_set"]


class Comparison(NamedTuple):
    tests: pd.DataFrame
    ranking: pd.DataFrame


def _by_day(sums: pd.DataFrame, column: str, models: Sequence[str]) -> Array:
    return sums.pivot(index="date", columns="model", values=column)[list(models)].to_numpy()


def pairwise_tests(sums: pd.DataFrame, models: Sequence[str]) -> pd.DataFrame:
    """Each model against each other; a negative statistic favours `model`.

    A ticker's loss is its squared error, and the pool's that of error / spot. One with fewer than
    FEWEST_DATES has no rows.
    """
    pairs = list(permutations(range(len(models)), 2))
    rows = []
    for ticker, own in sums[sums["by"] == "ticker"].groupby("group"):
        column = "square_bp" if ticker == POOLED else "square"
        losses = _by_day(own, column, models) / _by_day(own, "n", models)
        if len(losses) < FEWEST_DATES or not pairs:
            continue
        included = confidence_set(losses)
        results = diebold_mariano(np.array([losses[:, a] - losses[:, b] for a, b in pairs]))
        rows += [
            (ticker, models[a], models[b], statistic, p_value, included[a])
            for (a, b), statistic, p_value in zip(pairs, *results, strict=True)
        ]
    return pd.DataFrame(rows, columns=TEST_COLUMNS)


def ranking(sums: pd.DataFrame, models: Sequence[str]) -> pd.DataFrame:
    """Scores by ticker, moneyness and maturity, with each model's rank and interval in bp."""
    tables = []
    for (by, group), own in sums.groupby(["by", "group"]):
        table = measures(own.groupby("model")[SUMS].sum().reindex(models)).reset_index()
        counts = _by_day(own, "n", models)[:, 0]
        limits = np.full((2, len(models)), np.nan)
        if len(counts) >= FEWEST_DATES:
            limits = rmse_interval(_by_day(own, "square_bp", models), counts)
        table.insert(0, "by", by)
        table.insert(1, "group", group)
        tables.append(
            table.assign(
                dates=len(counts),
                rank=table["rmse_bp"].rank(method="min").astype(int),
                rmse_bp_low=limits[0],
                rmse_bp_high=limits[1],
            )
        )
    return pd.concat(tables, ignore_index=True)


def compare_models(sums: pd.DataFrame, *, models: Sequence[Model]) -> Comparison:
    scored = [model.name for model in models if sums["model"].eq(model.name).any()]
    return Comparison(pairwise_tests(sums, scored), ranking(sums, scored))
