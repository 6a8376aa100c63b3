"""Decide which day a file's timestamps stand for: those of quotes, expiries, closes and rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.timestamps import Timestamps, parse_timestamps
from skewlab.sources.sessions import as_days, is_session, market_hours
from skewlab.sources.trading_day import (
    HOUR,
    Times,
    likelier_dates,
    midnight_dates,
    time_of_day,
    to_local,
    to_utc,
    trading_day,
)
from skewlab.tickers import EVERY_DAY, NEW_YORK, home_exchange

# A later time without a zone may be the clock of a user west of a market that is already open.
_END_OF_NIGHT = 6 * HOUR
_END_OF_DAY = np.timedelta64(24 * 60 - 1, "m")


class DatedTimes(NamedTuple):
    """This result holds the day of each timestamp, and its UTC time unless it is a plain date."""

    days: Times
    times: Times


def snapshot_days(stamps: Timestamps, calendar: str, expect_dates: bool = False) -> DatedTimes:
    """Return the trading day of each quote or trade.

    A time without a zone may be the market's or UTC. It moves to another day only if it is at
    night or on a day without trading, and both zones give the same day.
    """
    days, times = _split_off_dates(stamps, calendar, expect_dates)
    if not calendar:
        return DatedTimes(days, times)
    session = trading_day(times, calendar)
    is_clear = ~np.isnat(stamps.utc)
    if (unzoned := ~is_clear & (session != days) & ~np.isnat(times)).any():
        written = stamps.written[unzoned]
        is_closed = (time_of_day(written) < _END_OF_NIGHT) | ~is_session(calendar, written)
        is_clear[unzoned] = is_closed & (trading_day(written, calendar) == session[unzoned])
    return DatedTimes(np.where(is_clear & ~np.isnat(times), session, days), times)


def calendar_days(stamps: Timestamps, calendar: str) -> DatedTimes:
    """Return the market's local date of each expiry, close or rate."""
    days, times = _split_off_dates(stamps, calendar, expect_dates=True)
    is_timed = ~np.isnat(times) & (time_of_day(stamps.written) < _END_OF_DAY)
    local = as_days(to_local(times, market_hours(calendar or NEW_YORK).zone))
    if calendar:
        return DatedTimes(np.where(is_timed & ~np.isnat(stamps.utc), local, days), times)
    # Evenings in New York fall on Tuesday to Saturday in UTC.
    rows = np.flatnonzero(is_timed)[np.unique(days[is_timed], return_index=True)[1]]
    is_new_york = likelier_dates(local[rows], as_days(days[rows]), "")
    return DatedTimes(np.where(is_timed & bool(is_new_york), local, days), times)


def series_dates(
    parser: ColumnParser, batch: Batch, column: int, tickers: pd.Series | str = ""
) -> Times:
    """Parse the dates of closes, rates or dividends, in the home market of their `tickers`."""
    dates = parser.dates(batch, column)
    if (stamps := parse_timestamps(batch.text(column), dates)) is None:
        return dates
    names = pd.Series(tickers, range(len(batch)), "str").fillna("")
    calendars = names.map({name: home_exchange(name) for name in names.unique()})
    days = dates.copy()
    for calendar in calendars.unique():
        rows = (calendars == calendar).to_numpy()
        days[rows] = calendar_days(stamps[rows], calendar).days
    return days


def _split_off_dates(stamps: Timestamps, calendar: str, expect_dates: bool) -> DatedTimes:
    """Resolve the timestamps that are only dates; the others keep their written day and a time."""
    is_zoned, is_utc = ~np.isnat(stamps.utc), stamps.utc == stamps.written
    days, times = stamps.dates.copy(), stamps.utc.copy()
    zone = market_hours(calendar).zone if calendar else "UTC"
    times[~is_zoned] = to_utc(stamps.written[~is_zoned], zone)
    is_date: NDArray[np.bool_] = stamps.written == stamps.dates
    if not expect_dates:  # among other times, midnight in UTC is a snapshot like the rest
        is_date &= ~is_utc & (calendar != EVERY_DAY)
    for rows, in_utc in ((is_utc, True), (~is_zoned & ~np.isnat(stamps.written), False)):
        if rows.any():
            midnights = midnight_dates(
                stamps.written[rows], calendar, expect_dates=expect_dates, is_utc=in_utc
            )
            days[rows] = np.where(np.isnat(midnights), days[rows], midnights)
            is_date[rows] |= ~np.isnat(midnights)
    times[is_date] = None
    return DatedTimes(days, times)
