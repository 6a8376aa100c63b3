"""Read option chains from a file or a DataFrame."""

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
    date_in_name,
    facts_in_titles_and_name,
    kind_in_name,
    missing_facts_error,
    parse_facts,
    warn_of_later_trades,
)
from skewlab.sources.files.layout.matching import (
    ColumnMap,
    missing_column_error,
    unknown_header_error,
)
from skewlab.sources.files.layout.vendors import matches
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.values.coin_prices import CoinConverter
from skewlab.sources.files.values.date_order import ReferenceDates
from skewlab.sources.files.values.occ_symbols import OccSymbols
from skewlab.sources.files.values.parser import ColumnParser, constant_text
from skewlab.sources.files.values.quotes import parse_amounts, parse_contract_keys
from skewlab.sources.files.values.strikes import strike_divisor
from skewlab.sources.files.values.terms import parse_contract_terms
from skewlab.sources.files.values.vendor_symbols import VendorSymbols, symbol_parts
from skewlab.sources.tables import CHAIN
from skewlab.tickers import ticker_key


def read_chain(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None, **facts: Any
) -> pd.DataFrame:
    """Read every option quote in a file or DataFrame.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.
    **facts
        The `ticker`, `date`, `expiry` or `spot` of all quotes, where the file lacks it.

    Returns
    -------
    A `tables.CHAIN` table. Rows that are not option quotes, such as futures, are counted in
    `attrs["left_out"]`.

    Examples
    --------
    >>> read_chain("AAPL.csv", date="2024-03-28", spot=171.48)  # doctest: +SKIP
    """
    left_out: Counter[str] = Counter()
    batches = iter_chain(path, warnings.warn, left_out, columns=columns, reading=reading, **facts)
    quotes = pd.concat(batches, ignore_index=True)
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
    """Read option quotes in batches, so that a large file needs little memory.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    warn
        The function that receives each warning.
    left_out
        A counter for the rows that are not option quotes. Without it they give a warning.
    columns, reading, **facts
        As for `read_chain`.

    Yields
    ------
    `tables.CHAIN` tables, in the file's order.
    """
    request = ReadRequest.create(path, columns, reading)
    given = parse_facts(request.path, facts, request.reading)
    for table in request.tables_of_kind("chain"):
        reader = ChainReader(table, request, given)
        for quotes in reader.batches():
            if error := reader.missing_input_error():
                raise error
            yield quotes
        for warning in reader.warnings():
            warn(warning)
        if left_out is not None:
            left_out.update(reader.left_out)
        elif reader.left_out:
            warn(f"{table.name}: left out {reader.format_left_out()}.")


class ChainReader:
    """This class reads one table of quotes, in batches.

    A value that neither the table nor a fact supplies stays null; `missing_input_error` names it.
    """

    def __init__(self, table: Table, request: ReadRequest, given: Facts) -> None:
        self.table, self.request, self.given = table, request, given
        if not table.sample:
            raise table.no_rows_error()
        self.layout = chain_layout(table, request.columns, request.reading, given.get("ticker"))
        shared = self.layout.shared
        dated = [shared[name] for name in ("date", "expiry") if name in shared]
        self.parser = ColumnParser(table, request.reading, dated)
        self.divisor: int | None = None
        vendor = self.layout.vendor
        self.coins = CoinConverter(table.name, vendor.coins, request.reading.price_unit)
        self.left_out: Counter[str] = Counter()
        self._snapshots: set[tuple[str, pd.Timestamp]] = set()
        side, names = self.layout.quotes()[0]
        symbols = table.sample_cells(names["contract"]) if "contract" in names else []
        self._symbols = [parts for text in symbols if (parts := symbol_parts(text, vendor))]
        self._in_columns = set(names)
        if "contract" in names and all("year" in parts for parts in self._symbols):
            self._in_columns.add("expiry")
        suffixed = "strike" in names and any(
            text[-1] in vendor.suffixes.get("strike", "")
            for text in table.sample_cells(names["strike"])
        )
        if side or suffixed or "contract" in names:
            self._in_columns.add("kind")
        if names.keys() & {"stock_price", "underlying_bid"}:
            self._in_columns.add("spot")
        stated = facts_in_titles_and_name(table, request.path, request.reading)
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

    def missing_input_error(self) -> InputError | None:
        """Return the error for a kind, ticker, date or expiry that nothing supplies, if any."""
        known = {*self._in_columns, *self.facts}
        if known & {"contract", "root"}:
            known.add("ticker")
        if "kind" not in known:
            return missing_column_error(self.table, "kind", "the kind, call or put")
        missing = [name for name in ("ticker", "date", "expiry") if name not in known]
        for name in missing:
            if name in self.request.columns:
                return unknown_header_error(self.table, name, self.request.columns[name])
        if missing:
            return missing_facts_error(self.table, self.request.path, missing, self.given)
        return None

    def warnings(self) -> list[str]:
        """Return the warnings about the table, once its batches have been read."""
        if "date" not in self.facts:
            return []
        return warn_of_later_trades(self.table, self.facts["date"][0], self.layout.named().values())

    def format_left_out(self) -> str:
        """List the kinds of rows that were not option quotes, with their counts."""
        return ", ".join(f"{what} ({count:,})" for what, count in self.left_out.items())

    def batches(self) -> Iterator[pd.DataFrame]:
        """Yield the quotes as `tables.CHAIN` tables of bounded size."""
        number = -1
        for number, batch in enumerate(self._option_rows()):
            sides = [self._quotes(batch, side, names) for side, names in self.layout.quotes()]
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
                f"{self.table.name} has no option quotes, only {self.format_left_out()}. "
                "Leave it out of `chains`."
            )

    def _option_rows(self) -> Iterator[Batch]:
        """Yield the rows that are option quotes, with the user's `values` translated."""
        table, named = self.table, self.layout.named()
        others = [
            (column, rows)
            for rows in self.layout.vendor.excluded_rows
            for column in table.columns_named(rows.headers.split())
        ]
        for batch in table.batches([*named.values(), *(column for column, _ in others)]):
            for column, rows in others:
                other = self.parser.map_distinct(
                    batch, column, partial(matches, rows.pattern), "bool"
                )
                self.left_out += Counter({rows.what: int(other.sum())})
                batch = batch.filter(~other)
            for name, words in self.request.reading.values.items():
                if name in named:
                    batch = batch.map_text(named[name], partial(_translate_word, words))
            if len(batch):
                yield batch

    def _quotes(self, batch: Batch, side: str | None, names: ColumnMap) -> pd.DataFrame:
        parser, vendor, contracts = self.parser, self.layout.vendor, None
        if "contract" in names:
            known = {*names, *self.facts, *(["kind"] if side else [])}
            needed = not known >= {"ticker", "expiry", "kind", "strike"}
            reader = partial(VendorSymbols, vendor=vendor) if self._symbols else OccSymbols
            contracts = reader(parser, batch, names["contract"], needed)
        parsed = parse_amounts(parser, batch, names, vendor)
        parsed |= parse_contract_keys(parser, batch, names, vendor, contracts, self._given_day)
        if side:
            parsed["kind"] = pd.Series(parsed.get("kind"), range(len(batch)), "str").fillna(side)
        if "ticker" in self.facts:
            parsed["ticker"] = constant_text(self.facts["ticker"][0], len(batch))
        tickers = pd.Series(parsed.setdefault("ticker", constant_text(None, len(batch))))
        parsed |= parse_contract_terms(parser, batch, names, vendor, contracts, tickers)
        quotes = _chain_frame(parsed, len(batch))
        # OptionMetrics' headers, such as `option_id`, mean nothing in another market's files.
        if "strike" in names and not vendor.exchange:
            if self.divisor is None:
                in_symbols = contracts.strikes() if contracts else None
                self.divisor = strike_divisor(self.table, quotes, in_symbols, self.request.reading)
            quotes["strike"] /= self.divisor
        for name, fact in self.given.items():
            check_against_column(self.table, batch, quotes[name], name, fact)
        return quotes

    def _given_day(self, name: str) -> ReferenceDates:
        return lambda: np.array([self.given.get(name)], "datetime64[D]")

    def _with_facts(self, quotes: pd.DataFrame) -> pd.DataFrame:
        for name, value in self.given.items():
            quotes[name] = quotes[name].fillna(_typed(value))
        return quotes.assign(**{name: _typed(value) for name, (value, _) in self.facts.items()})

    def _take_date_from_name(self, expiries: pd.Series) -> None:
        """Use the date in the file's name as the quote date, unless it could be the expiry."""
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


def _chain_frame(parsed: dict[str, Any], rows: int) -> pd.DataFrame:
    def null(dtype: str) -> Any:
        return constant_text(None, rows) if dtype == "str" else np.array([None], dtype).repeat(rows)

    columns = {
        name: parsed[name] if name in parsed else null(dtype) for name, dtype in CHAIN.items()
    }
    return pd.DataFrame(columns, copy=False)


def _on_futures(quotes: pd.DataFrame) -> pd.DataFrame:
    """The future is both what is delivered and the forward. Another expiry may have another."""
    future = quotes["forward"]
    if quotes["expiry"].nunique() == 1:
        future = future.fillna(quotes["spot"])
    return quotes.assign(forward=future, spot=future.fillna(quotes["spot"]))


def _translate_word(words: dict[str, str], text: str) -> str:
    return words.get(text, text)


def _typed(fact: Any) -> Any:
    return pd.Timestamp(fact).as_unit("us") if isinstance(fact, date) else fact
