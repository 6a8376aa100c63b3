"""Read earnings dates from a file or a DataFrame."""

import re

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.matching import (
    dated_columns,
    match_columns,
    missing_column_error,
    user_mapped_columns,
)
from skewlab.sources.files.layout.vocabulary import EARNINGS_HEADERS, header_key
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.tables.earnings import EARNINGS

_TYPES = EARNINGS.dtypes
_TIME_WORDS = {
    "before": r"(time)?(before|pre)(the)?(market)?(open|hours|bell)?|bmo|bto|am|open|morning",
    "after": r"(time)?(after|post)(the)?(market)?(close|hours|bell)?|amc|pm|close|evening",
    None: r"(time)?notsupplied|tns|tas|tb[ad]|unknown|unspecified|dmh|during.*",
}
_CLOCK = re.compile(
    r"(?:^|t|[\s,]+(?:at\s+)?)(?P<hour>\d\d?)(?=:\d\d|\s*[ap]\.?m)(?::(?P<minute>\d\d))?"
    r"(?::[\d.]+)?\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{0,4}\s*(?:[-+][\d:]+)?)$",
    re.IGNORECASE,
)
_UTC = re.compile(r"z|utc|gmt|(utc|gmt)?\s*[-+]00:?(00)?", re.IGNORECASE)
# The hours of trading: local, and New York's summer hours in UTC.
_LOCAL_SESSION, _UTC_SESSION = (9.5, 16.0), (13.5, 20.0)
_TICKER_FILE = re.compile(
    r"(?i:earnings[-_ ])?([A-Z]{1,5}(?:[-.][A-Z]{1,2})?)(?i:[-_ ]earnings.*)?"
)
_LIKE_A_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d")
_PERIOD_END = re.compile(r"fiscal|period|quarter|ending|lastyear")


def _time_of_clock(text: str) -> str | None:
    """Classify the clock time that ends a cell.

    Vendors write midnight, or an hour of the session, where they do not know the time.
    """
    if not (clock := _CLOCK.search(text)):
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    time = hour + int(clock["minute"] or 0) / 60
    opening, closing = _UTC_SESSION if _UTC.fullmatch(clock["zone"]) else _LOCAL_SESSION
    return "before" if 0 < time < opening else "after" if time >= closing else None


def _time_of_day(text: str) -> str | None:
    if is_empty(text) or _CLOCK.search(text):
        return _time_of_clock(text)
    for meaning, words in _TIME_WORDS.items():
        if re.fullmatch(words, header_key(text)):
            return meaning
    raise ValueError(f"{text[:40]!r} is not a time of day. Write before, after or nothing.")


def _date_column(table: Table, taken: dict[str, int]) -> int:
    """Take the only column of dates, but never the end of the period that is reported on."""
    dated = [i for i in dated_columns(table) if not _PERIOD_END.search(table.keys[i])]
    if len(dated := [i for i in dated if i not in taken.values()]) != 1:
        raise missing_column_error(table, "earnings_date", "the date of the announcement")
    return dated[0]


def _check_outer_rows(table: Table, column: int) -> None:
    """Refuse a first or last row with a mistyped date, which would pass for a title or a footer."""
    for row in (*table.below, *table.footer):
        if column < len(row) and _LIKE_A_DATE.match(row[column]):
            raise InputError(
                f"{table.name}, column {table.label(column)}: {row[column][:40]!r} is not a date. "
                "Write it like 2024-03-28."
            )


def _announcements(parser: ColumnParser, batch: Batch, names: dict[str, int]) -> pd.DataFrame:
    if "event" in names:
        # Yahoo also lists shareholders' meetings and conference calls.
        events = batch.text(names["event"]).to_pandas().str.lower()
        batch = batch.filter(~events.str.contains("meeting|^call$").to_numpy(bool))
    column = names["date"]
    rows = pd.DataFrame({"time": parser.map_distinct(batch, column, _time_of_clock, "str")})
    rows["date"] = parser.dates(batch, column)
    if "time" in names:
        stated = parser.map_distinct(batch, names["time"], _time_of_day, "str")
        rows["time"] = pd.Series(stated).fillna(rows["time"])
    rows["ticker"] = parser.tickers(batch, names["ticker"]) if "ticker" in names else None
    unnamed = rows["ticker"].isna() & rows["ticker"].notna().any()
    for name, missing in (("date", rows["date"].isna()), ("ticker", unnamed)):
        if missing.any():
            message = f"the announcement has no {name}. Fill it in, or remove the row."
            raise parser.table.row_error(batch.lines[missing.argmax()], message, names[name])
    return rows


def read_earnings(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None
) -> pd.DataFrame:
    """Read the dates of earnings announcements, as Yahoo, Nasdaq or Alpha Vantage list them.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.

    Returns
    -------
    A `tables.EARNINGS` table, oldest first. `time` is `before` the open, `after` the close, or
    null. Without a column of tickers, `ticker` comes from a name like `AAPL.csv`, or is null.
    """
    request = ReadRequest.create(path, columns, reading)
    pieces, errors = [], []
    # Alpha Vantage's reply has a table of years, with no announcements, beside that of quarters.
    for table in request.tables():
        if request.detect_kind(table) == "chain":
            raise InputError(f"{table.name} holds option quotes. List it under `chains`.")
        given = user_mapped_columns(table, "earnings", request.columns)
        names = match_columns(table, EARNINGS_HEADERS, given)
        try:
            names["date"] = names["date"] if "date" in names else _date_column(table, names)
        except InputError as error:
            errors.append(error)
            continue
        _check_outer_rows(table, names["date"])
        if not table.sample:
            raise table.no_rows_error()
        parser = ColumnParser(table, request.reading)
        pieces += [_announcements(parser, batch, names) for batch in table.batches(names.values())]
    if not pieces:
        raise errors[0]
    rows = pd.concat(pieces)[list(_TYPES)].astype(_TYPES)
    if rows["ticker"].isna().all() and (named := _TICKER_FILE.fullmatch(request.path.stem)):
        rows["ticker"] = named[1]
    return rows.sort_values("date", kind="stable", ignore_index=True)
