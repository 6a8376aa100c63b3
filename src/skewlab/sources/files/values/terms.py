"""A contract's root, and whether it is non-standard."""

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
_SETTLEMENTS = dict.fromkeys((*_YES, "am", "a", "open"), "-AM") | dict.fromkeys(
    (*_NO, "pm", "p", "close"), "-PM"
)
# OptionMetrics' `E` is a non-standard expiry.
_ADJUSTED = dict.fromkeys((*_YES, "e"), "yes") | dict.fromkeys(_NO, "no")
_US_CONTRACT_SIZE = 100


def contract_terms(
    values: Values, piece: Piece, names: Names, contracts: Contracts | None, tickers: pd.Series
) -> dict[str, Any]:
    """The columns `root` and `adjusted`."""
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
    if "settlement" in names:
        times = values.each(
            piece, names["settlement"], lambda text: _SETTLEMENTS.get(text.lower(), ""), "str"
        )
        # A symbol's root already tells morning from evening.
        flagged = (in_symbols == "") & (times != "")
        roots = roots.mask(flagged, roots.where(roots != "", tickers.fillna("")) + times)
    return {"root": roots, "adjusted": adjusted}


def ticker_of_root(text: str) -> str | None:
    return underlying(_root(text)) or None


def _root(text: str) -> str:
    return clean_ticker(text) if text else ""


def _size(text: str) -> str:
    if is_empty(text) or text.lower() in ("regular", "standard"):
        return "standard"
    if not (readings := number_readings(text)):
        return "marked"
    sizes = set(readings.values())
    return "standard" if _US_CONTRACT_SIZE in sizes or max(sizes) <= 0 else "unusual"
