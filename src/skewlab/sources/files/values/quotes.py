"""The quotes that a piece's own cells give. What they do not give stays null."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skewlab.sources.files.layout.naming import Names
from skewlab.sources.files.layout.vendors import Vendor
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Piece
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.columns import Values
from skewlab.sources.files.values.contracts import Contracts
from skewlab.sources.files.values.date_order import Witness
from skewlab.sources.files.values.expiries import are_months, expiry_of_month
from skewlab.sources.files.values.symbols import Symbols
from skewlab.sources.files.values.terms import ticker_of_root
from skewlab.sources.tables import DATE

_PLAIN_NUMBERS = ["strike", "bid", "ask", "price", "discount"]
_KIND_HINT = "call or put, or map the file's words: `reading: {values: {kind: {WORD: call}}}`"


def amounts(values: Values, piece: Piece, names: Names, vendor: Vendor) -> dict[str, Any]:
    """The strike, prices, volume, spot and forward."""

    def numbers(name: str) -> np.ndarray:
        suffix, column = vendor.suffixes.get(name), names[name]
        bare = piece.respelled(column, lambda text: text.rstrip(suffix)) if suffix else piece
        return values.numbers(bare, column)

    def level(name: str) -> np.ndarray:
        """Vendors write 0 or -99.99 where they have none."""
        found = numbers(name) if name in names else np.full(len(piece), np.nan)
        return np.where(found > 0, found, np.nan)

    found = {name: numbers(name) for name in _PLAIN_NUMBERS if name in names}
    if "volume" in names:
        is_plain = vendor.is_ours
        found["volume"] = numbers("volume") if is_plain else values.counts(piece, names["volume"])
    spot = level("spot")
    for other in (level("stock_price"), level("underlying_bid") / 2 + level("underlying_ask") / 2):
        spot = np.where(np.isnan(spot), other, spot)
    return found | {"spot": spot, "forward": level("forward")}


def identity(
    values: Values,
    piece: Piece,
    names: Names,
    vendor: Vendor,
    contracts: Contracts | Symbols | None,
    given_day: Callable[[str], Witness],
) -> dict[str, Any]:
    """The ticker, kind, dates and a symbol's strike. A column outranks the symbol."""
    found = {}
    if "ticker" in names:
        found["ticker"] = values.tickers(piece, names["ticker"])
    elif contracts:
        found["ticker"] = contracts.tickers()
    elif "root" in names:
        found["ticker"] = values.each(piece, names["root"], ticker_of_root, "str")
    if "kind" in names:
        found["kind"] = values.choices(piece, names["kind"], KINDS, _KIND_HINT)
    elif contracts:
        found["kind"] = contracts.kinds()
    elif "strike" in vendor.suffixes:
        found["kind"] = values.each(
            piece, names["strike"], lambda text: KINDS.get(text[-1:].lower()), "str"
        )
    if "expiry" in names:
        witness = contracts.expiries if contracts else given_day("expiry")
        found["expiry"] = _expiries(values, piece, names["expiry"], vendor, witness)
    elif contracts:
        found["expiry"] = contracts.expiries()
    if "date" in names:
        found["date"] = values.dates(piece, names["date"], given_day("date"))
    if "strike" not in names and contracts:
        found["strike"] = contracts.strikes()
    return found


def _expiries(values: Values, piece: Piece, column: int, vendor: Vendor, witness: Witness) -> Any:
    if not are_months(values.table.sample_of(column), values.table.keys[column]):
        return values.dates(piece, column, witness)
    return values.each(
        piece, column, lambda text: None if is_empty(text) else expiry_of_month(text, vendor), DATE
    )
