"""Option chains."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.chain import chain_layout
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
from skewlab.sources.files.layout.vendors import matches
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.values.coins import Coins
from skewlab.sources.files.values.columns import Values, repeated
from skewlab.sources.files.values.contracts import Contracts
from skewlab.sources.files.values.date_order import Witness
from skewlab.sources.files.values.quotes import amounts, identity
from skewlab.sources.files.values.strikes import strike_divisor
from skewlab.sources.files.values.symbols import Symbols, symbol_parts
from skewlab.sources.files.values.terms import contract_terms
from skewlab.sources.tables import CHAIN
from skewlab.tickers import ticker_key


def read_chain(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None, **facts: Any
) -> pd.DataFrame:
    """Every quote in a file or DataFrame, with the columns of `tables.CHAIN`.

    The facts `ticker`, `date`, `expiry` and `spot` fill what the file lacks. `columns` maps our
    names to the file's headers, and `reading` settles what the file leaves open. Rows that are
    no option quotes, such as futures, are counted in `attrs["left_out"]`.

    >>> read_chain("AAPL.csv", date="2024-03-28", spot=171.48)  # doctest: +SKIP
    """
    left_out: Counter[str] = Counter()
    pieces = iter_chain(path, warnings.warn, left_out, columns=columns, reading=reading, **facts)
    quotes = pd.concat(pieces, ignore_index=True)
    if left_out:
        quotes.attrs["left_out"] = dict(left_out)
    return quotes


def iter_chain(
    path: Source,
    warn: Callable[[str], None] = warnings.warn,
    left_out: Counter[str] | None = None,
    /,
    *,
    columns: Columns = None,
    reading: ReadingLike = None,
    **facts: Any,
) -> Iterator[pd.DataFrame]:
    """The rows of `read_chain` in pieces, so that a large file needs little memory.

    Rows that are no option quotes are counted in `left_out`, or else in a warning.
    """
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
        if left_out is not None:
            left_out.update(reader.left_out)
        elif reader.left_out:
            warn(f"{table.name}: left out {reader.listed_left_out()}.")


class ChainReader:
    """Reads one table of quotes. What nothing gives stays null, and `lack` then says so."""

    def __init__(self, table: Table, request: Request, given: Facts) -> None:
        self.table, self.request, self.given = table, request, given
        if not table.sample:
            raise table.no_rows()
        self.layout = chain_layout(table, request.columns, request.reading, given.get("ticker"))
        shared = self.layout.shared
        dated = [shared[name] for name in ("date", "expiry") if name in shared]
        self.values = Values(table, request.reading, dated)
        self.divisor: int | None = None
        vendor = self.layout.vendor
        self.coins = Coins(table.name, vendor.coins, request.reading.price_unit)
        self.left_out: Counter[str] = Counter()
        self._snapshots: set[tuple[str, pd.Timestamp]] = set()
        side, names = self.layout.quotes()[0]
        symbols = table.sample_of(names["contract"]) if "contract" in names else []
        self._symbols = [parts for text in symbols if (parts := symbol_parts(text, vendor))]
        self._in_columns = set(names)
        if "contract" in names and all("year" in parts for parts in self._symbols):
            self._in_columns.add("expiry")
        suffixed = "strike" in names and any(
            text[-1] in vendor.suffixes.get("strike", "")
            for text in table.sample_of(names["strike"])
        )
        if side or suffixed or "contract" in names:
            self._in_columns.add("kind")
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
        if "date" not in self.facts:
            return []
        return later_trades(self.table, self.facts["date"][0], self.layout.named().values())

    def listed_left_out(self) -> str:
        return ", ".join(f"{what} ({count:,})" for what, count in self.left_out.items())

    def pieces(self) -> Iterator[pd.DataFrame]:
        number = -1
        for number, piece in enumerate(self._own_rows()):
            sides = [self._quotes(piece, side, names) for side, names in self.layout.quotes()]
            if number == 0:
                self._take_date_from_name(sides[0]["expiry"])
                if self.layout.sides_assumed:
                    self._check_calls_are_left(*sides)
            quotes = sides[0] if len(sides) == 1 else pd.concat(sides).sort_index(kind="stable")
            quotes = self._with_facts(quotes).reset_index(drop=True)
            if "spot" in self.facts:
                self._check_one_spot_suffices(quotes)
            if self.layout.vendor.on_futures:
                quotes = _on_futures(quotes)
            yield self.coins.converted(quotes)
        if number < 0:
            raise InputError(
                f"{self.table.name} has no option quotes, only {self.listed_left_out()}. "
                "Leave it out of `chains`."
            )

    def _own_rows(self) -> Iterator[Piece]:
        """Without the rows that are no option quotes, and with our words for the user's."""
        table, named = self.table, self.layout.named()
        others = [
            (column, rows)
            for rows in self.layout.vendor.other_rows
            for column in table.under(rows.headers.split())
        ]
        for piece in table.pieces([*named.values(), *(column for column, _ in others)]):
            for column, rows in others:
                other = self.values.each(piece, column, partial(matches, rows.pattern), "bool")
                self.left_out += Counter({rows.what: int(other.sum())})
                piece = piece.where(~other)
            for name, words in self.request.reading.values.items():
                if name in named:
                    piece = piece.respelled(named[name], partial(_our_word, words))
            if len(piece):
                yield piece

    def _quotes(self, piece: Piece, side: str | None, names: Names) -> pd.DataFrame:
        values, vendor, contracts = self.values, self.layout.vendor, None
        if "contract" in names:
            known = {*names, *self.facts, *(["kind"] if side else [])}
            needed = not known >= {"ticker", "expiry", "kind", "strike"}
            reader = partial(Symbols, vendor=vendor) if self._symbols else Contracts
            contracts = reader(values, piece, names["contract"], needed)
        found = amounts(values, piece, names, vendor)
        found |= identity(values, piece, names, vendor, contracts, self._given_day)
        if side:
            found["kind"] = pd.Series(found.get("kind"), range(len(piece)), "str").fillna(side)
        if "ticker" in self.facts:
            found["ticker"] = repeated(self.facts["ticker"][0], len(piece))
        tickers = pd.Series(found.setdefault("ticker", repeated(None, len(piece))))
        found |= contract_terms(values, piece, names, vendor, contracts, tickers)
        quotes = _chain_of(found, len(piece))
        # OptionMetrics' headers, such as `option_id`, mean nothing in another market's files.
        if "strike" in names and not vendor.exchange:
            if self.divisor is None:
                in_symbols = contracts.strikes() if contracts else None
                self.divisor = strike_divisor(self.table, quotes, in_symbols, self.request.reading)
            quotes["strike"] /= self.divisor
        for name, fact in self.given.items():
            check_against_column(self.table, piece, quotes[name], name, fact)
        return quotes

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


def _chain_of(found: dict[str, Any], rows: int) -> pd.DataFrame:
    def null(dtype: str) -> Any:
        return repeated(None, rows) if dtype == "str" else np.array([None], dtype).repeat(rows)

    columns = {name: found[name] if name in found else null(dtype) for name, dtype in CHAIN.items()}
    return pd.DataFrame(columns, copy=False)


def _on_futures(quotes: pd.DataFrame) -> pd.DataFrame:
    """The future is both what is delivered and the forward. Another expiry may have another."""
    future = quotes["forward"]
    if quotes["expiry"].nunique() == 1:
        future = future.fillna(quotes["spot"])
    return quotes.assign(forward=future, spot=future.fillna(quotes["spot"]))


def _our_word(words: dict[str, str], text: str) -> str:
    return words.get(text, text)


def _typed(fact: Any) -> Any:
    return pd.Timestamp(fact).as_unit("us") if isinstance(fact, date) else fact
