"""A contract's terms: its root, size, exercise, settlement and exchange."""

import math
from typing import Any

import pandas as pd

from skewlab.sources.files.layout.naming import Names
from skewlab.sources.files.table.base import Piece
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.columns import Values
from skewlab.sources.files.values.contracts import Contracts, is_adjusted_root, underlying
from skewlab.sources.files.values.numbers import number_readings
from skewlab.tickers import clean_ticker

_YES, _NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
_SETTLEMENTS = dict.fromkeys((*_YES, "am", "a", "open"), "am") | dict.fromkeys(
    (*_NO, "pm", "p", "close"), "pm"
)
# OptionMetrics' `E` is a non-standard expiry.
_ADJUSTED = dict.fromkeys((*_YES, "e"), "yes") | dict.fromkeys(_NO, "no")
_EXERCISES = dict.fromkeys(("e", "eu", "euro", "european"), "european") | dict.fromkeys(
    ("a", "am", "amer", "american"), "american"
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


def contract_terms(
    values: Values, piece: Piece, names: Names, contracts: Contracts | None, tickers: pd.Series
) -> dict[str, Any]:
    """The columns of `tables.CHAIN` from `root` on, but for the volume."""

    def meaning(name: str, meanings: dict[str, str]) -> Any:
        if name not in names:
            return ""
        return values.each(piece, names[name], lambda text: meanings.get(text.lower(), ""), "str")

    terms = {
        "exercise": meaning("exercise", _EXERCISES),
        "settlement": meaning("settlement", _SETTLEMENTS),
        "exchange": meaning("exchange", _EXCHANGES),
    }
    in_symbols = pd.Series(contracts.roots if contracts else "", tickers.index, "str")
    roots = in_symbols
    if "root" in names:
        roots = roots.where(roots != "", values.each(piece, names["root"], _root, "str"))
    adjusted = roots.isin([root for root in roots.unique() if is_adjusted_root(root)])
    if "adjusted" in names:
        adjusted |= values.choices(piece, names["adjusted"], _ADJUSTED, "1 or 0") == "yes"
    if "contract_size" in names:
        sizes = values.each(piece, names["contract_size"], _size, "str")
        # Outside the US, where symbols are not the OCC's, a standard contract has any size.
        adjusted |= (sizes == "marked") | ((sizes == "unusual") & (in_symbols != ""))
        terms["contract_size"] = values.each(piece, names["contract_size"], _units, "float64")
    if "settlement" in names:
        times = pd.Series(terms["settlement"], tickers.index)
        # A symbol's root already tells morning from evening.
        flagged = (in_symbols == "") & (times != "") & ~roots.str.endswith(("-AM", "-PM"))
        named = roots.where(roots != "", tickers.fillna(""))
        roots = roots.mask(flagged, named + "-" + times.str.upper())
    return terms | {"root": roots, "adjusted": adjusted}


def ticker_of_root(text: str) -> str | None:
    return underlying(_root(text)) or None


def _root(text: str) -> str:
    return clean_ticker(text) if text else ""


def _units(text: str) -> float:
    """`10,000` is never ten."""
    units = max(number_readings(text).values(), default=0)
    return units if units > 0 else math.nan


def _size(text: str) -> str:
    if is_empty(text) or text.lower() in ("regular", "standard"):
        return "standard"
    if not (readings := number_readings(text)):
        return "marked"
    sizes = set(readings.values())
    return "standard" if _US_CONTRACT_SIZE in sizes or max(sizes) <= 0 else "unusual"
