"""Warnings of pooled scores that a few quotes or days decide."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.scoring.error_sums import FEW_QUOTES
from skewlab.evaluation.scoring.sums import column, pool_of
from skewlab.formatting import format_count, format_list, format_percent
from skewlab.models.base import Array

# So many count as few, up to this share of them all.
_FEW = {"quote": (FEW_QUOTES, 0.01), "day": (5, 0.05)}
_ROUNDING = 1.0  # basis points: an error this small needs no explanation


class _Finding(NamedTuple):
    model: str
    share: float
    items: list[str]


def _most_of(squares: Array, total: float, noun: str, among: float) -> np.ndarray:
    """The fewest of `squares` that make over half of `total`; none, if they are not few."""
    most, share = _FEW[noun]
    largest = np.argsort(-np.nan_to_num(squares), kind="stable")[
        : min(most, int(share * among + 0.5))
    ]
    enough = np.flatnonzero(np.cumsum(squares[largest]) > total / 2)
    return largest[: enough[0] + 1] if len(enough) else largest[:0]


def _quotes(rows: pd.DataFrame) -> list[str]:
    return [
        f"{row.ticker} {row.strike:g} {row.kind} for {row.expiry:%Y-%m-%d} on {row.date:%Y-%m-%d}"
        for row in rows.itertuples()
    ]


def _message(noun: str, findings: list[_Finding]) -> str:
    first, *others = sorted(findings, key=lambda finding: -finding.share)
    message = (
        f"{format_percent(first.share, 0)} of the squared error of {first.model} comes from "
        f"{format_count(len(first.items), noun)}: {format_list(first.items, FEW_QUOTES)}."
    )
    if others:
        names = format_list(other.model for other in others)
        message += f" The first also leads a few {noun}s that make most of the error of {names}."
    return f"{message} Check the data there before you trust the ranking."


def concentrated(
    losses: pd.DataFrame, outliers: pd.DataFrame, names: Sequence[str]
) -> Iterator[str]:
    """Models that have the same worst quote or day share a warning."""
    pool, alike = pool_of(losses), defaultdict(list)
    for name in names:
        squares = column("square_bp", name)
        dates, n, daily = pool.totals("date", pool.priced(name), "n", squares)
        single, total = outliers[squares].to_numpy(), daily.sum()
        if total <= _ROUNDING**2 * n.sum():
            continue
        if len(rows := _most_of(single, total, "quote", n.sum())):
            noun, part, items = "quote", single[rows], _quotes(outliers.iloc[rows])
        elif len(rows := _most_of(daily, total, "day", len(dates))):
            noun, part, items = "day", daily[rows], list(np.datetime_as_string(dates[rows], "D"))
        else:
            continue
        alike[noun, items[0]].append(_Finding(name, part.sum() / total, items))
    for (noun, _), findings in alike.items():
        yield _message(noun, findings)
