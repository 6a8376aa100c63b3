"""Warn when a few quotes or days decide a model's pooled score."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.scoring.error_sums import MAX_OUTLIERS
from skewlab.evaluation.scoring.sums import column, pool_of
from skewlab.formatting import format_count, format_list, format_percent
from skewlab.models.base import Array, Model

# Quotes or days count as few up to this number, and up to this share of them all.
_MAX_COUNT_AND_SHARE = {"quote": (MAX_OUTLIERS, 0.01), "day": (5, 0.05)}
_MIN_RMSE_BP = 1.0  # basis points: an error this small needs no explanation


class _Concentration(NamedTuple):
    model: str
    share: float
    items: list[str]


def _dominant_rows(squares: Array, total: float, noun: str, among: float) -> np.ndarray:
    """Return the fewest rows that make over half of `total`, or none if that takes many."""
    max_count, share = _MAX_COUNT_AND_SHARE[noun]
    largest = np.argsort(-np.nan_to_num(squares), kind="stable")[
        : min(max_count, int(share * among + 0.5))
    ]
    enough = np.flatnonzero(np.cumsum(squares[largest]) > total / 2)
    return largest[: enough[0] + 1] if len(enough) else largest[:0]


def _describe_quotes(rows: pd.DataFrame) -> list[str]:
    return [
        f"{row.ticker} {row.strike:g} {row.kind} for {row.expiry:%Y-%m-%d} on {row.date:%Y-%m-%d}"
        for row in rows.itertuples()
    ]


def _message(noun: str, cases: list[_Concentration]) -> str:
    first, *others = sorted(cases, key=lambda case: -case.share)
    message = (
        f"{format_percent(first.share, 0)} of the squared error of {first.model} comes from "
        f"{format_count(len(first.items), noun)}: {format_list(first.items, MAX_OUTLIERS)}."
    )
    if others:
        names = format_list(other.model for other in others)
        message += f" The first {noun}, with a few others, also makes most of the error of {names}."
    return f"{message} Check the data there before you trust the ranking."


def concentration_warnings(
    losses: pd.DataFrame, outliers: pd.DataFrame, models: Sequence[Model]
) -> Iterator[str]:
    """Yield a warning for each set of quotes or days that makes most of a model's error.

    Models that have the same worst quote or day share one warning.
    """
    pool, by_worst_item = pool_of(losses), defaultdict(list)
    for model in models:
        squares = column("square_bp", model.name)
        dates, n, daily = pool.totals("date", pool.priced(model.name), "n", squares)
        single, total = outliers[squares].to_numpy(), daily.sum()
        if total <= _MIN_RMSE_BP**2 * n.sum():
            continue
        if len(rows := _dominant_rows(single, total, "quote", n.sum())):
            noun, part, items = "quote", single[rows], _describe_quotes(outliers.iloc[rows])
        elif len(rows := _dominant_rows(daily, total, "day", len(dates))):
            noun, part, items = "day", daily[rows], list(np.datetime_as_string(dates[rows], "D"))
        else:
            continue
        by_worst_item[noun, items[0]].append(_Concentration(model.label, part.sum() / total, items))
    for (noun, _), cases in by_worst_item.items():
        yield _message(noun, cases)
