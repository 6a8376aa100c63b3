"""This module cleans one ticker's closes into a series with one complete row a day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.events import with_dividends_applied, with_splits_applied
from skewlab.sources.tables import CLOSES, conform

LONG_HISTORY = 2500  # the most returns that a GARCH fit reads
_MIN_FILLED_SHARE = 0.9


class Window(NamedTuple):
    """A number of returns that end on a date."""

    end: pd.Timestamp
    returns: int


def repeats_previous_close(closes: pd.DataFrame) -> np.ndarray:
    """Return a mask of the rows that repeat the close of the row before."""
    level = closes["close"].fillna(closes["adj_close"])
    return (level == level.shift()).to_numpy()


def _filled_weekends(closes: pd.DataFrame) -> np.ndarray:
    """Mark weekend rows that were filled in: nearly all repeat the close before."""
    weekday = closes["date"].dt.day_of_week
    unchanged = pd.Series(repeats_previous_close(closes), closes.index)
    usually_unchanged = unchanged.groupby(weekday).transform("mean") >= _MIN_FILLED_SHARE
    return (unchanged & usually_unchanged & (weekday > 4)).to_numpy()


def _unusable_history(closes: pd.DataFrame, needed: Window | None) -> pd.Series:
    """Mark the rows up to the last non-positive close that lies before the `needed` returns.

    Subtracting dividends from old closes, as Chinese vendors do, can take them below zero.
    """
    if needed is None:
        return pd.Series(False, closes.index)
    start = closes["date"].searchsorted(needed.end, side="right") - needed.returns - 1
    old = np.arange(len(closes)) < start
    non_positive = (closes[["close", "adj_close"]] <= 0).any(axis=1) & old
    return non_positive[::-1].cummax()[::-1]


def clean_closes(
    raw: pd.DataFrame, source: str, needed: Window | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Sort and clean one ticker's closes, and return them with a warning for each kind of change.

    `source` names the data in messages. Conflicting, non-positive or infinite closes raise
    `InputError`, except that a non-positive one before the study's first window, `needed`, only
    cuts the history short.
    """
    closes = conform(raw, CLOSES).sort_values("date", kind="stable")
    prices = ["close", "adj_close"]
    unadjusted = closes["close"].notna() & closes["adj_close"].isna()
    shares = closes["close"] * closes["split"].cumprod()
    factor = (closes["adj_close"] / shares).ffill().bfill().fillna(1)
    closes.loc[unadjusted, "adj_close"] = shares * factor
    # A column is null throughout only in the sample, which has no raw closes.
    stated = [column for column in prices if closes[column].notna().any()] or prices
    empty = closes[["date", *stated]].isna().any(axis=1)
    # A split or dividend on an empty row still happened: the next close carries it.
    next_close = (~empty)[::-1].cumsum()[::-1]
    closes["split"] = closes["split"].groupby(next_close).transform("prod")
    closes["dividend"] = closes["dividend"].groupby(next_close).transform("sum", min_count=1)
    closes = closes[~empty]
    repeated = closes.duplicated(["date", *prices])
    closes = closes[~repeated]
    unusable = _unusable_history(closes, needed)
    closes = closes[~unusable]

    for fault, rows in {
        "has two different closes": closes["date"].duplicated(),
        "has a close of zero or less": (closes[prices] <= 0).any(axis=1),
        "has an infinite close": np.isinf(closes[prices]).any(axis=1),
    }.items():
        if rows.any():
            date = closes["date"][rows].iloc[0]
            raise InputError(f"{source}: {date:%Y-%m-%d} {fault}. Correct or remove that row.")
    filled = _filled_weekends(closes)
    closes, event_warnings = with_splits_applied(closes[~filled].reset_index(drop=True))
    if not raw.attrs.get("adjusted_only"):
        closes, dividend_warnings = with_dividends_applied(closes)
        event_warnings += dividend_warnings
    counts = {
        "with no close": empty.sum(),
        "that repeat another": repeated.sum(),
        "up to the last close of zero or less, which is older than any window": unusable.sum(),
        "on weekends that repeat the close before": filled.sum(),
    }
    warnings = [f"{source}: left out {n:,} row(s) {why}." for why, n in counts.items() if n]
    if unadjusted.any():
        warnings.append(
            f"{source}: {unadjusted.sum():,} row(s) have no adjusted close, and take their close "
            "with the adjustment of the row before."
        )
    return closes, warnings + [f"{source}: {warning}" for warning in event_warnings]
