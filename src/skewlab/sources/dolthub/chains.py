"""This module fetches, stores and reads the option chains of DoltHub's `options` database."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources import tables
from skewlab.sources.dolthub.client import TITLE, Database, sql_list
from skewlab.sources.services import us_market
from skewlab.sources.services.chain_service import ChainService
from skewlab.sources.services.daily import collect_days
from skewlab.sources.services.day_files import DayDownload, read_days
from skewlab.sources.services.results import FetchResult
from skewlab.tickers import NEW_YORK, index_symbol

NAME = "dolthub"
_COLUMNS = ["date", "act_symbol", "expiration", "strike", "call_put", "bid", "ask"]
_LAST_WEEKLY_DAY = date(2020, 1, 3)  # until then, each week's last close is dated Saturday
_FIRST_DAILY_DAY = date(2024, 9, 11)  # before then, there are Mondays, Wednesdays and Fridays
_MONDAY, _WEDNESDAY, _FRIDAY, _SATURDAY = 0, 2, 4, 5
_DAYS_PER_QUERY = 4  # a day has at most 216 rows, and a reply 1,000
_PUBLISHED_AT = time(6, 35, tzinfo=UTC)  # on the next calendar day
_ALTERNATIVES = (
    "Use `chains: marketdata` (a free token), `chains: yahoo` (today's chain only), or your own "
    "files (`chains: PATH`)."
)


def collect_chains(
    tickers: Iterable[str], root: Path, *, start: date | None, end: date | None, offline: bool
) -> FetchResult:
    """Choose each ticker's stored days under `root`, and fetch those that are missing."""
    with closing(Database("options")) as database:
        service = DoltHubChains(database)
        return collect_days(
            service, tickers, root / "chains", start=start, end=end, offline=offline
        )


def read_chains(files: Iterable[tuple[str, Path]]) -> Iterator[pd.DataFrame]:
    """Read stored days, given with their tickers, as `tables.CHAIN` tables. They have no spot."""
    for rows in read_days(files, NAME):
        chain = rows[["ticker", "strike", "bid", "ask"]].assign(
            date=rows["day"],
            expiry=rows["expiration"],
            kind=rows["call_put"].str.lower(),
            exchange=NEW_YORK,
        )
        yield tables.conform(chain, tables.CHAIN)


def query_latest_day(database: Database) -> date:
    """Ask DoltHub for the last trading day that it has quotes for."""
    sql = "SELECT date FROM option_chain ORDER BY date DESC LIMIT 1"
    day = database.query(sql, lambda rows: date.fromisoformat(rows["date"].iloc[0][:10]))
    return us_market.last_trading_day(day)  # a holiday has a copy of the day before


class DoltHubChains(ChainService):
    """This service downloads chains from DoltHub, four days to a query."""

    name, title, first_day = NAME, TITLE, date(2019, 2, 8)

    def __init__(self, database: Database) -> None:
        self._database = database
        self._latest_day: date | None = None

    def latest_day(self) -> date:
        """Return the last trading day that DoltHub has, asking only once."""
        self._latest_day = self._latest_day or query_latest_day(self._database)
        return self._latest_day

    def next_update(self, after: datetime) -> datetime:
        """Return the next morning, in UTC, that follows a trading day."""
        days = us_market.trading_days_near(after.date())
        updates = (datetime.combine(day + timedelta(days=1), _PUBLISHED_AT) for day in days)
        return next(update for update in updates if update > after)

    def why_unlisted(self, ticker: str) -> str:
        """Refuse an index without a request, as DoltHub has none."""
        if index_symbol(ticker) or ticker.startswith("^"):
            return f"{TITLE} has no index options; SPY, the S&P 500 fund, is there. {_ALTERNATIVES}"
        return ""

    def days_to_request(self, trading_days: list[date]) -> list[date]:
        """Keep only each week's last trading day while the data is weekly."""
        return [
            day
            for day in trading_days
            if day > _LAST_WEEKLY_DAY or day == us_market.last_trading_day(_stated_date(day))
        ]

    def download(self, symbol: str, days: list[date]) -> Iterator[DayDownload]:
        """Yield each day's rows. Dates are listed, since a range would read every ticker."""
        revision = self._database.revision

        def sql(batch: Sequence[date]) -> str:
            return (
                f"SELECT {', '.join(_COLUMNS)} FROM option_chain "
                f"WHERE date IN ({sql_list(map(_stated_date, batch))}) "
                f"AND act_symbol = {sql_list([symbol])}"
            )

        def split(cells: pd.DataFrame, batch: Sequence[date]) -> list[DayDownload]:
            rows = _typed_rows(cells)
            parts = [rows[rows["date"] == pd.Timestamp(_stated_date(day))] for day in batch]
            if sum(map(len, parts)) < len(rows) or (rows["act_symbol"] != symbol).any():
                raise ValueError("rows that were not asked for")
            return [DayDownload(*each, revision) for each in zip(batch, parts, strict=True)]

        for batch in _batches(days):
            for downloads in self._database.query_by_keys(sql, batch, split):
                yield from downloads

    def coverage_warnings(self, days: list[date], quoted: set[date]) -> Iterator[str]:
        """Warn of scheduled days that are missing, and of the periods that are not daily."""
        yield from super().coverage_warnings(list(filter(_is_scheduled, days)), quoted)
        if days[0] <= _LAST_WEEKLY_DAY:
            yield (
                f"until {_LAST_WEEKLY_DAY} {TITLE} has one chain a week, dated Saturday. It is "
                "taken as the week's last close, so the previous quote date is a week earlier."
            )
        if any(not _is_scheduled(day) and day not in quoted for day in days):
            yield (
                f"before {_FIRST_DAILY_DAY} {TITLE} has only Mondays, Wednesdays and Fridays, so "
                "the previous quote date is usually two or three days earlier."
            )

    def no_quotes(self, days: list[date]) -> InputError:
        """Build the error for a ticker that DoltHub lacks, naming the alternatives."""
        return InputError(
            f"{TITLE} has no quotes of this ticker from {days[0]} to {days[-1]}. It has the stocks "
            "of the S&P 500, 400 and 600 and the SPDR funds, under their tickers of the day (FB "
            f"until 2022), and only some weekdays before {_FIRST_DAILY_DAY}. {_ALTERNATIVES}"
        )

    def describe_period(self, latest_day: date) -> str:
        """Say which dates DoltHub has."""
        return f"Its chains run from {self.first_day} (weekly in 2019) to {latest_day}."


def _stated_date(day: date) -> date:
    """Return the date under which DoltHub keeps a trading day's close."""
    return day + timedelta(days=_SATURDAY - day.weekday()) if day <= _LAST_WEEKLY_DAY else day


def _is_scheduled(day: date) -> bool:
    three_a_week = _LAST_WEEKLY_DAY < day < _FIRST_DAILY_DAY
    return not three_a_week or day.weekday() in (_MONDAY, _WEDNESDAY, _FRIDAY)


def _batches(days: list[date]) -> Iterator[list[date]]:
    """Group the days into queries. Unscheduled days seldom have rows, so they are not counted."""
    batch: list[date] = []
    for day in days:
        is_full = sum(map(_is_scheduled, batch)) == _DAYS_PER_QUERY
        if (is_full and _is_scheduled(day)) or len(batch) == 2 * _DAYS_PER_QUERY:
            yield batch
            batch = []
        batch.append(day)
    yield batch


def _typed_rows(cells: pd.DataFrame) -> pd.DataFrame:
    rows = cells[_COLUMNS] if len(cells) else pd.DataFrame(columns=_COLUMNS)
    types = {"date": tables.DATE, "expiration": tables.DATE, "act_symbol": "str", "call_put": "str"}
    rows = rows.astype(dict.fromkeys(_COLUMNS, "float64") | types)
    key = _COLUMNS[:5]
    if rows[key].isna().any(axis=None) or not rows["call_put"].isin(["Call", "Put"]).all():
        raise ValueError("a row without its key")
    return rows.sort_values(key)
