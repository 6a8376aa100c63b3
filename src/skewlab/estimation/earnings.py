"""Separates earnings announcements from ordinary days, as seen from each quote date.

An announcement's date may be known in advance. Everything that rests on returns uses only those up
to the quote date. docs/earnings.md gives the method.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.estimation.earnings_schedule import Schedule, complete_schedule, day_numbers
from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.models.base import Array
from skewlab.tickers import is_company, ticker_key

MIN_ANNOUNCEMENTS, MAX_ANNOUNCEMENTS = 2, 12  # past ones, behind an estimate of their variance
_HALF_LIFE = 60  # trading days, of the weights in the variance of ordinary days
_BASELINE_DAYS = 40  # ordinary returns before an announcement, against which it is measured
_VOTERS = 8  # announcements on each side whose time of day stands in for a missing one
_DECISIVE_MOVE = 4.0  # standard deviations; such a move marks an announcement beyond much doubt
_SEARCH_DAYS = 7  # calendar days on each side of a projected date
_MAX_DELAY = 5  # calendar days from an announcement to the next close
_PROJECTED_DAYS = 4 * 365  # beyond the longest listed options on stocks

# Funds whose tickers look like a company's, and whose options are traded most.
_FUNDS = frozenset(
    """SPY QQQ IWM DIA VOO IVV VTI MDY RSP EEM EFA EWZ EWJ FXI KWEB GLD SLV GDX GDXJ USO UNG TLT IEF
    HYG LQD XLB XLC XLE XLF XLI XLK XLP XLRE XLU XLV XLY XBI XOP XRT KRE SMH SOXX ARKK TQQQ SQQQ
    SOXL VXX UVXY IBIT""".split()  # noqa: SIM905
)


def is_single_stock(ticker: str) -> bool:
    """Return False if the ticker's name shows an index, a coin or a well-known fund."""
    return is_company(ticker) and ticker_key(ticker) not in _FUNDS


class Announcements(NamedTuple):
    """Holds what is known of one ticker's announcements on one quote date."""

    day: np.ndarray  # of each announcement, past or coming, in days since 1970
    effective: np.ndarray  # it is in every close from this day on
    projected: np.ndarray  # its date is an estimate
    mistimed: np.ndarray  # the returns contradict its stated time of day
    log_return: Array  # its day's return; NaN if it is still to come, projected or without closes
    is_ordinary: np.ndarray  # for each of the ticker's returns up to the quote date
    ordinary_variance: float  # of one ordinary day
    jump_variance: float  # what an announcement adds to that; NaN with too few past ones

    def count_between(self, after: int, until: np.ndarray, *, firm: bool = False) -> np.ndarray:
        """Count the announcements between the closes of two days.

        A `firm` count omits a projected one so near that it may come any day.
        """
        imminent = self.projected & (self.effective <= after + 2 * _SEARCH_DAYS)
        effective = np.sort(self.effective[~imminent] if firm else self.effective)
        return effective.searchsorted(until, "right") - effective.searchsorted(after, "right")


def _baseline_variances(returns: Array, rows: np.ndarray) -> Array:
    """Compute the mean squared return of the weeks before each of `rows`."""
    sums, start = np.concatenate([[0], (returns**2).cumsum()]), np.maximum(rows - _BASELINE_DAYS, 0)
    variances = (sums[rows] - sums[start]) / np.maximum(rows - start, 1)
    return np.where(rows - start >= _BASELINE_DAYS / 4, variances, np.nan)


def _first_returns(days: np.ndarray, returns: Array, start: np.ndarray) -> tuple[np.ndarray, Array]:
    """Find the row and value of the first return from each `start` on; NaN if none is near."""
    rows = days.searchsorted(start)
    delay = np.append(days, np.inf)[rows] - start
    return rows, np.where(delay <= _MAX_DELAY, np.append(returns, np.nan)[rows], np.nan)


def _lag_evidence(schedule: Schedule, days: np.ndarray, returns: Array, baseline: Array) -> Array:
    """Measure how much more the day after each announcement moved. Beyond +1 or -1 is decisive."""
    same, following = (_first_returns(days, returns, schedule.day + lag)[1] for lag in (0, 1))
    with np.errstate(all="ignore"):
        evidence = (np.abs(following) - np.abs(same)) / (_DECISIVE_MOVE * np.sqrt(baseline))
    return np.where(schedule.projected, np.nan, evidence)


def _fill_lags(schedule: Schedule, evidence: Array) -> np.ndarray:
    """Give a missing time of day that of the neighbouring announcements, and else "after".

    A neighbour votes with its stated time or its `evidence`. An announcement's own evidence counts
    alone only if it is decisive: always choosing the larger move would find jumps where none are.
    """
    stated = np.isfinite(schedule.lag)
    votes = np.where(stated, 2 * schedule.lag - 1, evidence.clip(-1, 1))
    voters = np.flatnonzero(np.isfinite(votes) & ~schedule.projected)
    place, totals = voters.searchsorted(np.arange(len(votes))), np.append(0, votes[voters].cumsum())
    last = np.minimum(np.maximum(place, _VOTERS) + _VOTERS + 1, len(voters))
    usually_after = totals[last] >= totals[np.maximum(last - 2 * _VOTERS - 1, 0)]
    return np.where(np.abs(votes) == 1, votes > 0, usually_after).astype(int)


def estimate_announcements(schedule: Schedule, days: np.ndarray, returns: Array) -> Announcements:
    """Find the announcements among `returns`, which end on the quote date, and both variances."""
    baseline = _baseline_variances(returns, days.searchsorted(schedule.day))
    evidence = _lag_evidence(schedule, days, returns, baseline)
    effective = schedule.day + _fill_lags(schedule, evidence)
    mistimed = (2 * schedule.lag - 1) * evidence <= -1
    rows, moves = _first_returns(days, returns, effective)
    moves[schedule.projected] = np.nan
    is_ordinary = np.ones(len(returns), bool)
    is_ordinary[rows[np.isfinite(moves)]] = False

    # A projected date is too rough to pick a day, unless a very large move nearby does.
    first, last = (days.searchsorted(effective + shift) for shift in (-_SEARCH_DAYS, _SEARCH_DAYS))
    for index in np.flatnonzero(schedule.projected & (first < last)):
        row = first[index] + np.abs(returns[first[index] : last[index]]).argmax()
        usual = _baseline_variances(returns, first[[index]])[0]
        if returns[row] ** 2 > _DECISIVE_MOVE**2 * usual:
            is_ordinary[row], effective[index] = False, days[row]

    excess = moves**2 - baseline
    excess = excess[np.isfinite(excess)][-MAX_ANNOUNCEMENTS:]
    jump_variance = max(excess.mean(), 0.0) if len(excess) >= MIN_ANNOUNCEMENTS else np.nan
    ordinary = returns[is_ordinary]
    weights = 0.5 ** (np.arange(len(ordinary))[::-1] / _HALF_LIFE)
    variance = (weights * ordinary**2).sum() / weights.sum() if len(ordinary) else np.nan
    return Announcements(
        schedule.day,
        effective,
        schedule.projected,
        mistimed,
        moves,
        is_ordinary,
        variance,
        jump_variance,
    )


class EarningsCalendar:
    """Gives the `Announcements` of each ticker and quote date. It is false if it has no dates.

    Parameters
    ----------
    dates
        A `tables.EARNINGS_CALENDAR` table, or None.
    returns
        A `tables.RETURNS` table.
    """

    def __init__(self, dates: pd.DataFrame | None, returns: pd.DataFrame) -> None:
        self.dates = dates
        self._listed = {} if dates is None else split_by_ticker(dates)
        self._returns = {
            ticker: (day_numbers(rows["date"]), rows["log_return"].to_numpy())
            for ticker, rows in (split_by_ticker(returns) if self._listed else {}).items()
        }
        self._schedules: dict[tuple, Schedule] = {}
        self._announcements: dict[tuple, Announcements | None] = {}

    def __bool__(self) -> bool:
        return bool(self._listed)

    def as_of(self, ticker: str, date: pd.Timestamp) -> Announcements | None:
        """Give what is known at the close of `date`, or None if the ticker has no dates by then."""
        if (ticker, date) not in self._announcements:
            self._announcements[ticker, date] = self._estimate(ticker, date)
        return self._announcements[ticker, date]

    def _estimate(self, ticker: str, date: pd.Timestamp) -> Announcements | None:
        if ticker not in self._listed or ticker not in self._returns:
            return None
        listed, (days, returns) = self._listed[ticker], self._returns[ticker]
        is_known = ~(listed["known_from"].to_numpy() > date.to_numpy())
        if not is_known.any():
            return None
        key, today = (ticker, is_known.sum(), date.year), int(day_numbers(date))
        if key not in self._schedules:
            self._schedules[key] = complete_schedule(
                listed[is_known], today + 365 + _PROJECTED_DAYS
            )
        end = days.searchsorted(today, "right")
        return estimate_announcements(self._schedules[key], days[:end], returns[:end])

    def before_expiry(self, slices: pd.DataFrame, *, firm: bool = False) -> pd.DataFrame:
        """Give each row's `count` of announcements between `date` and `expiry`, and the variances.

        `jump_variance` and `ordinary_variance` are those of `Announcements`, or else NaN.
        `firm` is as in `Announcements.count_between`.
        """
        values = np.tile([0, np.nan, np.nan], (len(slices), 1))
        if self:
            start, end = day_numbers(slices["date"]), day_numbers(slices["expiry"])
            for day, rows in slices.groupby(DAY_KEY).indices.items():
                if known := self.as_of(*day):
                    values[rows, 0] = known.count_between(start[rows[0]], end[rows], firm=firm)
                    values[rows, 1:] = known.jump_variance, known.ordinary_variance
        return pd.DataFrame(values, columns=["count", "jump_variance", "ordinary_variance"])

    def variance_to_expiry(self, slices: pd.DataFrame) -> Array:
        """Sum the variance of the announcements before each row's expiry; NaN if it is unknown."""
        ahead = self.before_expiry(slices)
        return (ahead["count"] * ahead["jump_variance"]).to_numpy()
