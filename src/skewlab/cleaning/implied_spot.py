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
from skewlab.cleaning.forwards import Slices
from skewlab.cleaning.parity import MIN_PAIRS, near_money_pairs, parity_forwards
from skewlab.models.base import TRADING_DAYS, Array
from skewlab.tickers import NEW_YORK

# The values of a day's `timing`.
PREVIOUS_DAY, INTRADAY = "previous day", "intraday"

_MAX_DAYS = 70  # a later expiry says more about dividends and rates than about the spot
_MIN_TOLERANCE = 0.001  # closing quotes and the closing auction are minutes apart
_STANDARD_ERRORS = 2
_SPREAD_SHARE = 0.2  # of the pairs' half-spread, for errors that all of them share
_DIVIDEND_ERROR = 0.1  # of the expected amount
_EX_DATE_ERROR = 8  # days by which a projected ex-date may be off
_UNSEEN_YIELD = 0.06  # a year; a single expiry cannot tell a yield from another spot
_PERSISTENCE = 0.25  # of a gap; how much a dividend's may change from day to day
_MARGIN = 1.5  # tolerances by which the close must be missed
_MIN_MISS = 0.003  # some options trade for 15 minutes after the close, and move this much
_MAX_FALL = 3  # daily standard deviations; quotes further below may show a special dividend


class _Gaps(NamedTuple):
    """One day's near expiries, nearest first, with their gaps net of any steady yield."""

    expiries: np.ndarray
    gaps: Array
    tolerances: Array
    fingerprints: Array
    best: int  # the position of the expiry that tells the spot best
    has_dividend: bool  # one is expected before that expiry
    move: float  # the gap that the previous close has

    @property
    def gap(self) -> float:
        """The log of the implied spot over the close."""
        return self.gaps[self.best]

    def misses_close(self) -> bool:
        """Return whether the quotes clearly imply another spot than the close."""
        if not abs(self.gap) > max(_MARGIN * self.tolerances[self.best], _MIN_MISS):
            return False
        if self.gap > 0 and not self.has_dividend:  # an unknown dividend cannot raise a gap
            return True
        return bool((np.sign(self.gap) * self.gaps > self.tolerances)[self.best :].all())

    def fits_previous_close(self) -> bool:
        """Return whether the quotes imply the previous close, and not this day's."""
        return self.misses_close() and abs(self.gap - self.move) <= self.tolerances[self.best]

    def repeats(self, earlier: "_Gaps") -> bool:
        """Return whether the quotes near the money are those of an `earlier` day, to the cent."""
        _, ours, theirs = np.intersect1d(self.expiries, earlier.expiries, return_indices=True)
        same = self.fingerprints[ours] == earlier.fingerprints[theirs]
        return bool(len(same) and same.all())

    def around(self, expiry: int) -> Array:
        """Return the gaps at `expiry`, or on both sides of it, against this day's own spot."""
        first = max(np.searchsorted(self.expiries, expiry, "right") - 1, 0)
        gaps = self.gaps[first : np.searchsorted(self.expiries, expiry) + 1]
        return gaps - (self.move if self.fits_previous_close() else 0)


def _day_gaps(terms: dict[str, Array], ex_days: Array, move: float) -> _Gaps:
    days, years, gaps = terms["days"], terms["years"], terms["gap"]
    tolerances = terms["tolerance"] + _DIVIDEND_ERROR * terms["dividends"]
    trend = steady_slope(years, gaps) * years if len(gaps) > 1 else 0 * years
    if len(gaps) == 1:
        tolerances = tolerances + _UNSEEN_YIELD * years + terms["dividends"]
    elif len(gaps) > 2 and np.ptp(gaps - trend) <= 2 * tolerances.min():
        gaps = gaps - trend
    else:  # the slope may be a yield or a dividend, so allow for both
        gaps, tolerances = gaps - trend[0] / 2, tolerances + abs(trend[0] / 2)
    # A dividend that is expected about an expiry may fall on either side of it.
    clear = (np.abs(days[:, None] - ex_days) > _EX_DATE_ERROR).all(axis=1)
    best = int(clear.argmax())
    has_dividend = terms["dividends"][best] > 0
    return _Gaps(terms["expiry"], gaps, tolerances, terms["fingerprint"], best, has_dividend, move)


def _near_slices(described: Slices, rows: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Return the slices that can tell the spot, with parity forwards that do not assume it."""
    slices, dividends = described
    checked = (days["spot"].isna() & days["carried"]).to_numpy()[slices["day"]]
    checked = checked & (slices["days"] <= _MAX_DAYS).to_numpy()
    pairs = near_money_pairs(rows[checked[rows["slice"]]])
    # Premiums for early exercise at a wrong spot would exaggerate its error.
    pairs["spot_per_forward"] = (slices["spot"] / slices["expected"]).to_numpy()[pairs["slice"]]
    near = slices.join(parity_forwards(pairs, dividends), how="inner")
    # Early exercise ties American options to the spot. European ones stray from it in many markets,
    # as where short sales are restricted, and their closing prices are not simultaneous.
    in_us = days["market"].isin([NEW_YORK, ""]).to_numpy()[near["day"]]
    tied = near["american"] | (near["noise"].notna() & in_us)
    return near[tied & (near["pairs"] >= MIN_PAIRS)].drop_duplicates(["day", "days"])


def _gaps_by_day(near: pd.DataFrame, days: pd.DataFrame) -> dict[int, _Gaps]:
    noise = _STANDARD_ERRORS * near["parity_error"] + _SPREAD_SHARE * near["noise"].fillna(0)
    terms = near[["days", "years"]].assign(
        expiry=days["day_number"].to_numpy()[near["day"]] + near["days"],
        gap=np.log(near["parity"] / near["expected"]),
        tolerance=_MIN_TOLERANCE + noise / near["spot"],
        dividends=(near["dividends"] / near["spot"]).fillna(0),
        fingerprint=near["fingerprint"].where(near["noise"].notna()),
    )
    columns = {name: values.to_numpy() for name, values in terms.items()}
    moves = np.log(days["previous_close"] / days["close"]).to_numpy()
    ex_days = days["ex_days"].to_numpy()
    return {
        day: _day_gaps({name: it[rows] for name, it in columns.items()}, ex_days[day], moves[day])
        for day, rows in near.groupby("day").indices.items()
    }


def _timing(today: _Gaps, earlier: list[_Gaps], knows_dividends: bool, deviation: float) -> str:
    if earlier and today.repeats(earlier[0]):
        return PREVIOUS_DAY
    if not today.misses_close():
        return ""
    expiry, gap = today.expiries[today.best], today.gap
    before = [day.around(expiry) for day in earlier]
    tolerance = max(today.tolerances[today.best], _PERSISTENCE * abs(gap))
    if 2 * sum(np.abs(gaps - gap).min() <= tolerance for gaps in before) > len(before):
        return ""
    if today.fits_previous_close():
        return PREVIOUS_DAY
    if gap > 0:
        return INTRADAY
    # Quotes below the close may show a dividend, and lowering the spot would hide that.
    unforeseen = any(day.expiries[-1] >= expiry for day in earlier) and all(
        gaps.min() > gap / 2 for gaps in before
    )
    usual_size = -gap <= np.fmax(_MAX_FALL * deviation, abs(today.move))
    return INTRADAY if usual_size and (unforeseen or knows_dividends) else ""


def check_quote_timing(described: Slices, rows: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Find the days whose quotes were not taken at their close, among those with no spot.

    Returns a table indexed like `days`. `timing` is `PREVIOUS_DAY`, `INTRADAY` or empty, and
    `spot_factor` is the spot at the time of the quotes over the close.
    """
    timing, gap = np.full(len(days), "", object), np.zeros(len(days))
    by_day = _gaps_by_day(_near_slices(described, rows, days), days)
    tickers, dates = days["ticker"].to_numpy(), days["day_number"].to_numpy()
    knows_dividends = (days["knows_dividends"] | days["dividend_yield"].notna()).to_numpy()
    deviation = days["volatility"].to_numpy() / np.sqrt(TRADING_DAYS)
    for day, today in by_day.items():
        earlier = [by_day[other] for other in week_before(day, tickers, dates) if other in by_day]
        timing[day] = _timing(today, earlier, knows_dividends[day], deviation[day])
        if timing[day]:
            gap[day] = today.gap if timing[day] == INTRADAY else today.move
    return pd.DataFrame({"timing": timing, "spot_factor": np.exp(np.nan_to_num(gap))}, days.index)
