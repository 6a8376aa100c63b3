"""Parse a contract's terms: its root, size, exercise style, settlement and exchange."""

import math
from typing import Any

import numpy as np
import pandas as pd

from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.layout.vendors import Vendor
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.sources.files.values.occ_symbols import OccSymbols, is_adjusted_root, underlying
from skewlab.sources.files.values.parser import ColumnParser, constant_text
from skewlab.sources.files.values.vendor_symbols import VendorSymbols
from skewlab.tickers import clean_ticker

_YES, _NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
_SETTLEMENTS = dict.fromkeys((*_YES, "am", "a", "open"), "am") | dict.fromkeys(
    (*_NO, "pm", "p", "close"), "pm"
)
# OptionMetrics' `E` is a non-standard expiry.
_ADJUSTED = dict.fromkeys((*_YES, "e"), "yes") | dict.fromkeys(_NO, "no")
_EXERCISES = dict.fromkeys(("e", "eu", "euro", "european", "欧式"), "european") | dict.fromkeys(
    ("a", "am", "amer", "american", "美式"), "american"
)
_EXCHANGES = {
    name: calendar
    for calendar, names in {
        "XNSE": "xnse nse nfo",
        "XSHG": "xshg sse szse xshe",
        "XTAI": "xtai taifex",
        "24/7": "24/7 deribit",
    }.items()
    for name in names.split()
}
_US_CONTRACT_SIZE = 100


def parse_contract_terms(
    parser: ColumnParser,
    batch: Batch,
    names: ColumnMap,
    vendor: Vendor,
    contracts: OccSymbols | VendorSymbols | None,
    tickers: pd.Series,
) -> dict[str, Any]:
    """Take each term from its own column, else from the symbol, else from the vendor."""

    def meaning(name: str, meanings: dict[str, str], otherwise: str = "") -> Any:
        if name not in names:
            return constant_text(otherwise, len(batch))
        return parser.map_distinct(
            batch, names[name], lambda t: meanings.get(t.lower(), otherwise), "str"
        )

    terms = {
        "exercise": meaning("exercise", _EXERCISES, vendor.exercise),
        "settlement": meaning("settlement", _SETTLEMENTS),
        "exchange": meaning("exchange", _EXCHANGES, vendor.exchange),
    }
    if vendor.american_kinds and "exercise" not in names:
        american = dict.fromkeys(vendor.american_kinds, "american")
        terms["exercise"] = meaning("kind", american, vendor.exercise)
    in_symbols = pd.Series(
        contracts.roots if isinstance(contracts, OccSymbols) else constant_text("", len(batch))
    )
    roots = in_symbols
    if "root" in names:
        roots = roots.where(roots != "", parser.map_distinct(batch, names["root"], _root, "str"))
    adjusted = roots.isin([root for root in roots.unique() if is_adjusted_root(root)])
    if isinstance(contracts, VendorSymbols):
        adjusted |= contracts.adjusted()
    if "adjusted" in names:
        adjusted |= parser.choices(batch, names["adjusted"], _ADJUSTED, "1 or 0") == "yes"
    if "contract_size" in names:
        column = names["contract_size"]
        sizes = terms["contract_size"] = parser.map_distinct(batch, column, _units, "float64")
        # Where symbols are not the OCC's and the vendor has no standard, any size is one.
        standard = vendor.standard_size or np.where(in_symbols != "", _US_CONTRACT_SIZE, np.nan)
        adjusted |= (abs(sizes - standard) > 0) | parser.map_distinct(
            batch, column, _is_marked, "bool"
        )
    if "settlement" in names and not vendor.is_skewlab:
        times = pd.Series(terms["settlement"], tickers.index)
        # A symbol's root already tells morning from evening.
        named = roots.where(roots != "", tickers.fillna(""))
        roots = roots.mask((in_symbols == "") & (times != ""), named + "-" + times.str.upper())
    return terms | {"root": roots, "adjusted": adjusted}


def ticker_of_root(text: str) -> str | None:
    """Return the underlying ticker of a cell that holds an option root."""
    return underlying(_root(text)) or None


def _root(text: str) -> str:
    return clean_ticker(text) if text else ""


def _units(text: str) -> float:
    """Parse a contract size: `10,000` is never ten, but `100.000` is a hundred."""
    readings = parse_number_candidates(text).values()
    units = _US_CONTRACT_SIZE if _US_CONTRACT_SIZE in readings else max(readings, default=0)
    return units if units > 0 else math.nan


def _is_marked(size: str) -> bool:
    """Tell whether a size is a word for a non-standard contract, such as Yahoo's `MINI`."""
    return not (
        is_empty(size) or size.lower() in ("regular", "standard") or parse_number_candidates(size)
    )
