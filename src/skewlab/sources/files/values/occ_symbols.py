"""Parse US option symbols, in the OCC's form or one that converts to it."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skewlab.sources.files.layout.vendors import VENDORS
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.table.cells import clean_cell, is_empty
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.vendor_symbols import symbol_parts
from skewlab.sources.tables import DATE
from skewlab.tickers import ticker_key

_OCC = r"^[A-Z][A-Z0-9]{0,5}\d{6}[CP]\d{8}$"
_PADDED_LENGTH = 21
_LOOSE = re.compile(
    r"(?:O:|[.+-])?(?P<root>[A-Z][A-Z0-9./]{0,6}?)(?P<gap>[ _]*)(?P<expiry>\d{6})"
    r"(?P<kind>[CP])(?P<strike>\d{1,8}(?:\.\d{1,3})?)",
    re.ASCII,
)
# CBOE until about 2019: `11 Jan 1075.00 (SPXW1128A1075-E)`. A to L are the calls' months.
_CBOE_LABEL = re.compile(
    r"\d{2,4} [A-Z]{3} (?:\d\d )?(?P<strike>\d{1,5}(?:\.\d+)?) "
    r"\((?P<root>[A-Z]+\d?)(?P<year>\d\d)(?P<day>\d\d)(?P<month>[A-X])[\d.]+(?:-\w+)?\)",
    re.ASCII,
)
_SLASHED = r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?:20)?(?P<year>\d\d)"
_STRIKE = r"(?P<strike>\d*\.?\d+)"
# Bloomberg's `AAPL US 02/17/23 C135 Equity`, and Schwab's `AAPL 02/17/2023 135.00 C`.
_WORDED = [
    re.compile(rf"(?P<root>[A-Z0-9./]{{1,7}}) +{rest}", re.ASCII)
    for rest in (
        rf"(?:[A-Z]{{2}} +)?{_SLASHED} +(?P<kind>[CP]){_STRIKE}(?: +EQUITY| +INDEX)?",
        rf"{_SLASHED} {_STRIKE} (?P<kind>[CP])",
    )
]
_OTHER_ROOTS = {"SPXPM": "SPX", "SPXQ": "SPX", "RUTQ": "RUT", "XSPAM": "XSP"}
_ADJUSTED_ROOT = re.compile(r"([A-Z]+)\d")
_KINDS = {"C": "call", "P": "put"}


def as_occ(symbol: str) -> str | None:
    """Convert any known spelling to an OCC symbol such as `SPXW240328C05000000`, or return None."""
    text = symbol.upper()
    if parts := _LOOSE.fullmatch(text):
        digits = parts["strike"]
        # Brokers write the strike in dollars; OptionMetrics in thousandths, after a space.
        in_thousandths = digits.isdigit() and (
            len(digits) == 8 or (" " in parts["gap"] and digits.endswith("0") and len(digits) > 3)
        )
        strike = float(digits) / (1000 if in_thousandths else 1)
        expiry, kind = parts["expiry"], parts["kind"]
    elif parts := _CBOE_LABEL.fullmatch(text):
        is_put, month = divmod(ord(parts["month"]) - ord("A"), 12)
        strike = float(parts["strike"])
        expiry, kind = f"{parts['year']}{month + 1:02}{parts['day']}", "CP"[is_put]
    elif "/" in text and (parts := _WORDED[0].fullmatch(text) or _WORDED[1].fullmatch(text)):
        strike, kind = float(parts["strike"]), parts["kind"]
        expiry = f"{parts['year']}{parts['month']:0>2}{parts['day']:0>2}"
    else:
        return None
    root = re.sub(r"[./]", "", parts["root"])
    return f"{root}{expiry}{kind}{round(strike * 1000):08}" if strike < 1e5 else None


def has_contract_symbols(sample: Sequence[str]) -> bool:
    """Tell whether any of the cells is an option symbol of a known market."""
    return any(map(as_occ, sample)) or any(
        symbol_parts(cell, vendor) for vendor in VENDORS if vendor.symbols for cell in sample[:5]
    )


def underlying(root: str) -> str:
    """Return the ticker of an option root: `SPXW` gives `SPX`, and `AMD1` gives `AMD`."""
    bare = adjusted[1] if (adjusted := _ADJUSTED_ROOT.fullmatch(root)) else root
    return _OTHER_ROOTS.get(bare, ticker_key(bare))


def is_adjusted_root(root: str) -> bool:
    """Tell whether a root ends in the digit that the OCC adds after a corporate action."""
    return bool(_ADJUSTED_ROOT.fullmatch(root))


class OccSymbols:
    """This class parses a column of US symbols. An unknown form is an error only if `needed`."""

    name_the_day = True

    def __init__(self, parser: ColumnParser, batch: Batch, column: int, needed: bool) -> None:
        self._parser, self._lines, self._column = parser, batch.lines, column
        symbols = batch.text(column)
        # The OCC pads a root to six places.
        if pc.any(pc.equal(pc.binary_length(symbols), _PADDED_LENGTH)).as_py():
            unpadded = pc.replace_substring(symbols, " ", "")
            symbols = pc.if_else(pc.match_substring_regex(unpadded, _OCC), unpadded, symbols)
        if not pc.all(pc.match_substring_regex(symbols, _OCC)).as_py():

            def respell(text: str) -> str:
                symbol = as_occ(clean_cell(text))
                if symbol is None and needed and not is_empty(text):
                    raise ValueError(
                        f"{text[:40]!r} is not a contract symbol. "
                        "Write it like AAPL240328C00170000."
                    )
                return symbol or ""

            symbols = pa.array(parser.map_distinct(batch, column, respell, "object"), pa.string())
        self._symbols = symbols.cast(pa.binary())

    def _part(self, start: int, stop: int) -> Batch:
        part = pc.binary_slice(self._symbols, start, stop).cast(pa.string())
        return Batch(self._lines, {self._column: part})

    @cached_property
    def roots(self) -> Any:
        """Return each symbol's root, such as `SPXW`."""
        return self._parser.map_distinct(self._part(0, -15), self._column, str, "str")

    def tickers(self) -> Any:
        """Return each symbol's underlying ticker."""
        part = self._part(0, -15)
        return self._parser.map_distinct(
            part, self._column, lambda root: underlying(root) or None, "str"
        )

    def kinds(self) -> Any:
        """Return "call" or "put" for each symbol."""
        return self._parser.map_distinct(self._part(-9, -8), self._column, _KINDS.get, "str")

    def expiries(self) -> Any:
        """Return each symbol's expiry."""
        return self._parser.map_distinct(self._part(-15, -9), self._column, _expiry, DATE)

    def strikes(self) -> np.ndarray:
        """Return each symbol's strike."""
        digits = self._part(-8, 2**31 - 1).text(self._column)
        thousandths = pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.int64())
        return thousandths.to_numpy(zero_copy_only=False) / 1000


def _expiry(digits: str) -> date | None:
    try:
        return date.fromisoformat(f"20{digits}") if digits else None
    except ValueError:
        raise ValueError(
            f"the symbol's {digits!r} is not an expiry as YYMMDD. Correct the symbol."
        ) from None
