"""Ticker, expiry, kind and strike from the symbols of markets outside the US."""

import re
from datetime import date
from typing import Any

import numpy as np

from skewlab.sources.files.layout.vendors import Vendor, matches
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Piece
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.columns import Values
from skewlab.sources.files.values.expiries import expiry_in, month_number
from skewlab.sources.tables import DATE
from skewlab.tickers import clean_ticker

Parts = dict[str, str]


def symbol_parts(text: str, vendor: Vendor) -> Parts:
    """The groups of the vendor's pattern that fits; empty if none does."""
    found = next(filter(None, (matches(pattern, text) for pattern in vendor.symbols)), None)
    return {name: part for name, part in found.groupdict().items() if part} if found else {}


class Symbols:
    """As `Contracts`, for a vendor's own symbols."""

    def __init__(
        self, values: Values, piece: Piece, column: int, needed: bool, vendor: Vendor
    ) -> None:
        self._values, self._piece, self._column, self._vendor = values, piece, column, vendor
        self._needed = needed
        self._parts: dict[str, Parts] = {}

    def _each(self, pick: Any, dtype: str) -> Any:
        def parse(text: str) -> Any:
            if text not in self._parts:
                self._parts[text] = symbol_parts(text, self._vendor)
            if parts := self._parts[text]:
                return pick(parts)
            if self._needed and not is_empty(text):
                raise ValueError(
                    f"{text[:40]!r} is not an option's symbol at {self._vendor.name}, as the "
                    "others are. Correct or remove the row."
                )
            return None

        return self._values.each(self._piece, self._column, parse, dtype)

    def tickers(self) -> Any:
        names = self._vendor.tickers
        return self._each(lambda it: clean_ticker(names.get(it["root"].upper(), it["root"])), "str")

    def kinds(self) -> Any:
        return self._each(lambda parts: KINDS[parts["kind"].lower()], "str")

    def expiries(self) -> Any:
        return self._each(self._expiry, DATE)

    def strikes(self) -> np.ndarray:
        return self._each(_strike, "float64")

    def adjusted(self) -> np.ndarray:
        return self._each(lambda parts: "adjusted" in parts or "marked" in parts, "bool")

    def _expiry(self, parts: Parts) -> date | None:
        vendor = self._vendor
        try:
            if "day" in parts:
                month = month_number(parts["month"]) or 0
                return date(2000 + int(parts["year"]), month, int(parts["day"]))
            if "year" in parts and vendor.expiry_day:
                return expiry_in(parts["year"], parts["month"], vendor.expiry_day, vendor.exchange)
        except ValueError:
            raise ValueError("the symbol's expiry is not a date. Correct the symbol.") from None
        return None


def _strike(parts: Parts) -> float:
    if "thousandths" in parts:
        return int(parts["thousandths"]) / 1000
    return float(re.sub("[dD]", ".", parts["strike"]))  # Deribit's 0d625
