"""Assign the columns of a chain: one quote to a row, or a call and a put side by side."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.layout.detection import column_check, detect_vendor
from skewlab.sources.files.layout.matching import (
    ColumnCheck,
    ColumnMap,
    match_columns,
    matching_columns,
    missing_column_error,
    require_one_column,
    user_mapped_columns,
)
from skewlab.sources.files.layout.vendors import MODEL_SETTLEMENT_CALENDARS, Vendor
from skewlab.sources.files.layout.vocabulary import (
    CHAIN_HEADERS,
    CLOSING_HEADERS,
    DOWNLOAD_STAMP,
    KINDS,
    OPTIONAL,
    SESSION_STAMP,
    SETTLEMENT_HEADERS,
    SIDE_WORDS,
    SIDED,
    SIDED_DETAILS,
    header_key,
    words,
)
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import is_data, is_date
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.tickers import exchange_code, home_exchange

_OTHER_DATE = re.compile("prev|prior|next|exp|div|earn|last|count|id$")
_MIN_DATE_LENGTH = 6  # five digits are more likely a count than a serial date
_PANDAS_REPEAT = re.compile(r"[._]1$|_[xy]$")


@dataclass(frozen=True)
class ChainLayout:
    """A chain's layout maps skewlab's column names to positions in the table."""

    vendor: Vendor
    shared: ColumnMap
    sides: dict[str, ColumnMap]  # "call" and "put"; empty for one quote to a row
    sides_assumed: bool = False  # nothing but custom says that the calls are on the left
    warnings: list[str] = field(default_factory=list)

    def quotes(self) -> list[tuple[str | None, ColumnMap]]:
        """Return the side (call, put or None) and the columns of each quote in a row."""
        if not self.sides:
            return [(None, self.shared)]
        return [(side, self.shared | names) for side, names in self.sides.items()]

    def named(self) -> ColumnMap:
        """Return every assigned column, with names such as `call_bid` for those of one side."""
        sided = {
            f"{side}_{name}": column
            for side, names in self.sides.items()
            for name, column in names.items()
        }
        return self.shared | sided


def chain_layout(
    table: Table, columns: Mapping[str, str], reading: Reading, ticker: str | None
) -> ChainLayout:
    """Detect a chain's vendor and layout. The user's `columns` take precedence."""
    given = user_mapped_columns(table, "chain", columns)
    vendor = detect_vendor(table, reading.market, ticker, given)
    fits_column = column_check(table, vendor, reading.values.get("kind", {}))
    sides, assumed = _labelled_sides(table, given, fits_column), False
    if not sides and not given.keys() & {"bid", "ask", "price", "kind"}:
        sides, assumed = _repeated_sides(table, fits_column)
    # The vendor's own names choose first.
    headers = vendor.headers | CHAIN_HEADERS | vendor.headers
    sided = {name for names in sides.values() for name in (*SIDED, *names)} | {*SIDED_DETAILS}
    vocabulary = {name: aliases for name, aliases in headers.items() if name not in sided}
    if not vendor.is_skewlab and ("bid" in given or table.columns_named(CHAIN_HEADERS["bid"])):
        vocabulary.pop("price", None)
    mapped = {name: column for name, column in given.items() if name in CHAIN_HEADERS}
    shared = match_columns(table, vocabulary, mapped, fits_column)
    layout = ChainLayout(vendor, shared, sides, assumed, [vendor.warning] if vendor.warning else [])
    if not sides:
        _add_last_trade(table, shared, headers)
    _add_quote_date(table, layout, is_mapped="date" in given)
    for side, names in layout.quotes():
        _check_complete(table, names, f"{side}_" if side else "")
    for names in (layout.shared, *sides.values()):
        if "bid" in names and not vendor.is_skewlab:
            names.pop("price", None)
    if "price" in shared and "price" not in given and _settles_by_model(table, layout, ticker):
        _prefer_traded_price(table, layout)
    return layout


def _add_last_trade(table: Table, names: ColumnMap, headers: Mapping[str, list[str]]) -> None:
    """Find the last trade's columns. Its price may be the column that also serves as `price`."""
    taken = {column for name, column in names.items() if name != "price"}
    for name in SIDED_DETAILS:
        if (
            len(columns := matching_columns(table.header, headers[name], lambda i: i not in taken))
            == 1
        ):
            names.setdefault(name, columns[0])


def _add_quote_date(table: Table, layout: ChainLayout, is_mapped: bool) -> None:
    """Find a column of quote dates that no alias names: of the session, else of the download."""
    names, taken = layout.shared, set(layout.named().values())

    def dated(pattern: re.Pattern[str]) -> list[int]:
        return [
            column
            for column, key in enumerate(table.keys)
            if column not in taken
            and pattern.search(key)
            and not _OTHER_DATE.search(key)
            and any(map(parse_date_candidates, cells := table.sample_cells(column)[:5]))
            and all(len(cell) >= _MIN_DATE_LENGTH for cell in cells)
        ]

    downloads = dated(DOWNLOAD_STAMP)
    has_session = "date" in names and not DOWNLOAD_STAMP.search(table.keys[names["date"]])
    if not is_mapped and not has_session:
        # pandas writes its index of dates under no header.
        is_index = "expiry" in names and not table.header[0]
        index = [0] if is_index and any(map(is_date, table.sample_cells(0))) else []
        known = [names["date"]] if "date" in names else []
        for column in [*dated(SESSION_STAMP), *known, *index, *downloads][:1]:
            names["date"] = column
        downloads = [*known, *downloads]
    for column in downloads:
        if column != names["date"]:
            names.setdefault("quote_time", column)


def _settles_by_model(table: Table, layout: ChainLayout, ticker: str | None) -> bool:
    tickers = table.sample_cells(layout.shared["ticker"]) if "ticker" in layout.shared else []
    exchanges = {
        exchange_code(layout.vendor.exchange),
        *map(home_exchange, [*tickers, ticker or ""]),
    }
    return not exchanges.isdisjoint(MODEL_SETTLEMENT_CALENDARS)


def _prefer_traded_price(table: Table, layout: ChainLayout) -> None:
    """Use the close of each contract that traded, in place of its settlement price."""
    names = layout.shared
    if names["price"] not in table.columns_named(SETTLEMENT_HEADERS):
        return
    closes = matching_columns(table.header, [*CLOSING_HEADERS, *CHAIN_HEADERS["last_price"]])
    if closes and "volume" in names:
        names["traded_price"] = closes[0]
    else:
        layout.warnings.append(
            "its prices are settlement prices, which the exchange computes with a model "
            "for thinly traded contracts. Export the close and the volume too, so that what "
            "traded is scored."
        )


def _check_complete(table: Table, names: ColumnMap, prefix: str) -> None:
    if "strike" not in names and "contract" not in names:
        raise missing_column_error(table, "strike", "the strike or a contract symbol")
    for name, other in (("bid", "ask"), ("ask", "bid")):
        if name not in names and other in names:
            raise missing_column_error(
                table, prefix + name, f"the {name}, though it has the {other}"
            )
    if "bid" not in names and "price" not in names:
        raise InputError(
            f"{table.name} has no column for the bid and ask, or a price. Its headers are: "
            f"{table.format_headers()}. Add `columns: {{{prefix}price: HEADER}}` to the config, or "
            f"`columns: {{{prefix}bid: HEADER, {prefix}ask: HEADER}}`."
        )


def _labelled_sides(
    table: Table, given: ColumnMap, fits_column: ColumnCheck
) -> dict[str, ColumnMap]:
    """Find the columns of each side from headers such as `C_BID` or `Bid (Put)`."""
    sides: dict[str, ColumnMap] = {}
    for side, side_words in SIDE_WORDS.items():
        bare = [_without_side(header, side_words) for header in table.header]
        sides[side] = {}
        for name in (*SIDED, *SIDED_DETAILS):
            candidates = matching_columns(bare, CHAIN_HEADERS[name], _bound(fits_column, name))
            if f"{side}_{name}" in given:
                sides[side][name] = given[f"{side}_{name}"]
            elif len(candidates) == 1 or (candidates and name not in OPTIONAL):
                sides[side][name] = require_one_column(table, f"{side}_{name}", candidates)
        if not sides[side].keys() & {"bid", "ask", "price"}:
            del sides[side]
    if list(sides) == ["put"] and matching_columns(table.header, ["pmarket", "pmkt"]):
        return {}  # on its own, this P may as well stand for the price
    has_single_quote = any(
        name in given
        or matching_columns(table.header, CHAIN_HEADERS[name], _bound(fits_column, name))
        for name in ("bid", "kind")
    )
    if has_single_quote and not any("bid" in names for names in sides.values()):
        return {}  # `call_price` beside a plain bid or kind is somebody's model
    return sides


def _without_side(header: str, side_words: list[str]) -> str:
    parts = words(header)
    rest = [word for word in parts if word not in side_words]
    if len(rest) == len(parts) - 1:
        return " ".join(rest) or "price"
    # A header in one letter case, such as `callbid` or `CBIDPX`.
    joined = header_key(header)
    side = next((word for word in side_words if joined.startswith(word)), None)
    rest_of = joined.removeprefix(side) if side and len(parts) == 1 else ""
    return re.sub(r"(?<=.)(px|price)$", "", rest_of)


def _repeated_sides(table: Table, fits_column: ColumnCheck) -> tuple[dict[str, ColumnMap], bool]:
    """Find sides whose headers repeat, and tell whether their order is only assumed."""
    headers = [_PANDAS_REPEAT.sub("", header) for header in table.header]
    candidates = {
        name: matching_columns(headers, CHAIN_HEADERS[name], _bound(fits_column, name))
        for name in (*SIDED, *SIDED_DETAILS, "strike")  # Bloomberg gives each side its own
    }
    if len(candidates["kind"]) == 1 or len(candidates["bid"] or candidates["price"]) != 2:
        return {}, False
    candidates["contract"] = [i for i in range(len(headers)) if fits_column("contract", i)]
    pairs = {name: columns for name, columns in candidates.items() if len(columns) == 2}
    order = _marked_order(table)
    sides = {
        side: {name: columns[place] for name, columns in pairs.items()}
        for place, side in enumerate(order or ["call", "put"])
    }
    assumed = not order and not pairs.keys() & {"contract", "kind"}
    return {side: sides[side] for side in SIDE_WORDS}, assumed


def _marked_order(table: Table) -> list[str] | None:
    """Return the order of `Calls` and `Puts` in the header or a row above it."""
    for row in [table.header, *(row for row in reversed(table.above) if not is_data(row))]:
        marks = [KINDS[word] for cell in row for word in words(cell)[:1] if word in KINDS]
        if len(order := list(dict.fromkeys(marks))) == 2:
            return order
    return None


def _bound(fits_column: ColumnCheck, name: str) -> Callable[[int], bool]:
    return lambda column: fits_column(name, column)
