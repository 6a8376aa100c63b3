"""Assign the columns of a table of closes: one set for all rows, or a set for each ticker."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from skewlab.errors import InputError
from skewlab.sources.files.layout.matching import (
    ColumnMap,
    match_columns,
    matching_columns,
    missing_column_error,
    require_one_column,
    user_mapped_columns,
    with_date_column,
)
from skewlab.sources.files.layout.vocabulary import BAR_HEADERS, CLOSES_HEADERS, header_key, words
from skewlab.sources.files.table.base import Row, Table
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.tickers import clean_ticker

_PER_TICKER = ("adj_close", "close", "dividend", "split")
_TICKER_ROW_LABELS = ("ticker", "tickers", "symbol", "symbols", "")
_UNITS = ("USD", "EUR", "GBP")
_FIELD = r"(?P<field>(?i:adj(?:usted)?[ ._]?close|adjusted|close|dividends))"
_TICKER = r"(?P<ticker>\^?[A-Z0-9][A-Z0-9.=-]*)"
# pandas' two levels, flattened in either order, and quantmod's `AAPL.Close`.
_JOINED = [
    re.compile(rf"\('{_FIELD}', '{_TICKER}'\)"),
    re.compile(rf"\('{_TICKER}', '{_FIELD}'\)"),
    re.compile(rf"{_FIELD}[ ._]{_TICKER}"),
    re.compile(rf"{_TICKER}[ ._]{_FIELD}"),
]
_PREFIXED = re.compile(r"(?P<prefix>.+?)(close|closing|收盘)(price|价)?")
_OTHER_CLOSE = re.compile(r"(pre|prev|previous|prior|yesterday|adj|adjusted|log|[前昨])(day)?$")
_FRED_TICKERS = {"SP500": "^GSPC", "DJIA": "^DJI", "NASDAQ100": "^NDX", "NASDAQCOM": "^IXIC"}


@dataclass(frozen=True)
class ClosesLayout:
    """The layout of a table of closes maps skewlab's column names to positions."""

    shared: ColumnMap
    by_ticker: dict[str, ColumnMap]  # empty unless the headers name tickers

    def named(self) -> ColumnMap:
        """Return every assigned column, with names such as `close of AAPL` for one ticker's."""
        ticker_columns = {
            f"{name} of {ticker}": column
            for ticker, names in self.by_ticker.items()
            for name, column in names.items()
        }
        return self.shared | ticker_columns


def closes_layout(table: Table, columns: Mapping[str, str]) -> ClosesLayout:
    """Detect the layout of a table of closes. The user's `columns` take precedence."""

    def fits_column(name: str, column: int) -> bool:
        """Over prices, SYM is a ticker and not a column of them."""
        sample = table.sample_cells(column)
        if table.keys[column] == "indexname":  # of one index, it is a title
            return len(set(sample)) > 1
        return name != "ticker" or not any(re.fullmatch(r"\d+[.,]\d+", cell) for cell in sample)

    levels = _two_levels(table)
    if levels is None:
        given = user_mapped_columns(table, "closes", columns)
        names = with_date_column(
            table, match_columns(table, CLOSES_HEADERS, given, fits_column), columns
        )
        if names.keys() & {"close", "adj_close"}:
            return ClosesLayout(names, {})
        levels = _joined_levels(table)
        prefixed = _prefixed(table, names)
        if "close" in prefixed and (not levels or "ticker" in prefixed):
            return ClosesLayout(prefixed, {})
        levels = levels or _ticker_headers(table, names)
    dated = match_columns(table, {"date": CLOSES_HEADERS["date"]}, {})
    shared = with_date_column(table, dated, columns)
    fields, tickers = levels
    members: dict[str, list[int]] = {}
    for column, ticker in enumerate(tickers):
        if ticker and column != shared["date"]:
            members.setdefault(ticker, []).append(column)
    by_ticker = {}
    for ticker, ticker_columns in members.items():
        names = {}
        for name in _PER_TICKER:
            aliases = [header_key(columns.get(name, "?")) or "?", *CLOSES_HEADERS[name]]
            if candidates := matching_columns([fields[i] for i in ticker_columns], aliases):
                names[name] = require_one_column(
                    table, name, [ticker_columns[i] for i in candidates]
                )
        if names.keys() & {"close", "adj_close"}:
            by_ticker[ticker] = names
    if not by_ticker:
        raise missing_column_error(table, "close")
    return ClosesLayout(shared, by_ticker)


def _as_ticker(text: str) -> str:
    try:
        return _FRED_TICKERS.get(text.upper()) or clean_ticker(text)
    except InputError:
        return ""


def _two_levels(table: Table) -> tuple[Row, Row] | None:
    """Return the fields and tickers of `yf.download`'s two header rows, in either order."""
    width = len(table.header)
    for rows, is_below in ((table.below[:1], True), (table.above[-1:], False)):
        row = rows[0] if rows else []
        cells = (row + [""] * width)[:width]
        label = header_key(cells[0])
        # `Ticker,AAPL` over an ordinary header is a title, and names the ticker just as well.
        if label not in _TICKER_ROW_LABELS or not any(cells[1:]):
            continue
        if not _are_tickers([cell for cell in cells[1:] if cell], is_labelled=bool(label)):
            continue
        tickers = [cell and _as_ticker(cell) for cell in ["", *cells[1:]]]
        if is_below:
            return _filled(table.header), tickers
        return table.header, _filled(tickers)
    return None


def _are_tickers(cells: Row, is_labelled: bool) -> bool:
    """Tell tickers from a row of units, or a title such as `Symbol,AAPL,Exchange,NASDAQ`."""
    text = " ".join(cells)
    one_case = text == text.upper() or (is_labelled and text in (text.lower(), text.title()))
    return one_case and all(_as_ticker(cell) and cell not in _UNITS for cell in cells)


def _filled(row: Row) -> Row:
    """A spreadsheet merges the upper level's equal cells into the first."""
    filled = list(row)
    for index in range(2, len(filled)):
        filled[index] = filled[index] or filled[index - 1]
    return filled


def _joined_levels(table: Table) -> tuple[Row, Row] | None:
    matches = [
        next(filter(None, (pattern.fullmatch(header) for pattern in _JOINED)), None)
        for header in table.header
    ]
    if not any(matches):
        return None
    return (
        [match["field"] if match else "" for match in matches],
        [_as_ticker(match["ticker"]) if match else "" for match in matches],
    )


def _prefixed(table: Table, names: ColumnMap) -> ColumnMap:
    """Find the columns that share the close's prefix, as in `ETFCode, ETFOpen, ETFClose`."""
    candidates = (_PREFIXED.fullmatch(header_key(header)) for header in table.header)
    prefixes = {it["prefix"] for it in candidates if it and not _OTHER_CLOSE.search(it["prefix"])}
    if len(prefixes) != 1:
        return names
    prefix = prefixes.pop()
    bare = [text.removeprefix(prefix) if text.startswith(prefix) else "" for text in table.keys]
    ticker_columns = {
        name: matching_columns(bare, CLOSES_HEADERS[name]) for name in ("ticker", *_PER_TICKER)
    }
    return {
        name: columns[0] for name, columns in ticker_columns.items() if len(columns) == 1
    } | names


def _ticker_headers(table: Table, names: ColumnMap) -> tuple[Row, Row]:
    """Read each header as a ticker. LOW and OPEN are tickers too, but not together."""
    bars = [
        text for text in table.header if {header_key(text), *words(text)[1:]} & set(BAR_HEADERS)
    ]
    days = table.sample_cells(names["date"])
    tickers = [
        ""
        if not any(map(parse_number_candidates, table.sample_cells(column)))
        and table.sample_cells(column)
        else _as_ticker(re.sub(r" \w\w Equity$| Index$", "", header))
        for column, header in enumerate(table.header)
    ]
    named = sum(bool(ticker) for i, ticker in enumerate(tickers) if i != names["date"])
    if "ticker" in names or len(bars) > 1 or len(bars) == named or len(set(days)) < len(days) / 2:
        raise missing_column_error(table, "close")
    return ["close"] * len(tickers), tickers
