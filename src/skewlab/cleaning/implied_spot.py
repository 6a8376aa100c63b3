"""This module checks whether a chain without a spot was quoted at the close that stands in for it.

Put-call parity at a near expiry gives the spot when the quotes were taken. An expiry's *gap* is
the log of that spot over the close. Quotes from another time shift the gaps of all expiries alike,
and only on that day. Other causes do not: a borrowing fee or a wrong rate grows with maturity, a
mistimed dividend affects some expiries only, and an unknown dividend shows on the days before too.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.carry import steady_slope, week_before
from skewlab.cleaning.parity import MIN_PAIRS
from skewlab.models.base import TRADING_DAYS, Array
from skewlab.tickers import NEW_YORK

# The values of a day's `timing`.
PREVIOUS_DAY, INTRADAY = "previous day", "intraday"

MAX_DAYS = 70  # a later expiry says more about dividends and rates than about the spot
_MIN_TOLERANCE = 0.001  # closing quotes and the closing auction are minutes apart
_STANDARD_ERRORS = 2
_SPREAD_SHARE = 0.2  # of the pairs' half-spread, for errors that all of them share
_DIVIDEND_ERROR = 0.2  # of the expected amount
_UNSEEN_YIELD = 0.06  # a year; a single expiry cannot tell a yield from another spot
_MARGIN = 1.5  # tolerances by which the close must be missed
_MIN_MISS = 0.003  # some options trade for 15 minutes after the close, and move this much
_MAX_FALL = 3  # daily standard deviations; quotes further below may show a special dividend


class _Gaps(NamedTuple):
    """One day's near expiries, nearest first. `move` is the gap that the previous close has."""

    expiries: np.ndarray
    years: Array
    gaps: Array
    tolerances: Array
    fingerprints: Array
    move: float

    def slope(self) -> float:
        """Return the yield, per year, that the gaps show across expiries."""
        return steady_slope(self.years, self.gaps) if len(self.gaps) > 1 else 0.0

    def distance(self, gap: float) -> float:
        """Return how far the nearest expiry's gap lies from `gap`, with or without its yield."""
        ends = self.gaps[0] - np.array([0, self.slope() * self.years[0]])
        return abs(np.clip(gap, ends.min(), ends.max()) - gap)

    def detrended(self) -> Array:
        """Return the gaps net of their yield. Two expiries cannot tell that from a dividend."""
        return self.gaps - (len(self.gaps) > 2) * self.slope() * self.years

    def misses_close(self) -> bool:
        """Return whether every expiry implies another spot than the close, on the same side."""
        later = np.sign(self.gaps[0]) * self.detrended()[1:] > self.tolerances[1:]
        return self.distance(0) > max(_MARGIN * self.tolerances[0], _MIN_MISS) and bool(later.all())

    def fits_previous_close(self) -> bool:
        """Return whether the quotes imply the previous close, and not this day's."""
        return self.misses_close() and self.distance(self.move) <= self.tolerances[0]

    def repeats(self, earlier: "_Gaps") -> bool:
        """Return whether the quotes near the money are those of an `earlier` day, to the cent."""
        _, ours, theirs = np.intersect1d(self.expiries, earlier.expiries, return_indices=True)
        return len(ours) > 0 and bool(
            (self.fingerprints[ours] == earlier.fingerprints[theirs]).all()
        )

    def foresaw(self, later: "_Gaps") -> bool:
        """Return whether this day already showed the gap of a `later` day's nearest expiry."""
        expiry = later.expiries[0]
        first = max(np.searchsorted(self.expiries, expiry, "right") - 1, 0)
        around = self.gaps[first : np.searchsorted(self.expiries, expiry) + 1]
        around = around - (self.move if self.fits_previous_close() else 0)
        return bool((np.abs(around - later.gaps[0]) <= _MARGIN * later.tolerances[0]).any())


def _gaps_by_day(slices: pd.DataFrame, days: pd.DataFrame) -> dict[int, _Gaps]:
    checked = (days["spot"].isna() & days["carried"]).to_numpy()[slices["day"]]
    # Early exercise ties American options to the spot. European ones stray from it in many markets,
    # as where short sales are restricted, and their closing prices are not simultaneous.
    in_us = days["market"].isin([NEW_YORK, ""]).to_numpy()[slices["day"]]
    tied = slices["american"] | (slices["noise"].notna() & in_us)
    near = slices[checked & tied & (slices["pairs"] >= MIN_PAIRS) & (slices["days"] <= MAX_DAYS)]
    near = near.drop_duplicates(["day", "days"])
    day, spot = near["day"].to_numpy(), near["spot"]
    shortfall = np.log(spot / near["discount"] / near["expected"])
    tolerance = (
        _MIN_TOLERANCE
        + (_STANDARD_ERRORS * near["parity_error"] + _SPREAD_SHARE * near["noise"].fillna(0)) / spot
        + _DIVIDEND_ERROR * shortfall.abs()
        + ~near["day"].duplicated(keep=False) * (_UNSEEN_YIELD * near["years"] + shortfall.abs())
    )
    columns = [
        np.asarray(column)
        for column in (
            days["day_number"].to_numpy()[day] + near["days"],
            near["years"],
            np.log(near["parity"] / near["expected"]),
            tolerance,
            near["fingerprint"].where(near["noise"].notna()),
        )
    ]
    moves = np.log(days["previous_close"] / days["close"]).to_numpy()
    return {
        number: _Gaps._make([*(column[rows] for column in columns), moves[number]])
        for number, rows in near.groupby("day").indices.items()
    }


def _timing(today: _Gaps, earlier: list[_Gaps], knows_dividends: bool, deviation: float) -> str:
    if earlier and today.repeats(earlier[0]):
        return PREVIOUS_DAY
    if not today.misses_close() or 2 * sum(day.foresaw(today) for day in earlier) > len(earlier):
        return ""
    if today.fits_previous_close():
        return PREVIOUS_DAY
    # Quotes below the close may show a dividend, and lowering the spot would hide that.
    seen_ahead = any(day.expiries[-1] >= today.expiries[0] for day in earlier)
    no_dividend = seen_ahead or (knows_dividends and len(today.gaps) > 1)
    max_fall = np.fmax(_MAX_FALL * deviation, abs(today.move)) if no_dividend else 0
    return INTRADAY if today.gaps[0] > -max_fall else ""


def check_quote_timing(slices: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Find the days whose quotes were not taken at their close, among those with no spot.

    Returns a table indexed like `days`. `timing` is `PREVIOUS_DAY`, `INTRADAY` or empty, and
    `spot_factor` is the spot at the time of the quotes over the close.
    """
    timing, gap = np.full(len(days), "", object), np.zeros(len(days))
    by_day = _gaps_by_day(slices, days)
    tickers, dates = days["ticker"].to_numpy(), days["day_number"].to_numpy()
    knows_dividends = (days["knows_dividends"] | days["dividend_yield"].notna()).to_numpy()
    deviation = days["volatility"].to_numpy() / np.sqrt(TRADING_DAYS)
    for day, today in by_day.items():
        earlier = [by_day[other] for other in week_before(day, tickers, dates) if other in by_day]
        timing[day] = _timing(today, earlier, knows_dividends[day], deviation[day])
        if timing[day]:
            gap[day] = today.detrended()[0] if timing[day] == INTRADAY else today.move
    return pd.DataFrame({"timing": timing, "spot_factor": np.exp(np.nan_to_num(gap))}, days.index)
