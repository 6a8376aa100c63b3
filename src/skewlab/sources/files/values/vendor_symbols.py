"""Parse the option symbols of markets outside the US."""

import re
from datetime import date
from typing import Any

import numpy as np

from skewlab.sources.files.layout.vendors import Vendor, matches
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.expiries import expiry_in, month_number
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.tables import DATE
from skewlab.tickers import clean_ticker

Parts = dict[str, str]


def symbol_parts(text: str, vendor: Vendor) -> Parts:
    """Return the named groups of the vendor's pattern that matches, or {} if none does."""
    match = next(filter(None, (matches(pattern, text) for pattern in vendor.symbols)), None)
    return {name: part for name, part in match.groupdict().items() if part} if match else {}


class VendorSymbols:
    """This class parses a column of a vendor's own symbols, with the methods of `OccSymbols`."""

    def __init__(
        self, parser: ColumnParser, batch: Batch, column: int, needed: bool, vendor: Vendor
    ) -> None:
        self._parser, self._batch, self._column, self._vendor = parser, batch, column, vendor
        self._needed = needed
        self._parts: dict[str, Parts] = {}
        sample = parser.table.sample_cells(column)
        self.name_the_day = any("day" in symbol_parts(text, vendor) for text in sample)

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

        return self._parser.map_distinct(self._batch, self._column, parse, dtype)

    def tickers(self) -> Any:
        """Return each symbol's underlying ticker."""
        names = self._vendor.tickers
        return self._each(lambda it: clean_ticker(names.get(it["root"].upper(), it["root"])), "str")

    def kinds(self) -> Any:
        """Return "call" or "put" for each symbol."""
        return self._each(lambda parts: KINDS[parts["kind"].lower()], "str")

    def expiries(self) -> Any:
        """Return each symbol's expiry, computed by the vendor's rule if it gives only a month."""
        return self._each(self._expiry, DATE)

    def strikes(self) -> np.ndarray:
        """Return each symbol's strike."""
        return self._each(_strike, "float64")

    def adjusted(self) -> np.ndarray:
        """Tell for each symbol whether it marks a contract adjusted for a corporate action."""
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
