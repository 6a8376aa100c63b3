"""What a chain's cells tell where its headers do not: whose it is, and what a column holds."""

import re
from collections.abc import Collection
from functools import cache

from skewlab.sources.files.layout.naming import Suits
from skewlab.sources.files.layout.vendors import VENDORS, Vendor, matches
from skewlab.sources.files.layout.vocabulary import CHAIN_HEADERS, KINDS, loose_key, words
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.values.contracts import holds_contracts
from skewlab.sources.files.values.numbers import number_readings

_VAGUE_KIND_HEADERS = (
    "type",
    "side",
    "flag",
    "typ",
    "art",
    "contracttype",
    "类型",
    "合约类型",
    "期权类型",
)
# Only under these is a number a ticker, as in Tokyo; under `Underlying` it is a price.
_NAME_HEADERS = (
    "ticker",
    "symbol",
    "underlyingticker",
    "underlyingsymbol",
    "underlyingsecuritysymbol",
    "underlyingcode",
    "uscode",
    "标的代码",
    "标的证券代码",
    "标的证券交易代码",
)
_VAGUE_LEVEL_HEADERS = ("underlying", "s", "future", "futures")
_CELLS_TRIED = 10


def vendor_of(
    table: Table, market: str | None, ticker: str | None, mapped: dict[str, int]
) -> Vendor:
    """The user's `market`, else the first vendor whose signs the table bears, else no one's."""
    if market:
        return next(vendor for vendor in VENDORS if vendor.market == market)
    keys = set(table.keys)

    @cache
    def cells(name: str) -> set[str]:
        columns = [mapped[name]] if name in mapped else table.under(CHAIN_HEADERS[name])
        own = {cell for column in columns for cell in table.sample_of(column)[:_CELLS_TRIED]}
        return own | {ticker} if name == "ticker" and ticker else own

    def found(name: str, pattern: str) -> bool:
        return any(matches(pattern, cell) for cell in cells(name))

    for vendor in VENDORS:
        if not table.under(vendor.unless) and (
            any(keys.issuperset(headers.split()) for headers in vendor.marks)
            or any(found(name, pattern) for name, pattern in vendor.cells.items())
            or any(found("contract", pattern) for pattern in vendor.symbols)
            or matches(vendor.file_name, table.title)
        ):
            return vendor
    return Vendor()


def suitability(table: Table, vendor: Vendor, own_kinds: Collection[str]) -> Suits:
    """`Symbol`, `Underlying` and `Type` mean different things to different vendors."""
    keys = table.keys

    def suits(name: str, column: int) -> bool:
        sample = table.sample_of(column)[:20]
        sample = [cell.rstrip(vendor.suffixes.get(name, "")) for cell in sample]
        if table.under(vendor.not_beside.get(keys[column], [])):
            return False
        if name == "contract":
            return holds_contracts(sample)
        if name == "ticker" and keys[column] == "symbol" and "secid" in keys:
            return False  # OptionMetrics' symbol is the option's
        if name in ("ticker", "root"):
            if {"price", "px"} & set(words(table.header[column])):
                return False
            is_price = keys[column] not in _NAME_HEADERS and any(map(number_readings, sample))
            return not is_price and not holds_contracts(sample)
        if name in ("spot", "forward") and keys[column] in _VAGUE_LEVEL_HEADERS:
            return any(map(number_readings, sample))
        if name == "kind" and keys[column] in _VAGUE_KIND_HEADERS:
            return any(cell.lower() in KINDS or cell in own_kinds for cell in sample)
        if name == "settlement" and loose_key(table.header[column]) == "settlement":
            return not any(map(number_readings, sample))
        if name == "price":
            if keys[column] == "settlement":  # not a time of day that is left empty
                return any(map(number_readings, sample))
            return not sample or any(map(number_readings, sample))
        if name == "volume" and keys[column].endswith("vol"):  # or is it the volatility?
            return not any(re.search(r"%|[.,](?!\d{3}$)\d*[1-9]|^0[.,]\d*[1-9]", c) for c in sample)
        if name == "adjusted":
            return not any(re.search(r"\d\d|\.\d*[1-9]", cell) for cell in sample)
        return True

    return suits
