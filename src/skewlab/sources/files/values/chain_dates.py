"""Parse the dates and times of a chain: of its quotes, its expiries and its last trades."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.calendars import CalendarSetting, stated_calendar
from skewlab.sources.files.layout.facts import GIVEN, ChainFacts
from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.layout.vendors import Vendor
from skewlab.sources.files.layout.vocabulary import DOWNLOAD_STAMP, words
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.days import DatedTimes, calendar_days, snapshot_days
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.timestamps import ZONE_NAMES, Timestamps, parse_timestamps
from skewlab.sources.sessions import as_days, market_hours
from skewlab.sources.tables import DATE
from skewlab.sources.trading_day import HOUR, Times, time_of_day, to_utc, trading_day
from skewlab.tickers import NEW_YORK

_US_TICKER = re.compile(r"[\^_$.]?[A-Z]{1,5}([.-][A-Z])?")
_TRADING_DAY_HEADER = re.compile("session|trad|business|交易")
_DAY = np.timedelta64(1, "D")
_MORNING = 8 * HOUR
_MAX_DOWNLOAD_DELAY = 5 * _DAY  # a long weekend, and a time zone

Dater = Callable[[Timestamps, str], DatedTimes]


class ChainDates:
    """This class dates the quotes of one table, and collects warnings about what it assumed."""

    def __init__(
        self,
        parser: ColumnParser,
        vendor: Vendor,
        facts: ChainFacts,
        calendar: CalendarSetting,
        has_us_symbols: bool,
    ) -> None:
        self.parser, self.vendor, self.facts = parser, vendor, facts
        self.calendar, self.has_us_symbols = calendar, has_us_symbols
        self.warnings: dict[str, str] = {}  # the first of each kind
        self._expiry_midnight: np.timedelta64 | None = None
        self._download_days: set[np.datetime64] = set()

    def expiries(self, quotes: pd.DataFrame, batch: Batch, column: int, dates: Times) -> DatedTimes:
        """Return the day and time of each expiry, given the `dates` written in `column`."""
        stamps = self._timestamps(batch, column, dates)
        expiries = self._by_market(quotes, dates, stamps, calendar_days)
        if stamps and (moved := np.isnat(expiries.times) & (expiries.days > dates)).any():
            self._expiry_midnight = time_of_day(stamps.written[moved])[0]
        return expiries

    def quote_dates(self, quotes: pd.DataFrame, batch: Batch, names: ColumnMap) -> DatedTimes:
        """Return the trading day and time of each quote, from its columns or else the facts."""
        if "date" not in names:
            dates = np.full(len(batch), self.facts.written_date(quotes["expiry"]), DATE)
            clock = pa.repeat(self.facts.time, len(batch))
            stamps = parse_timestamps(clock, dates, self.parser.reading.timezone)
            dated = self._snapshots(quotes, dates, stamps)
            if stamps:
                self.facts.set_trading_day(dated.days[0].astype("datetime64[D]").item())
        else:
            column = names["date"]
            dates = self.parser.dates(batch, column, lambda: self.facts.given_day("date"))
            stamps = self._timestamps(batch, column, dates)
            is_download = bool(DOWNLOAD_STAMP.search(self.parser.table.keys[column]))
            if "date" in self.facts.given and (is_download or stamps):
                stamped = self._by_market(quotes, dates, stamps, snapshot_days)
                dated = self._with_given_date(stamped, is_download)
            else:
                dated = self._snapshots(quotes, dates, stamps)
                if is_download:
                    dated = self._checked_against_stated_date(dated, dates, quotes["expiry"])
        if "quote_time" in names and stamps is None:
            return self._with_time_column(quotes, batch, names, dated.days)
        return dated

    def _with_time_column(
        self, quotes: pd.DataFrame, batch: Batch, names: ColumnMap, dates: Times
    ) -> DatedTimes:
        """Add a separate column of times. It corrects a date that is only its own calendar day."""
        column = names["quote_time"]
        times = self.times(quotes, batch, column, dates)
        header = self.parser.table.keys[names["date"]] if "date" in names else ""
        is_settled = self.vendor.is_skewlab or "date" in self.facts.given
        if is_settled or not header or _TRADING_DAY_HEADER.search(header):
            return DatedTimes(dates, times)
        written = self._lenient_dates(quotes, batch, column, dates)
        if not (is_same := written == dates).any():
            return DatedTimes(dates, times)
        stamped = self._snapshots(quotes, written, self._timestamps(batch, column, written))
        return DatedTimes(np.where(is_same & (stamped.days < dates), stamped.days, dates), times)

    def last_trades(self, quotes: pd.DataFrame, batch: Batch, column: int) -> Times:
        """Return the trading day of each last trade. A cell that cannot be read is null."""
        dates = self._lenient_dates(quotes, batch, column)
        stamps = self._timestamps(batch, column, dates)
        if stamps is None or np.isnat(stamps.utc).all():
            return dates
        return self._by_market(quotes, dates, stamps, snapshot_days).days

    def _timestamps(self, batch: Batch, column: int, dates: Times) -> Timestamps | None:
        header = words(self.parser.table.header[column])
        in_header = next((ZONE_NAMES[word] for word in header[1:] if word in ZONE_NAMES), None)
        zone = in_header or self.vendor.timezone or self.parser.reading.timezone
        return parse_timestamps(batch.text(column), dates, zone)

    def _markets(
        self, quotes: pd.DataFrame, stamps: Timestamps
    ) -> Iterator[tuple[np.ndarray, str, bool]]:
        """Yield the rows of each market, its calendar or "", and whether that is only assumed."""
        keys = quotes[["ticker", "exchange"]].fillna("")
        rows_by_market: dict[tuple[str, bool], np.ndarray] = {}
        for (ticker, exchange), rows in keys.groupby(["ticker", "exchange"]).indices.items():
            calendar = stated_calendar(ticker, exchange, self.calendar)
            calendar = calendar or (NEW_YORK if self.has_us_symbols else "")
            is_assumed = not calendar and bool(_US_TICKER.fullmatch(ticker))
            # A stamp with the daytime offset of a zone east of London may be a local market's.
            written = stamps.written[rows]
            is_east = (written > stamps.utc[rows]) & (time_of_day(written) >= _MORNING)
            market = (NEW_YORK if is_assumed and not is_east.any() else calendar, is_assumed)
            rows_by_market.setdefault(market, np.zeros(len(quotes), bool))[rows] = True
        for (calendar, is_assumed), mask in rows_by_market.items():
            yield mask, calendar, is_assumed

    def _by_market(
        self, quotes: pd.DataFrame, dates: Times, stamps: Timestamps | None, dater: Dater
    ) -> DatedTimes:
        days, times = dates.copy(), np.full(len(dates), None, DATE)
        if stamps:
            for rows, calendar, _ in self._markets(quotes, stamps):
                days[rows], times[rows] = dater(stamps[rows], calendar)
        return DatedTimes(days, times)

    def _snapshots(
        self, quotes: pd.DataFrame, dates: Times, stamps: Timestamps | None
    ) -> DatedTimes:
        days, times = dates.copy(), np.full(len(dates), None, DATE)
        if stamps:
            expect_dates = self.parser.table.stores_dates_as_times
            if self._expiry_midnight is not None:  # the same program wrote both columns
                gaps = abs(time_of_day(stamps.written) - self._expiry_midnight)
                expect_dates |= not (gaps > HOUR).any()
            for rows, calendar, is_assumed in self._markets(quotes, stamps):
                dated = snapshot_days(stamps[rows], calendar, expect_dates)
                self._warn_of_assumptions(stamps[rows], dated, calendar, is_assumed)
                days[rows], times[rows] = dated
        return DatedTimes(days, times)

    def _warn_of_assumptions(
        self, stamps: Timestamps, dated: DatedTimes, calendar: str, is_assumed: bool
    ) -> None:
        if not calendar and not is_assumed:
            return
        is_timed, is_unzoned = ~np.isnat(dated.times), np.isnat(stamps.utc)
        is_early = time_of_day(stamps.written) < market_hours(calendar or NEW_YORK).opens
        other_days = stamps.dates if calendar else trading_day(dated.times, NEW_YORK)
        basis = "by New York's hours" if calendar else "as written"
        checks = {
            f"{basis}, because nothing names their market. Set `calendar` to say which it is.": (
                is_assumed & (dated.days != other_days)
            ),
            "although the time is before the open and names no zone. If that is wrong, give the "
            "zone with `reading: {timezone: ...}`, or the file's `date`.": is_unzoned & is_early,
        }
        for reason, rows in checks.items():
            if (rows & is_timed).any():
                row = np.argmax(rows & is_timed)
                stamp, day = pd.Timestamp(stamps.written[row]), pd.Timestamp(dated.days[row])
                self.warnings.setdefault(
                    reason,
                    f"quotes stamped {stamp:%Y-%m-%d %H:%M} are dated {day:%Y-%m-%d} {reason}",
                )

    def _checked_against_stated_date(
        self, stamped: DatedTimes, written: Times, expiries: pd.Series
    ) -> DatedTimes:
        """Compare a download's stamp with the date in a title or name: history is fetched later."""
        stated = np.full(len(written), self.facts.written_date(expiries), DATE)
        differs = ~np.isnat(stated) & (stamped.days > stated) & (written > stated)
        if differs.any() and (stamped.days > expiries).any():
            return DatedTimes(stated, np.full(len(stated), None, DATE))
        if differs.any():
            self.warnings["stated"] = (
                f"its quotes are dated {as_days(stamped.days[differs])[0]} by the time of their "
                f"download, but its name or title says {as_days(stated)[0]}. If that is the day of "
                "the quotes, give it as the file's `date`."
            )
        return stamped

    def _with_given_date(self, stamped: DatedTimes, is_download: bool) -> DatedTimes:
        """Let the user's `date` replace the stamp of one download, or of one snapshot near it."""
        day = np.datetime64(self.facts.given["date"], "us")
        delay = stamped.days - day
        self._download_days |= set(np.unique(stamped.days[~np.isnat(delay)]))
        is_near = (delay >= -_DAY) & (is_download | (delay <= _MAX_DOWNLOAD_DELAY))
        differs = is_near & (stamped.days != day)
        if len(self._download_days) > 1 or not differs.any():
            return stamped
        self.warnings[GIVEN] = (
            f"its quotes are dated {self.facts.given['date']} as given, although their timestamps "
            f"belong to {pd.Timestamp(min(self._download_days)):%Y-%m-%d}."
        )
        return DatedTimes(np.where(differs, day, stamped.days), np.full(len(delay), None, DATE))

    def times(self, quotes: pd.DataFrame, batch: Batch, column: int, dates: Times) -> Times:
        """Parse a column of times beside their `dates`, whether or not it repeats those."""
        stamps = self._timestamps(batch, column, self._lenient_dates(quotes, batch, column, dates))
        times = np.full(len(batch), None, DATE)
        if stamps is None:
            return times
        for rows, calendar, _ in self._markets(quotes, stamps):
            zone = market_hours(calendar).zone if calendar else "UTC"
            times[rows] = to_utc(stamps.written[rows], zone)
        return np.where(np.isnat(stamps.utc), times, stamps.utc)

    def _lenient_dates(
        self, quotes: pd.DataFrame, batch: Batch, column: int, today: Times | None = None
    ) -> Times:
        """Parse a column that a study can do without. A time alone is on the quote date."""
        with suppress(InputError):
            return self.parser.dates(batch, column)
        order = self.parser.orders.get(column) or next(iter(self.parser.orders.values()), "")

        def parse(text: str) -> date | None:
            days = parse_date_candidates(text)
            return days.get(order) or (days.popitem()[1] if len(set(days.values())) == 1 else None)

        dates = self.parser.map_distinct(batch, column, parse, DATE)
        is_time = self.parser.map_distinct(batch, column, re.compile(r"\d\d?:\d\d").match, "bool")
        return np.where(is_time, quotes["date"] if today is None else today, dates)
