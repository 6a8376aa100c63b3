"""This module fetches, stores and reads the calendar of DoltHub's `earnings` database."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from skewlab.errors import InputError
from skewlab.sources import tables
from skewlab.sources.dolthub.client import TITLE, Database, sql_list
from skewlab.sources.services import us_market
from skewlab.sources.services.file_names import list_pulls
from skewlab.sources.services.results import FetchResult, fetch_each_ticker
from skewlab.sources.services.store import open_pull, valid_pulls, write_pull
from skewlab.storage import portable_folder
from skewlab.tickers import file_stem

_KIND = "dolthub earnings calendar"
_STORED_TYPES = {"act_symbol": "str", "date": tables.DATE, "when": "str"}
_TIMES = {"Before market open": "before", "After market close": "after"}


@dataclass(frozen=True)
class CalendarMetadata:
    """This metadata describes one stored pull of a ticker's earnings dates."""

    ticker: str  # DoltHub's symbol
    rows: int
    revision: str
    fetched_at: datetime


_SCHEMA = TypeAdapter(CalendarMetadata)


def collect_earnings(
    tickers: Iterable[str], root: Path, *, last_day: date, offline: bool
) -> FetchResult:
    """Choose each ticker's stored earnings dates under `root`, and fetch them if they are old.

    Future dates are estimates and get rewritten. A study therefore takes the earliest pull made
    on or after `last_day`, its last quote date, and later pulls do not change its numbers.
    """
    unsettled: list[str] = []

    def calendar_of(ticker: str, warnings: list[str]) -> list[Path]:
        symbol = us_market.service_symbol(ticker)
        folder = portable_folder(root / "earnings", file_stem(symbol))
        stored = list(valid_pulls(list_pulls(folder), _read_metadata, symbol, warnings))
        due = min(last_day, us_market.now().date())
        chosen = next((each for each in stored if each[1].fetched_at.date() >= due), None)
        try:
            if not chosen and offline:
                raise InputError(
                    f"No earnings dates from {TITLE} are stored for this study, and `offline: "
                    f"true` forbids fetching them. Restore {root.as_posix()}, or set `offline: "
                    "false`."
                )
            path, metadata = chosen or _download(database, symbol, folder)
        except InputError:
            if not stored:
                raise
            path, metadata = stored[-1]
            warnings.append(
                f"the earnings dates were fetched on {metadata.fetched_at:%Y-%m-%d} and could not "
                "be renewed, so the later ones are estimates or are missing."
            )
            unsettled.extend([] if offline else [ticker])
        if not metadata.rows:
            warnings.append(f"{TITLE} has no earnings dates for it.")
        return [path]

    with closing(Database("earnings")) as database:
        result = fetch_each_ticker(tickers, calendar_of)
    result.unsettled = unsettled
    return result


def read_earnings(files: Iterable[tuple[str, Path]]) -> pd.DataFrame:
    """Read stored calendars, given with their tickers, as a table of `ticker, date, time`.

    `time` is `before` the open, `after` the close, or null where DoltHub does not say.
    """
    rows = [
        (ticker, row["date"], _TIMES.get(row["when"]))
        for ticker, path in files
        for row in open_pull(path, _KIND, _SCHEMA)[1].read().to_pylist()
    ]
    types = {"ticker": "str", "date": tables.DATE, "time": "str"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _read_metadata(path: Path) -> CalendarMetadata:
    return open_pull(path, _KIND, _SCHEMA)[0]


def _download(database: Database, symbol: str, folder: Path) -> tuple[Path, CalendarMetadata]:
    columns = list(_STORED_TYPES)

    def convert(cells: pd.DataFrame) -> pd.DataFrame:
        rows = cells[columns] if len(cells) else pd.DataFrame(columns=columns)
        rows = rows.astype(_STORED_TYPES)
        if rows["date"].isna().any() or (rows["act_symbol"] != symbol).any():
            raise ValueError("rows that were not asked for")
        return rows.sort_values("date")

    revision = database.revision
    sql = "SELECT act_symbol, date, `when` FROM earnings_calendar WHERE act_symbol IN ({})"
    rows = database.query(sql.format(sql_list([symbol])), convert)
    metadata = CalendarMetadata(symbol, len(rows), revision, us_market.now())
    return write_pull(folder, metadata.fetched_at.date(), _KIND, metadata, rows), metadata
