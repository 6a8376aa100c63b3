"""Parse the columns of quotes in a batch. What the cells do not give stays null."""

from typing import Any

import numpy as np

from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.layout.vendors import Vendor
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.values.occ_symbols import OccSymbols
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.terms import ticker_of_root
from skewlab.sources.files.values.vendor_symbols import VendorSymbols

_PRICES = ("bid", "ask", "price")
_NO_QUOTE = (-1, -99.99)  # as Interactive Brokers and OptionMetrics write it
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

    parsed = {name: numbers(name) for name in ("strike", "discount", *_PRICES) if name in names}
    for name in parsed.keys() & _PRICES:
        parsed[name] = np.where(np.isin(parsed[name], _NO_QUOTE), np.nan, parsed[name])
    if "volume" in names:
        is_plain = vendor.is_skewlab
        parsed["volume"] = numbers("volume") if is_plain else parser.counts(batch, names["volume"])
    if "traded_price" in names:
        traded = level("traded_price")
        parsed["price"] = np.where((parsed["volume"] > 0) & (traded > 0), traded, parsed["price"])
    if "last_price" in names:
        last = parser.optional_numbers(batch, names["last_price"])
        parsed["last_price"] = np.where(last > 0, last, np.nan)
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
) -> dict[str, Any]:
    """Parse the ticker and kind, and a symbol's strike. A column outranks the symbol."""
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
    if "strike" not in names and contracts:
        parsed["strike"] = contracts.strikes()
    return parsed
