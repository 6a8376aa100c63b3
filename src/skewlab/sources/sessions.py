"""Look up the days on which a market trades. exchange_calendars is imported only on demand."""

from datetime import time
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skewlab.errors import InputError
from skewlab.tickers import EVERY_DAY, exchange_code

Days = NDArray[np.datetime64]

WEEKDAYS = "24/5"  # also stands for an exchange whose holidays are not known
_FIRST, _LAST = np.datetime64("1970-01-01"), np.datetime64("2200-12-31")


class Schedule(NamedTuple):
    """A schedule holds a market's trading days, and the span in which its holidays are known."""

    week: np.busdaycalendar
    first: np.datetime64  # holidays are known from `first` to `last`
    last: np.datetime64


class MarketHours(NamedTuple):
    """A market's hours are its time zone, and the local times at which it opens and closes."""

    zone: str
    opens: np.timedelta64
    closes: np.timedelta64


def as_days(dates: ArrayLike) -> Days:
    """Convert dates to a NumPy array of whole days."""
    return np.asarray(dates).astype("datetime64[D]")


def calendar_code(text: str) -> str:
    """Return the code of a calendar from any of its names: `nyse` gives `XNYS`."""
    code = exchange_code(text)
    if code in (EVERY_DAY, WEEKDAYS):
        return code
    import exchange_calendars

    if code not in exchange_calendars.get_calendar_names():
        raise InputError(
            f"calendar: {text[:40]!r} is not known. Give an exchange's code, such as XNYS, XBOM, "
            f"XSHG or XTAI, or {EVERY_DAY} for a market that trades every day."
        )
    return exchange_calendars.resolve_alias(code)


@cache
def schedule(calendar: str) -> Schedule:
    """Return the trading days of the calendar with this code."""
    if calendar == EVERY_DAY:
        return Schedule(np.busdaycalendar("1111111"), _FIRST, _LAST)
    if calendar == WEEKDAYS:
        return Schedule(np.busdaycalendar(), _LAST, _FIRST)
    exchange = _exchange(calendar)
    first, last = (
        default if bound is None else np.datetime64(bound, "D")
        for bound, default in ((exchange.bound_min(), _FIRST), (exchange.bound_max(), _LAST))
    )
    return Schedule(exchange.day.calendar, first, last)


@cache
def market_hours(calendar: str) -> MarketHours:
    """Return the zone and today's regular hours of a calendar. 24/7 and 24/5 follow UTC's day."""
    if calendar in (EVERY_DAY, WEEKDAYS):
        return MarketHours("UTC", np.timedelta64(0, "m"), np.timedelta64(24 * 60, "m"))
    exchange = _exchange(calendar)
    opens, closes = exchange.open_times[-1][1], exchange.close_times[-1][1]
    # A session that opens on the evening before covers its own day from midnight.
    opens = time() if exchange.open_offset else opens
    return MarketHours(str(exchange.tz), _since_midnight(opens), _since_midnight(closes))


def _since_midnight(clock: time) -> np.timedelta64:
    return np.timedelta64(60 * clock.hour + clock.minute, "m")


@cache
def _exchange(calendar: str) -> Any:
    import exchange_calendars

    # Opening hours are worked out only for this one month, but `day` has every year's holidays.
    return exchange_calendars.get_calendar(calendar, start="2024-03-01", end="2024-03-31")


def is_session(calendar: str, dates: ArrayLike) -> NDArray[np.bool_]:
    """Tell for each date whether the market trades on it."""
    return np.is_busday(as_days(dates), busdaycal=schedule(calendar).week)


def sessions_between(calendar: str, start: ArrayLike, end: ArrayLike) -> NDArray[np.int_]:
    """Count the trading days after `start`, up to and including `end`.

    Past the years whose holidays are known, every weekday counts.
    """
    return np.busday_count(as_days(start) + 1, as_days(end) + 1, busdaycal=schedule(calendar).week)
