"""Parse the columns of quotes in a batch. What the cells do not give stays null."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.layout.vendors import Vendor
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.date_order import ReferenceDates
from skewlab.sources.files.values.expiries import are_months, expiry_of_month
from skewlab.sources.files.values.occ_symbols import OccSymbols
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.terms import ticker_of_root
from skewlab.sources.files.values.vendor_symbols import VendorSymbols
from skewlab.sources.tables import DATE

_PLAIN_NUMBERS = ["strike", "bid", "ask", "price", "discount"]
_KIND_HINT = "call or put, or map the file's words: `reading: {values: {kind: {WORD: call}}}`"


def parse_amounts(
    parser: ColumnParser, batch: Batch, names: ColumnMap, vendor: Vendor
) -> dict[str, Any]:
    """Parse the strike, prices, volume, spot and forward."""

    def numbers(name: str) -> np.ndarray:
        suffix, column = vendor.suffixes.get(name), names[name]
        bare = batch.map_text(column, lambda text: text.rstrip(suffix)) if suffix else batch
        return parser.numbers(bare, column)

    def level(name: str) -> np.ndarray:
        """Vendors write 0 or -99.99 where they have none."""
        parsed = numbers(name) if name in names else np.full(len(batch), np.nan)
        return np.where(parsed > 0, parsed, np.nan)

    parsed = {name: numbers(name) for name in _PLAIN_NUMBERS if name in names}
    if "volume" in names:
        is_plain = vendor.is_skewlab
        parsed["volume"] = numbers("volume") if is_plain else parser.counts(batch, names["volume"])
    spot = level("spot")
    for other in (level("stock_price"), level("underlying_bid") / 2 + level("underlying_ask") / 2):
        spot = np.where(np.isnan(spot), other, spot)
    return parsed | {"spot": spot, "forward": level("forward")}


def parse_contract_keys(
    parser: ColumnParser,
    batch: Batch,
    names: ColumnMap,
    vendor: Vendor,
    contracts: OccSymbols | VendorSymbols | None,
    given_day: Callable[[str], ReferenceDates],
) -> dict[str, Any]:
    """Parse the ticker, kind and dates, and a symbol's strike. A column outranks the symbol."""
    parsed = {}
    if "ticker" in names:
        parsed["ticker"] = parser.tickers(batch, names["ticker"])
    elif contracts:
        parsed["ticker"] = contracts.tickers()
    elif "root" in names:
        parsed["ticker"] = parser.map_distinct(batch, names["root"], ticker_of_root, "str")
    if "kind" in names:
        parsed["kind"] = parser.choices(batch, names["kind"], KINDS, _KIND_HINT)
    elif contracts:
        parsed["kind"] = contracts.kinds()
    elif "strike" in vendor.suffixes:
        parsed["kind"] = parser.map_distinct(
            batch, names["strike"], lambda text: KINDS.get(text[-1:].lower()), "str"
        )
    if "expiry" in names:
        reference_dates = contracts.expiries if contracts else given_day("expiry")
        parsed["expiry"] = _expiries(parser, batch, names["expiry"], vendor, reference_dates)
    elif contracts:
        parsed["expiry"] = contracts.expiries()
    if "date" in names:
        parsed["date"] = parser.dates(batch, names["date"], given_day("date"))
    if "strike" not in names and contracts:
        parsed["strike"] = contracts.strikes()
    return parsed


def _expiries(
    parser: ColumnParser, batch: Batch, column: int, vendor: Vendor, reference_dates: ReferenceDates
) -> Any:
    if not are_months(parser.table.sample_cells(column), parser.table.keys[column]):
        return parser.dates(batch, column, reference_dates)
    return parser.map_distinct(
        batch, column, lambda text: None if is_empty(text) else expiry_of_month(text, vendor), DATE
    )
