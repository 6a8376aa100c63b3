"""Completes a ticker's list of earnings dates, without looking at any return."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_QUARTER, _HALF_YEAR, _YEAR = 91, 182, 364  # whole weeks, as companies keep to a weekday
_SAME_QUARTER = 45  # days; an expected date this near to a listed one is that announcement
_MIN_GAP = 1.6  # times the usual spacing; a longer gap lacks an announcement
_LAGS = {"before": 0.0, "after": 1.0}


class Schedule(NamedTuple):
    """Holds one ticker's announcements, oldest first."""

    day: np.ndarray  # days since 1970
    lag: np.ndarray  # 0 before the open, 1 after the close, NaN if not stated
    projected: np.ndarray  # the date is an estimate


def day_numbers(dates: pd.Series | pd.Timestamp) -> np.ndarray:
    """Convert dates to days since 1970."""
    return np.asarray(dates.to_numpy()).astype("datetime64[D]").astype(np.int64)


def _spacing(days: list[int]) -> int:
    """Tell whether a company reports every quarter or, by its last gaps, every half-year."""
    gaps = np.diff(days[-9:])
    return _HALF_YEAR if len(gaps) >= 3 and gaps.min() > _MIN_GAP * _QUARTER else _QUARTER


def _next_expected(days: list[int], spacing: int) -> int:
    """Repeat the matching date of the year before, or else add the usual spacing."""
    plain = days[-1] + spacing
    repeats = (day + _YEAR for day in days[-6:])
    return next((day for day in repeats if abs(day - plain) < _SAME_QUARTER), plain)


def complete_schedule(rows: pd.DataFrame, until: int) -> Schedule:
    """List a ticker's announcements, and project those missing between them or up to `until`.

    `rows` are those of a `tables.EARNINGS_CALENDAR` table that are known on some quote date. Of
    several reports of one announcement, the study's own list wins, and then the latest snapshot.
    """
    rows = rows.sort_values("known_from", ascending=False, na_position="first", kind="stable")
    listed: dict[int, tuple[float, bool]] = {}
    columns = rows["time"].map(_LAGS), rows["estimated"], rows["known_from"].notna()
    for day, lag, estimated, from_snapshot in zip(day_numbers(rows["date"]), *columns, strict=True):
        if not from_snapshot or all(abs(day - other) >= _SAME_QUARTER for other in listed):
            listed[int(day)] = lag, estimated

    first, *later = ordered = sorted(listed)
    days, spacing = [first], _spacing(ordered)
    for day in later:
        while day - days[-1] > _MIN_GAP * spacing:
            if (expected := _next_expected(days, spacing)) > day - _SAME_QUARTER:
                break
            days.append(expected)
        days.append(day)
    while days[-1] < until:
        days.append(_next_expected(days, spacing))
    lags, projected = zip(*(listed.get(day, (np.nan, True)) for day in days), strict=True)
    return Schedule(np.array(days), np.array(lags, float), np.array(projected, bool))
