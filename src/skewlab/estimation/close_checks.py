"""These checks yield warnings about one ticker's closes. They never alter the data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.estimation.moments import sample_moments, windows_ending
from skewlab.formatting import format_count, format_list
from skewlab.sources.closes import repeats_previous_close
from skewlab.sources.sessions import WEEKDAYS, as_days, is_session, schedule, sessions_between
from skewlab.tickers import is_index, is_volatility_index

_MATERIAL_SKEWNESS = 1.0
_SPLIT_RATIOS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_MAX_SPOT_RATIO = 1.2
_SMALL_SPLITS = ((11, 10), (6, 5), (5, 4), (4, 3))
_SPLIT_DEVIATIONS = 5  # a smaller fall cannot be told from an ordinary day
_MIN_FROZEN_CLOSES = 5
_MAX_WEEKEND_SHARE = 0.02
# Weekdays in a row: on an exchange that is not known, and in years that its calendar lacks.
_USUAL_HOLIDAY, _LONGEST_HOLIDAY = 3, 8
# Short gaps are too many to be holidays if they pass both this number and this share of the days.
_MAX_HOLIDAYS, _MAX_HOLIDAY_SHARE = 10, 0.15


def dominant_returns(returns: pd.DataFrame, dates: pd.Series, window: int) -> Iterator[str]:
    """Warn of a return that makes over half of a window's skewness, and at least 1 of it."""
    last, windows = windows_ending(returns, dates, window)
    if not len(last) or window < 5:
        return
    largest = np.abs(windows - windows.mean(axis=1, keepdims=True)).argmax(axis=1)
    others = windows[np.arange(window) != largest[:, None]].reshape(len(last), -1)
    skewness, without = sample_moments(windows)["skewness"], sample_moments(others)["skewness"]
    share = np.sign(skewness) * (skewness - np.nan_to_num(without))
    flagged = (share > np.abs(skewness) / 2) & (
        np.minimum(share, np.abs(skewness)) >= _MATERIAL_SKEWNESS
    )
    culprits = last - window + 1 + largest
    for row in np.unique(culprits[flagged]):
        affected = np.flatnonzero(flagged & (culprits == row))
        date, size = returns[["date", "log_return"]].iloc[row]
        yield (
            f"one return, {np.expm1(size):+.1%} on {date:%Y-%m-%d}, makes most of the skewness of "
            f"{format_count(len(affected), 'quote date')} ({skewness[affected[-1]]:.2f} with it, "
            f"{without[affected[-1]]:.2f} without). If that day's close and the one before are "
            "right, the skewness is that of one event."
        )


def _jump_cause(size: float, ticker: str) -> str | None:
    ratio = np.exp(abs(size))
    if abs(ratio / 100 - 1) < 0.15:
        return "a change of unit, such as pence for pounds"
    if is_index(ticker):  # it has no splits, and a volatility index can double in a day
        return "a wrong close" if ratio > (4 if is_volatility_index(ticker) else 1.8) else None
    nearest = min(_SPLIT_RATIOS, key=lambda split: abs(np.log(ratio / split)))
    if abs(ratio / nearest - 1) < (0.04 if nearest < 2 else 0.1):
        return f"a {nearest:g}-for-1 split" if size < 0 else f"a 1-for-{nearest:g} reverse split"
    return "a wrong close" if ratio > 2 else None


def jumps(returns: pd.DataFrame, ticker: str) -> Iterator[str]:
    """Warn of returns that look like an unadjusted split or a change of unit."""
    sizes, dates = returns["log_return"].to_numpy(), returns["date"]
    remedy = "" if is_index(ticker) else ", and use closes that are adjusted for splits"
    for row in np.flatnonzero(np.abs(sizes) > np.log(1.4)):
        if cause := _jump_cause(sizes[row], ticker):
            yield (
                f"the close moves {np.expm1(sizes[row]):+.0%} on {dates.iloc[row]:%Y-%m-%d}, which "
                f"looks like {cause}. Check it{remedy}."
            )


def small_splits(returns: pd.DataFrame) -> Iterator[str]:
    """Describe each isolated fall by about the ratio of a small split, which may also be news."""
    sizes, dates = returns["log_return"].to_numpy(), returns["date"]
    for row in np.flatnonzero((sizes < -np.log(1.06)) & (sizes >= -np.log(1.4))):
        # A crash has restless days around it, and a split has not.
        around = np.r_[sizes[max(row - 20, 0) : row], sizes[row + 1 : row + 21]]
        deviation = np.sqrt(np.mean(around**2))
        miss, new, old = min((abs(sizes[row] + np.log(n / o)), n, o) for n, o in _SMALL_SPLITS)
        if -sizes[row] > _SPLIT_DEVIATIONS * deviation and miss < 2 * deviation:
            day = f"{dates.iloc[row]:%Y-%m-%d}"
            yield f"{np.expm1(sizes[row]):+.1%} on {day} (about {new} for {old})"


def wrong_closes(returns: pd.DataFrame) -> Iterator[str]:
    """Warn of a large move that the next day reverses, as one wrong close would cause."""
    sizes, dates = returns["log_return"].to_numpy(), returns["date"]
    unusual = max(0.05, 15 * np.median(np.abs(sizes)))  # ten standard deviations, if normal
    smaller = np.minimum(np.abs(sizes[:-1]), np.abs(sizes[1:]))
    for row in np.flatnonzero((smaller > unusual) & (np.abs(sizes[:-1] + sizes[1:]) < smaller / 3)):
        # In a crash, such as March 2020, large moves do reverse.
        around = np.r_[sizes[max(row - 10, 0) : row], sizes[row + 2 : row + 12]]
        if len(around) and smaller[row] < 5 * np.median(np.abs(around)):
            continue
        yield (
            f"the close of {dates.iloc[row]:%Y-%m-%d} is {np.expm1(sizes[row]):+.1%} from the day "
            "before, and the next day undoes it. Check that close."
        )


def frozen_runs(closes: pd.DataFrame) -> Iterator[str]:
    """Warn of a close that is unchanged for a week or more, as when a feed has stuck."""
    runs = (
        closes["date"]
        .groupby(np.cumsum(~repeats_previous_close(closes)))
        .agg(["first", "last", "size"])
    )
    runs = runs[runs["size"] >= _MIN_FROZEN_CLOSES]
    spans = [f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}" for first, last, _ in runs.to_numpy()]
    if spans:
        yield (
            f"the close is frozen {format_list(spans, most=3)}. Those "
            f"{format_count((runs['size'] - 1).sum(), 'return')} of zero distort volatility and "
            "skewness. Unless trading was halted, get these closes from another source."
        )


def gaps(dates: pd.Series, calendar: str) -> Iterator[str]:
    """Warn of trading days without a close; if holidays are unknown, only of long or many."""
    days, holidays = as_days(dates), schedule(calendar)
    missing = sessions_between(calendar, days[:-1], days[1:] - 1)
    unknown = (days[:-1] < holidays.first) | (days[1:] > holidays.last)
    longest = _USUAL_HOLIDAY if calendar == WEEKDAYS else _LONGEST_HOLIDAY
    short = unknown & (missing <= longest)
    # A market that trades on Sundays in place of Fridays lacks no day.
    lacking = missing[short].sum() - (~is_session(calendar, days)).sum()
    if lacking <= max(_MAX_HOLIDAYS, _MAX_HOLIDAY_SHARE * (unknown.sum() + lacking)):
        missing[short] = 0
    spans = [f"between {days[row]} and {days[row + 1]}" for row in np.flatnonzero(missing)]
    if spans:
        yield (
            f"the closes have gaps, of {format_count(int(missing.sum()), 'trading day')} in all: "
            f"{format_list(spans, most=5)}. A return across a gap counts as one day's. "
            + (
                "If these are holidays, set `calendar`."
                if calendar == WEEKDAYS
                else f"The calendar is {calendar}."
            )
        )


def closed_days(closes: pd.DataFrame, calendar: str) -> Iterator[str]:
    """Warn of closes on holidays and weekends, beyond an exchange's few special sessions."""
    dates = closes["date"]
    closed = ~is_session(calendar, dates)
    filled = closed & repeats_previous_close(closes)
    weekend = closed & ~filled & (dates.dt.day_of_week > 4)
    if filled.sum() > 1:
        yield (
            f"{format_count(filled.sum(), 'close')} on holidays of "
            f"{calendar} repeat the day before, "
            f"first on {dates[filled].iloc[0]:%Y-%m-%d}. Their returns of zero lower the "
            "volatility: remove those rows."
        )
    if weekend.sum() > max(_MAX_WEEKEND_SHARE * len(dates), 2):
        yield (
            f"{format_count(weekend.sum(), 'close')} fall on weekends, first on "
            f"{dates[weekend].iloc[0]:%A %Y-%m-%d}. Look for dates that a time zone has moved by a "
            "day, or whose day and month are swapped; if the market traded then, set `calendar`."
        )


def spot_mismatches(closes: pd.DataFrame, spots: pd.Series) -> Iterator[str]:
    """Warn where the chain's `spots`, indexed by date, are on another scale or a day old."""
    close = closes.set_index("date")["close"]
    ratio = (spots / close).dropna()
    mismatched = ratio[np.abs(np.log(ratio)) > np.log(_MAX_SPOT_RATIO)]
    if len(mismatched):
        date = mismatched.index[0]
        yield (
            f"the closes and the chain's spot are on different scales on "
            f"{format_count(len(mismatched), 'quote date')}: on {date:%Y-%m-%d} the close is "
            f"{close[date]:,.2f} and the spot {spots[date]:,.2f}. Look for a split or another unit."
        )
    # Adjusted closes are a fixed multiple of the spot between dividends, so try the multiples of
    # the neighbouring quote dates as well as 1.
    to_yesterday = (spots / close.shift()).reindex(ratio.index)
    stale = pd.Series(False, ratio.index)
    for multiple in (1.0, ratio.shift(1), ratio.shift(-1), ratio.shift(-2)):
        matches = (to_yesterday / multiple - 1).abs() < 2e-5
        stale |= matches & ((ratio / multiple - 1).abs() > 1e-3)
    if stale.any():
        yield (
            "the chain's spot on "
            f"{format_list(stale.index[stale].strftime('%Y-%m-%d'), most=5)} is the "
            "close of the day before. It is used as given; check it, or leave that day out."
        )
