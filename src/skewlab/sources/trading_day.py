"""Assign timestamps to trading days, by a market's time zone and hours.

Times are NumPy arrays of naive datetimes, in UTC unless a name says local. A calendar is a code
such as `XNYS`.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewlab.sources.sessions import WEEKDAYS, Days, as_days, market_hours, schedule
from skewlab.tickers import NEW_YORK

Times = NDArray[np.datetime64]

HOUR = np.timedelta64(60, "m")
# The offsets from UTC at which data is saved: the Americas, and from London east to Sydney.
_USUAL_OFFSETS = np.array([*range(-600, -179, 60), *range(0, 661, 60), 330], "timedelta64[m]")
_CLOSING_MARGIN = np.timedelta64(15, "m")  # index options trade this much longer than stocks
_MIN_MIDNIGHT_SHARE = 0.9  # a history may end with a row stamped at the time of its download
_MIN_DAYS_AS_EVIDENCE = 3


def to_local(times: Times, zone: str) -> Times:
    """Convert UTC times to the clock of a zone."""
    return pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()


def to_utc(local: Times, zone: str) -> Times:
    """Convert the clock times of a zone to UTC. An hour that occurs twice is standard time."""
    is_summer = np.zeros(len(local), bool)
    zoned = pd.DatetimeIndex(local).tz_localize(zone, is_summer, nonexistent="shift_forward")
    return zoned.tz_convert(None).to_numpy()


def time_of_day(times: Times) -> NDArray[np.timedelta64]:
    """Return the time since midnight."""
    return times - as_days(times)


def trading_day(times: Times, calendar: str) -> Days:
    """Return the day of the last session that opened at or before each time.

    Quotes taken in the evening, on a weekend or before the next open are that session's.
    """
    hours = market_hours(calendar)
    local = to_local(times, hours.zone)
    days = np.busday_offset(
        as_days(local - hours.opens), 0, "backward", busdaycal=schedule(calendar).week
    )
    if calendar in (NEW_YORK, WEEKDAYS):
        return days
    # Mumbai and Taipei hold weekend sessions that their calendars lack.
    return np.where(_is_in_hours(local, calendar), as_days(local), days)


def midnight_dates(times: Times, calendar: str, *, expect_dates: bool, is_utc: bool = True) -> Days:
    """Return the date that each time stands for if it is a midnight converted to UTC, else NaT.

    Programs store 11 March in India as 18:30 UTC on the 10th. The times are judged together.

    Parameters
    ----------
    times
        The times of one column.
    calendar
        The market's calendar, or "" if it is not known.
    expect_dates
        Whether the column usually holds plain dates, as closes and expiries do.
    is_utc
        False if the times name no zone. Then only their weekdays can move them to another day.
    """
    local = to_local(times, market_hours(calendar or NEW_YORK).zone)
    is_local_midnight = (local == as_days(local)) & bool(calendar)
    dates = np.where(is_local_midnight, as_days(local), as_days(times + 12 * HOUR))
    is_midnight = is_local_midnight | np.isin(dates - times, _USUAL_OFFSETS)
    distinct = np.unique(times, return_index=True)[1]
    rows = distinct[is_midnight[distinct]]
    nothing = np.full(len(times), None, dates.dtype)
    if not len(rows) or len(rows) < _MIN_MIDNIGHT_SHARE * len(distinct):
        return nothing
    if not expect_dates and len(np.unique(dates[rows])) < len(rows):
        return nothing  # several snapshots a day

    day, clock = dates[rows], local[rows]
    otherwise = as_days(clock if is_utc else times[rows])
    if (is_likelier := likelier_dates(day, otherwise, calendar)) is not None:
        accepted = is_likelier
    elif is_utc and is_local_midnight[rows].all():
        accepted = True
    elif (day == otherwise).all():
        accepted = not _is_in_hours(clock, calendar or NEW_YORK).any()
    else:
        accepted = is_utc and expect_dates and not _is_open_or_close(clock, calendar or NEW_YORK)
    return np.where(is_midnight, dates, nothing) if accepted else nothing


def likelier_dates(first: Days, second: Days, calendar: str) -> bool | None:
    """Tell whether `first` has clearly fewer of the market's weekend days than `second`.

    The result is None where two readings of the same dates do not differ clearly.
    """
    week = schedule(calendar or WEEKDAYS).week.weekmask
    closed = [(~np.is_busday(days, week)).sum() for days in (first, second)]
    if closed[0] > 2 * closed[1]:
        return False
    return True if closed[1] > 2 * closed[0] and len(first) >= _MIN_DAYS_AS_EVIDENCE else None


def _is_in_hours(local: Times, calendar: str) -> NDArray[np.bool_]:
    hours, clock = market_hours(calendar), time_of_day(local)
    return (hours.opens <= clock) & (clock <= hours.closes + _CLOSING_MARGIN)


def _is_open_or_close(local: Times, calendar: str) -> bool:
    """The hour after the close counts too, as a fixed UTC time drifts with summer time."""
    hours = market_hours(calendar)
    return bool(np.isin(time_of_day(local), [hours.opens, hours.closes, hours.closes + HOUR]).all())
