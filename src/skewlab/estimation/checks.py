"""Signs that one ticker's closes are wrong. They only warn: data is never altered."""

from collections.abc import Iterator
from functools import cache

import holidays
import numpy as np
import pandas as pd

from skewlab.estimation.moments import sample_moments, windows_ending
from skewlab.words import counted, listed

_MATERIAL_SKEWNESS = 1.0
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_OTHER_SCALE = 1.2
_LONGEST_HOLIDAY = 3  # weekdays in a row, on an exchange whose calendar is not known


def dominant_returns(returns: pd.DataFrame, dates: pd.Series, window: int) -> Iterator[str]:
    """A return without which a window's skewness would fall by over half, and by at least 1."""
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
            f"{counted(len(affected), 'quote date')} ({skewness[affected[-1]]:.2f} with it, "
            f"{without[affected[-1]]:.2f} without). Check that day's close and the one before."
        )


def _jump_cause(size: float) -> str | None:
    ratio = np.exp(abs(size))
    if abs(ratio / 100 - 1) < 0.15:
        return "a change of unit, such as pence for pounds"
    nearest = min(_SPLITS, key=lambda split: abs(np.log(ratio / split)))
    if abs(ratio / nearest - 1) < (0.04 if nearest < 2 else 0.1):
        return f"a {nearest:g}-for-1 split" if size < 0 else f"a 1-for-{nearest:g} reverse split"
    return "a wrong close" if ratio > 2 else None


def jumps(returns: pd.DataFrame) -> Iterator[str]:
    """Splits and changes of unit, and one wrong close, whose two returns cancel in skewness."""
    sizes, dates = returns["log_return"].to_numpy(), returns["date"]
    for row in np.flatnonzero(np.abs(sizes) > np.log(1.4)):
        if cause := _jump_cause(sizes[row]):
            yield (
                f"the close moves {np.expm1(sizes[row]):+.0%} on {dates.iloc[row]:%Y-%m-%d}, which "
                f"looks like {cause}. Check it, and use closes that are adjusted for splits."
            )
    unusual = max(0.05, 15 * np.median(np.abs(sizes)))  # ten standard deviations, if normal
    smaller = np.minimum(np.abs(sizes[:-1]), np.abs(sizes[1:]))
    for row in np.flatnonzero((smaller > unusual) & (np.abs(sizes[:-1] + sizes[1:]) < smaller / 3)):
        yield (
            f"the close of {dates.iloc[row]:%Y-%m-%d} is {np.expm1(sizes[row]):+.1%} from the day "
            "before, and the next day undoes it. Check that close."
        )


@cache
def _new_york_holidays(year: int) -> list[np.datetime64]:
    return [np.datetime64(day) for day in holidays.financial_holidays("NYSE", years=year)]


def gaps(dates: pd.Series) -> Iterator[str]:
    """Missing days. Closes that keep New York's holidays are held to its calendar exactly."""
    days = dates.to_numpy().astype("datetime64[D]")
    years = range(dates.iloc[0].year, dates.iloc[-1].year + 1)
    closed = [day for year in years for day in _new_york_holidays(year)]
    days_after = days[:-1] + np.timedelta64(1, "D")
    if np.isin(days, closed).any():
        missing = np.busday_count(days_after, days[1:])
        missing[missing <= _LONGEST_HOLIDAY] = 0
    else:
        missing = np.busday_count(days_after, days[1:], holidays=closed)
    spans = [f"between {days[row]} and {days[row + 1]}" for row in np.flatnonzero(missing)]
    if spans:
        yield (
            f"the closes have gaps, of {counted(int(missing.sum()), 'trading day')} in all: "
            f"{listed(spans, most=5)}. A return across a gap counts as one day's."
        )


def spot_mismatches(closes: pd.DataFrame, spots: pd.Series) -> Iterator[str]:
    """The chain's own spots, by date, against the closes."""
    close = closes.set_index("date")["close"]
    ratio = (spots / close).dropna()
    apart = ratio[np.abs(np.log(ratio)) > np.log(_OTHER_SCALE)]
    if len(apart):
        date = apart.index[0]
        yield (
            f"the closes and the chain's spot are on different scales on "
            f"{counted(len(apart), 'quote date')}: on {date:%Y-%m-%d} the close is "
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
            f"the chain's spot on {listed(stale.index[stale].strftime('%Y-%m-%d'), most=5)} is the "
            "close of the day before. It is used as given; check it, or leave that day out."
        )
