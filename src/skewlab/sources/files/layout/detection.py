"""Detect a chain's vendor, and the meaning of ambiguous headers, from the first cells."""

import re
from collections.abc import Collection
from functools import cache

from skewlab.sources.files.layout.matching import ColumnCheck
from skewlab.sources.files.layout.vendors import VENDORS, Vendor, matches
from skewlab.sources.files.layout.vocabulary import CHAIN_HEADERS, KINDS, loose_header_key, words
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.sources.files.values.occ_symbols import has_contract_symbols
from skewlab.sources.files.values.timestamps import has_time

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
_VAGUE_PRICE_HEADERS = ("settlement", "market", "mkt")  # also a time of day, and a venue
_CELLS_TRIED = 10


def detect_vendor(
    table: Table, market: str | None, ticker: str | None, mapped: dict[str, int]
) -> Vendor:
    """Return the vendor of the user's `market`, else the first that matches, else a generic one."""
    if market:
        return next(vendor for vendor in VENDORS if vendor.market == market)
    keys = set(table.keys)

    @cache
    def cells(name: str) -> set[str]:
        columns = [mapped[name]] if name in mapped else table.columns_named(CHAIN_HEADERS[name])
        sampled = {cell for column in columns for cell in table.sample_cells(column)[:_CELLS_TRIED]}
        return sampled | {ticker} if name == "ticker" and ticker else sampled

    def has_cell(name: str, pattern: str) -> bool:
        return any(matches(pattern, cell) for cell in cells(name))

    for vendor in VENDORS:
        if not table.columns_named(vendor.unless) and (
            any(keys.issuperset(headers.split()) for headers in vendor.marks)
            or any(has_cell(name, pattern) for name, pattern in vendor.cells.items())
            or any(has_cell("contract", pattern) for pattern in vendor.symbols)
            or matches(vendor.file_name, table.title)
        ):
            return vendor
    return Vendor()


def column_check(table: Table, vendor: Vendor, user_kinds: Collection[str]) -> ColumnCheck:
    """Return a function that tells whether a column's cells fit one of skewlab's names.

    It is needed because `Symbol`, `Underlying` and `Type` mean different things to different
    vendors.
    """
    keys = table.keys

    def fits_column(name: str, column: int) -> bool:
        sample = table.sample_cells(column)[:20]
        sample = [cell.rstrip(vendor.suffixes.get(name, "")) for cell in sample]
        if table.columns_named(vendor.not_beside.get(keys[column], [])):
            return False
        if name == "contract":
            return has_contract_symbols(sample)
        if name == "strike" and keys[column] == "x":  # also R's name for a column of row numbers
            return sample[:2] != ["1", "2"] and any(map(parse_number_candidates, sample))
        if name == "quote_time":
            # Barchart's `Time` is that of the last trade, and has a zone or a date.
            is_clock = all(re.fullmatch(r"[\d:.]+( ?[AP]M)?", cell, re.I) for cell in sample)
            return any(map(has_time, sample)) and (is_clock or keys[column] != "time")
        if name == "ticker" and keys[column] == "symbol" and "secid" in keys:
            return False  # OptionMetrics' symbol is the option's
        if name in ("ticker", "root"):
            if {"price", "px"} & set(words(table.header[column])):
                return False
            is_price = keys[column] not in _NAME_HEADERS and any(
                map(parse_number_candidates, sample)
            )
            return not is_price and not has_contract_symbols(sample)
        if name in ("spot", "forward") and keys[column] in _VAGUE_LEVEL_HEADERS:
            return any(map(parse_number_candidates, sample))
        if name == "kind" and keys[column] in _VAGUE_KIND_HEADERS:
            return any(cell.lower() in KINDS or cell in user_kinds for cell in sample)
        if name == "settlement" and loose_header_key(table.header[column]) == "settlement":
            return not any(map(parse_number_candidates, sample))
        if name == "price":
            if keys[column] in _VAGUE_PRICE_HEADERS:
                return any(map(parse_number_candidates, sample))
            return not sample or any(map(parse_number_candidates, sample))
        if name == "volume" and keys[column].endswith("vol"):  # or is it the volatility?
            return not any(re.search(r"%|[.,](?!\d{3}$)\d*[1-9]|^0[.,]\d*[1-9]", c) for c in sample)
        if name == "adjusted":
            return not any(re.search(r"\d\d|\.\d*[1-9]", cell) for cell in sample)
        return True

    return fits_column
