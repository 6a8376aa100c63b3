"""Option chains."""

import warnings
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.chain import KINDS, chain_layout
from skewlab.sources.files.layout.facts import (
    Facts,
    check_against_column,
    checked_facts,
    date_in_name,
    kind_in_name,
    later_trades,
    missing_facts,
    stated_facts,
)
from skewlab.sources.files.layout.naming import Names, missing_column, unknown_header
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.values.columns import Values
from skewlab.sources.files.values.contracts import Contracts
from skewlab.sources.files.values.date_order import Witness
from skewlab.sources.files.values.strikes import strike_divisor
from skewlab.sources.files.values.terms import contract_terms, ticker_of_root
from skewlab.sources.tables import CHAIN
from skewlab.tickers import ticker_key


def read_chain(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None, **facts: Any
) -> pd.DataFrame:
    """Every quote in a file or DataFrame, with the columns of `tables.CHAIN`.

    The facts `ticker`, `date`, `expiry` and `spot` fill what the file lacks. `columns` maps our
    names to the file's headers, and `reading` settles what the file leaves open.

    >>> read_chain("AAPL.csv", date="2024-03-28", spot=171.48)  # doctest: +SKIP
    """
    return pd.concat(iter_chain(path, columns=columns, reading=reading, **facts), ignore_index=True)


def iter_chain(
    path: Source,
    warn: Callable[[str], None] = warnings.warn,
    /,
    *,
    columns: Columns = None,
    reading: ReadingLike = None,
    **facts: Any,
) -> Iterator[pd.DataFrame]:
    """The rows of `read_chain` in pieces, so that a large file needs little memory."""
    request = Request.checked(path, columns, reading)
    given = checked_facts(request.path, facts, request.reading)
    for table in request.tables_of("chain"):
        reader = ChainReader(table, request, given)
        for quotes in reader.pieces():
            if fault := reader.lack():
                raise fault
            yield quotes
        for doubt in reader.doubts():
            warn(doubt)


class ChainReader:
    """Reads one table of quotes. What nothing gives stays null, and `lack` then says so."""

    def __init__(self, table: Table, request: Request, given: Facts) -> None:
        self.table, self.request, self.given = table, request, given
        if not table.sample:
            raise table.no_rows()
        self.layout = chain_layout(table, request.columns)
        shared = self.layout.shared
        dated = [shared[name] for name in ("date", "expiry") if name in shared]
        self.values = Values(table, request.reading, dated)
        self.divisor: int | None = None
        self._snapshots: set[tuple[str, pd.Timestamp]] = set()
        side, names = self.layout.quotes()[0]
        in_symbols = ("expiry", "kind") if "contract" in names else ()
        self._in_columns = {*names, *in_symbols, *(["kind"] if side else [])}
        if names.keys() & {"stock_price", "underlying_bid"}:
            self._in_columns.add("spot")
        stated = stated_facts(table, request.path, request.reading)
        if kind := kind_in_name(table, request.path):
            stated["kind"] = kind, "the file's name or title"
        if "contract" in names and stated.get("ticker", ("", ""))[1] == "the file's name":
            del stated["ticker"]
        # Each fact that no column holds, and where it comes from.
        self.facts = {
            name: source
            for name, source in (stated | {n: (v, "given") for n, v in given.items()}).items()
            if name not in self._in_columns
        }

    def lack(self) -> InputError | None:
        known = {*self._in_columns, *self.facts}
        if known & {"contract", "root"}:
            known.add("ticker")
        if "kind" not in known:
            return missing_column(self.table, "kind", "the kind, call or put")
        missing = [name for name in ("ticker", "date", "expiry") if name not in known]
        for name in missing:
            if name in self.request.columns:
                return unknown_header(self.table, name, self.request.columns[name])
        if missing:
            return missing_facts(self.table, self.request.path, missing, self.given)
        return None

    def doubts(self) -> list[str]:
        return later_trades(self.table, self.facts["date"][0]) if "date" in self.facts else []

    def pieces(self) -> Iterator[pd.DataFrame]:
        for number, piece in enumerate(self.table.pieces(self.layout.named().values())):
            sides = [self._quotes(piece, side, names) for side, names in self.layout.quotes()]
            if number == 0:
                self._take_date_from_name(sides[0]["expiry"])
                if self.layout.sides_assumed:
                    self._check_calls_are_left(*sides)
            quotes = sides[0] if len(sides) == 1 else pd.concat(sides).sort_index(kind="stable")
            quotes = self._with_facts(quotes)[list(CHAIN)].reset_index(drop=True)
            if "spot" in self.facts:
                self._check_one_spot_suffices(quotes)
            yield quotes

    def _quotes(self, piece: Piece, side: str | None, names: Names) -> pd.DataFrame:
        contracts = None
        if "contract" in names:
            known = {*names, *self.facts, *(["kind"] if side else [])}
            needed = not known >= {"ticker", "expiry", "kind", "strike"}
            contracts = Contracts(self.values, piece, names["contract"], needed)
        found: dict[str, Any] = {
            name: self.values.numbers(piece, names[name])
            for name in ("strike", "bid", "ask", "price")
            if name in names
        }
        if "volume" in names:
            found["volume"] = self.values.counts(piece, names["volume"])
        found |= self._levels(piece, names) | self._identity(piece, side, names, contracts)
        quotes = pd.DataFrame(_nulls(len(piece), set(found)) | found, copy=False)
        if "strike" in names:
            if self.divisor is None:
                in_symbols = contracts.strikes() if contracts else None
                self.divisor = strike_divisor(self.table, quotes, in_symbols, self.request.reading)
            quotes["strike"] /= self.divisor
        for name, fact in self.given.items():
            check_against_column(self.table, piece, quotes[name], name, fact)
        if "ticker" in self.facts:
            quotes["ticker"] = self.facts["ticker"][0]
        return quotes.assign(
            **contract_terms(self.values, piece, names, contracts, quotes["ticker"])
        )

    def _levels(self, piece: Piece, names: Names) -> dict[str, Any]:
        """Spot and forward. Vendors write 0 or -99.99 where they have none."""

        def level(name: str) -> np.ndarray:
            if name not in names:
                return np.full(len(piece), np.nan)
            numbers = self.values.numbers(piece, names[name])
            return np.where(numbers > 0, numbers, np.nan)

        spot = level("spot")
        for other in (
            level("stock_price"),
            level("underlying_bid") / 2 + level("underlying_ask") / 2,
        ):
            spot = np.where(np.isnan(spot), other, spot)
        return {"spot": spot, "forward": level("forward")}

    def _identity(
        self, piece: Piece, side: str | None, names: Names, contracts: Contracts | None
    ) -> dict[str, Any]:
        values, found = self.values, {}
        if "ticker" in names:
            found["ticker"] = values.tickers(piece, names["ticker"])
        elif contracts:
            found["ticker"] = contracts.tickers()
        elif "root" in names and "ticker" not in self.facts:
            found["ticker"] = values.each(piece, names["root"], ticker_of_root, "str")
        if "kind" in names:
            found["kind"] = values.choices(piece, names["kind"], KINDS, "call or put, or C or P")
        elif contracts:
            found["kind"] = contracts.kinds()
        if side:
            found["kind"] = pd.Series(found.get("kind"), range(len(piece)), "str").fillna(side)
        if "expiry" in names:
            witness = contracts.expiries if contracts else self._given_day("expiry")
            found["expiry"] = values.dates(piece, names["expiry"], witness)
        elif contracts:
            found["expiry"] = contracts.expiries()
        if "date" in names:
            found["date"] = values.dates(piece, names["date"], self._given_day("date"))
        if "strike" not in names and contracts:
            found["strike"] = contracts.strikes()
        return found

    def _given_day(self, name: str) -> Witness:
        return lambda: np.array([self.given.get(name)], "datetime64[D]")

    def _with_facts(self, quotes: pd.DataFrame) -> pd.DataFrame:
        for name, value in self.given.items():
            quotes[name] = quotes[name].fillna(_typed(value))
        return quotes.assign(**{name: _typed(value) for name, (value, _) in self.facts.items()})

    def _take_date_from_name(self, expiries: pd.Series) -> None:
        """A date in the name is the quotes' only if it cannot be what they expire on."""
        if "date" in self._in_columns or "date" in self.facts:
            return
        if (day := date_in_name(self.table, self.request.path)) is None:
            return
        if "expiry" in self.facts:
            expiries = pd.Series([_typed(self.facts["expiry"][0])])
        if expiries.min() >= _typed(day) and expiries.max() > _typed(day):
            self.facts["date"] = day, "the file's name"

    def _check_one_spot_suffices(self, quotes: pd.DataFrame) -> None:
        pairs = quotes[["ticker", "date"]].dropna().drop_duplicates()
        self._snapshots |= {(ticker_key(ticker), day) for ticker, day in pairs.to_numpy()}
        if len(self._snapshots) > 1:
            raise InputError(
                f"{self.table.name} holds several dates or tickers, and one spot of "
                f"{self.facts['spot'][0]:g} cannot be right for all. Remove it, so that each "
                "day's close is taken, or add a column `spot`."
            )

    def _check_calls_are_left(self, left: pd.DataFrame, right: pd.DataFrame) -> None:
        """By parity, a call less a put falls as the strike rises."""
        gap = left["ask"].fillna(left["price"]) - right["ask"].fillna(right["price"])
        if ((gap - gap.mean()) * (left["strike"] - left["strike"].mean())).sum() >= 0:
            raise InputError(
                f"{self.table.name} has two sets of prices, and nothing shows that the first is "
                "the calls'. Rename their headers call_bid, call_ask, put_bid and put_ask."
            )


def _nulls(rows: int, present: set[str]) -> dict[str, pd.Series]:
    absent = (name for name in CHAIN if name not in {*present, "root", "adjusted"})
    return {name: pd.Series(index=range(rows), dtype=CHAIN[name]) for name in absent}


def _typed(fact: Any) -> Any:
    return pd.Timestamp(fact).as_unit("us") if isinstance(fact, date) else fact
