"""This module fetches, stores and reads the option chains of MarketData.app."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources import tables
from skewlab.sources.marketdata.client import TITLE, MarketDataClient, latest_past_day
from skewlab.sources.services import us_market
from skewlab.sources.services.chain_service import ChainService
from skewlab.sources.services.daily import collect_days
from skewlab.sources.services.day_files import DayDownload, DayMetadata, read_days
from skewlab.sources.services.results import FetchResult
from skewlab.tickers import NEW_YORK

NAME = "marketdata"
_DAY = timedelta(days=1)
_LONGEST_EXPIRY_DAYS = 3660
_SEARCH_RADII = (4, 18, 50)  # days around a target: enough for weekly, monthly, quarterly expiries

DateRange = tuple[date, date]  # both ends are included


@dataclass(frozen=True)
class ExpiryFilter:
    """This is the part of a study's filters that cuts the cost of a chain.

    Strikes and kinds are never cut, because forwards and fits use the quotes that those filters
    leave unscored.
    """

    min_days: int | None = None
    max_days: int | None = None
    expiries: Sequence[date] | None = None
    target_days: int | None = None

    def allowed(self, day: date) -> DateRange:
        """Return the range of expiries that the study may use on a quote date."""
        first = day + (self.min_days or 1) * _DAY
        last = day + min(self.max_days or _LONGEST_EXPIRY_DAYS, _LONGEST_EXPIRY_DAYS) * _DAY
        if listed := [expiry for expiry in self.expiries or () if first <= expiry <= last]:
            return min(listed), max(listed)
        return (last + _DAY, last) if self.expiries else (first, last)

    def search_ranges(self, day: date) -> list[DateRange]:
        """List the ranges to ask for in turn, until one has contracts. An empty reply is free."""
        ranges = [self._around_target(day, radius * _DAY) for radius in _SEARCH_RADII]
        ranges = list(dict.fromkeys([*ranges, self.allowed(day)]))
        return [(first, last) for first, last in ranges if first <= last]

    def needed(self, day: date, listed: Iterable[date]) -> DateRange:
        """Return the range that a pull must span, given the expiries that it holds."""
        first, last = self.allowed(day)
        target = day + (self.target_days or 0) * _DAY
        distances = [abs(expiry - target) for expiry in listed if first <= expiry <= last]
        return self._around_target(day, min(distances)) if distances else (first, last)

    def _around_target(self, day: date, radius: timedelta) -> DateRange:
        first, last = self.allowed(day)
        if self.target_days is None or self.expiries:
            return first, last
        target = day + self.target_days * _DAY
        return max(first, target - radius), min(last, target + radius)


def collect_chains(
    tickers: Iterable[str],
    root: Path,
    *,
    start: date | None,
    end: date | None,
    expiry_filter: ExpiryFilter,
    offline: bool,
) -> FetchResult:
    """Choose each ticker's stored days under `root`, and fetch those that are missing."""
    with closing(MarketDataClient()) as client:
        service = MarketDataChains(client, expiry_filter)
        return collect_days(service, tickers, root, start=start, end=end, offline=offline)


def read_chains(files: Iterable[tuple[str, Path]]) -> Iterator[pd.DataFrame]:
    """Read stored days, given with their tickers, as `tables.CHAIN` tables."""
    for rows in read_days(files, NAME):
        chain = rows[["ticker", "strike", "bid", "ask", "volume"]].assign(
            date=rows["day"],
            expiry=_new_york_dates(rows["expiration"]),
            kind=rows["side"],
            spot=rows["underlyingPrice"],
            root=us_market.option_roots(rows["optionSymbol"]),
            exchange=NEW_YORK,
            quote_time=pd.to_datetime(rows["updated"], unit="s"),
            last_price=rows["last"].where(rows["last"] > 0),
            last_trade_date=rows["day"].where(rows["volume"] > 0),
        )
        yield tables.conform(chain, tables.CHAIN)


def download_day(
    client: MarketDataClient, symbol: str, day: date, expiry_range: DateRange
) -> DayDownload:
    """Download a day's contracts that expire within a range, and check the quotes' date."""
    first, last = expiry_range
    rows = client.chain(symbol, day, {"from": str(first), "to": str(last + _DAY)})  # `to` excludes
    if other_days := set(_new_york_dates(rows["updated"]).dt.date) - {day}:
        reason = f"{TITLE} sent quotes of {min(other_days)} for {day}, so that day is left out."
        return DayDownload(day, rows, rejected=reason)
    expiries = _new_york_dates(rows["expiration"])
    within = expiries.between(pd.Timestamp(first), pd.Timestamp(last))
    listed = tuple(sorted(set(expiries[within].dt.date)))
    return DayDownload(day, rows[within], expiry_range=expiry_range, expiries=listed)


class MarketDataChains(ChainService):
    """This service downloads chains from MarketData.app, one day to a request."""

    name, title, first_day = NAME, TITLE, date(1990, 1, 1)  # the user's plan sets the real limit

    def __init__(self, client: MarketDataClient, expiry_filter: ExpiryFilter) -> None:
        self._client, self._filter = client, expiry_filter

    def latest_day(self) -> date:
        """Return the last day that is sold at the price of past data."""
        return latest_past_day()

    def next_update(self, after: datetime) -> datetime:
        """Return the market's next open, at which the day before becomes past."""
        opens = (
            datetime.combine(day, us_market.OPENING_TIME, us_market.NEW_YORK_TIME)
            for day in us_market.trading_days_near(after.date())
        )
        return next(moment for moment in opens if moment > after)

    def days_to_request(self, trading_days: list[date]) -> list[date]:
        """Leave out the days on which the filters allow no expiry."""
        return [day for day in trading_days if self._filter.search_ranges(day)]

    def serves(self, metadata: DayMetadata) -> bool:
        """Tell whether a stored day was asked for every expiry that the study can use."""
        first, last = self._filter.needed(metadata.day, metadata.expiries)
        asked_first, asked_last = metadata.expiry_range or (first, last)
        return asked_first <= first and last <= asked_last

    def download(self, symbol: str, days: list[date]) -> Iterator[DayDownload]:
        """Yield each day's contracts, oldest first, as the oldest leave the plan's reach first."""
        for day in days:
            for expiry_range in self._filter.search_ranges(day):
                download = download_day(self._client, symbol, day, expiry_range)
                if len(download.rows):
                    break
            yield download

    def no_quotes(self, days: list[date]) -> InputError:
        """Build the error for a ticker that MarketData.app lacks, naming the alternatives."""
        expiries = (
            "`filters.expiries` are listed"
            if self._filter.expiries
            else "it has an expiry between `filters.min_days` and `filters.max_days`"
        )
        return InputError(
            f"{TITLE} has no quotes of this ticker from {days[0]} to {days[-1]}. Check its "
            f"spelling and that {expiries}; only US options are there. Or use `chains: dolthub` "
            "(US stocks), `chains: yahoo` (today's chain only), or your own files (`chains: PATH`)."
        )

    def describe_period(self, latest_day: date) -> str:
        """Say which dates MarketData.app has."""
        expiries = ", and a day must allow one of `filters.expiries`" * bool(self._filter.expiries)
        return f"Its past chains end on {latest_day}{expiries}; `chains: yahoo` has today's."


def _new_york_dates(unix_seconds: pd.Series) -> pd.Series:
    times = pd.to_datetime(unix_seconds, unit="s", utc=True).dt.tz_convert(us_market.NEW_YORK_TIME)
    return times.dt.tz_localize(None).dt.normalize()
