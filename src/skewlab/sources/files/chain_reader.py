"""Read the tables of option quotes in a file, by combining their layout, facts and values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.calendars import CalendarSetting
from skewlab.sources.files.layout.chain import chain_layout
from skewlab.sources.files.layout.facts import (
    GIVEN,
    ChainFacts,
    Facts,
    check_against_column,
    missing_facts_error,
    warn_of_later_trades,
)
from skewlab.sources.files.layout.matching import (
    ColumnMap,
    unknown_header_error,
)
from skewlab.sources.files.layout.sheets import SheetMergeCheck
from skewlab.sources.files.layout.titles import IN_NAME
from skewlab.sources.files.layout.vendors import matches
from skewlab.sources.files.request import ReadRequest
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.values.chain_dates import ChainDates
from skewlab.sources.files.values.coin_prices import CoinConverter
from skewlab.sources.files.values.expiry_sources import Symbols, expiries_from_days, parse_expiries
from skewlab.sources.files.values.occ_symbols import OccSymbols
from skewlab.sources.files.values.parser import ColumnParser, constant_text
from skewlab.sources.files.values.quotes import parse_amounts, parse_contract_keys
from skewlab.sources.files.values.strikes import strike_divisor
from skewlab.sources.files.values.terms import parse_contract_terms
from skewlab.sources.files.values.vendor_symbols import VendorSymbols, symbol_parts
from skewlab.sources.tables import CHAIN
from skewlab.tickers import ticker_key


@dataclass
class ChainFile:
    """A chain file holds one or more tables of quotes, and the checks that span them."""

    request: ReadRequest
    tables: list[Table]
    given: Facts
    calendar: CalendarSetting = None
    merges: SheetMergeCheck = field(default_factory=SheetMergeCheck)
    snapshots_with_given_spot: set[tuple[str, pd.Timestamp]] = field(default_factory=set)

    def reader(self, table: Table) -> "ChainReader":
        """Return the reader of one of the file's tables."""
        return ChainReader(self, table)

    def warnings(self) -> list[str]:
        """Return the warnings about the file as a whole, once its tables have been read."""
        return [f"{self.request.path}: {text}" for text in self.merges.warnings()]


class ChainReader:
    """This class reads one table of quotes, in batches.

    A value that neither the table nor a fact supplies stays null; `missing_input_error` names it.
    """

    def __init__(self, file: ChainFile, table: Table) -> None:
        if not table.sample:
            raise table.no_rows_error()
        self.file, self.table, self.request = file, table, file.request
        reading = self.request.reading
        self.layout = chain_layout(table, self.request.columns, reading, file.given.get("ticker"))
        shared, vendor = self.layout.shared, self.layout.vendor
        dated = [shared[name] for name in ("date", "expiry") if name in shared]
        self.parser = ColumnParser(table, reading, dated)
        self.divisor: int | None = None
        self.coins = CoinConverter(table.name, vendor.coins, reading.price_unit)
        self.left_out: Counter[str] = Counter()
        names = self.layout.quotes()[0][1]
        symbols = table.sample_cells(names["contract"]) if "contract" in names else []
        self._symbols = [parts for text in symbols if (parts := symbol_parts(text, vendor))]
        has_siblings = len(file.tables) > 1
        self.facts = ChainFacts(
            table, self.request.path, reading, file.given, self._names_in_columns(), has_siblings
        )
        has_us_symbols = bool(symbols) and not self._symbols
        self.dates = ChainDates(self.parser, vendor, self.facts, file.calendar, has_us_symbols)
        self._snapshots: set[tuple[str, pd.Timestamp]] = set()

    def _names_in_columns(self) -> set[str]:
        """Return the names that the columns give, directly or through a symbol or suffix."""
        side, names = self.layout.quotes()[0]
        known = set(names)
        has_months = "contract" in names and all("year" in parts for parts in self._symbols)
        if has_months or "days_to_expiry" in names:
            known.add("expiry")
        is_suffixed = "strike" in names and any(
            text[-1] in self.layout.vendor.suffixes.get("strike", "")
            for text in self.table.sample_cells(names["strike"])
        )
        if side or is_suffixed or "contract" in names:
            known.add("kind")
        if names.keys() & {"stock_price", "underlying_bid"}:
            known.add("spot")
        return known

    def missing_names(self) -> list[str]:
        """Return which of the ticker, date, expiry and kind nothing supplies."""
        has_ticker = "contract" in self.facts or "root" in self.facts
        needed = ("date", "expiry", "kind") if has_ticker else ("ticker", "date", "expiry", "kind")
        return [name for name in needed if name not in self.facts]

    def missing_input_error(self) -> InputError | None:
        """Return the error for a ticker, date, expiry or kind that nothing supplies, if any."""
        missing = self.missing_names()
        for name in missing:
            if name in self.request.columns:
                return unknown_header_error(self.table, name, self.request.columns[name])
        return missing_facts_error(self.facts, missing) if missing else None

    def warnings(self) -> list[str]:
        """Return the warnings about the table, once its batches have been read."""
        texts = [*self.layout.warnings, *self.dates.warnings.values()]
        warnings = [f"{self.table.name}: {text}" for text in texts]
        if day := self.facts.get("date"):
            warnings += warn_of_later_trades(self.table, day, self.layout.shared.get("expiry"))
        return warnings

    def format_left_out(self) -> str:
        """List the kinds of rows that were not option quotes, with their counts."""
        return ", ".join(f"{what} ({count:,})" for what, count in self.left_out.items())

    def batches(self) -> Iterator[pd.DataFrame]:
        """Yield the quotes as `tables.CHAIN` tables of bounded size."""
        number = -1
        for number, batch in enumerate(self._option_rows()):
            sides = [self._quotes(batch, side, names) for side, names in self.layout.quotes()]
            if number == 0 and self.layout.sides_assumed:
                self._check_calls_are_left(*sides)
            quotes = sides[0] if len(sides) == 1 else pd.concat(sides).sort_index(kind="stable")
            quotes = quotes.reset_index(drop=True)
            ticker, source = self.facts.sources.get("ticker", ("", ""))
            if self.facts.has_siblings and source in (GIVEN, IN_NAME):
                self.file.merges.add(self.table, ticker, quotes)
            if "spot" in self.facts.sources:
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
            known = {*names, *self.facts.sources, *(["kind"] if side else [])}
            needed = not known >= {"ticker", "expiry", "kind", "strike"}
            reader = partial(VendorSymbols, vendor=vendor) if self._symbols else OccSymbols
            contracts = reader(parser, batch, names["contract"], needed)
        parsed = parse_amounts(parser, batch, names, vendor)
        parsed |= parse_contract_keys(parser, batch, names, vendor, contracts)
        if side:
            parsed["kind"] = pd.Series(parsed.get("kind"), range(len(batch)), "str").fillna(side)
        for name in self.facts.sources.keys() & {"ticker", "kind"}:
            parsed[name] = constant_text(self.facts.get(name), len(batch))
        tickers = pd.Series(parsed.setdefault("ticker", constant_text(None, len(batch))))
        parsed |= parse_contract_terms(parser, batch, names, vendor, contracts, tickers)
        quotes = _chain_frame(parsed, len(batch))
        # OptionMetrics' headers, such as `option_id`, mean nothing in another market's files.
        if "strike" in names and not vendor.exchange:
            if self.divisor is None:
                in_symbols = contracts.strikes() if contracts else None
                self.divisor = strike_divisor(self.table, quotes, in_symbols, self.request.reading)
            quotes["strike"] /= self.divisor
        self._add_dates(quotes, batch, names, contracts)
        for name, fact in self.facts.given.items():
            check_against_column(self.table, batch, quotes[name], name, fact)
            quotes[name] = quotes[name].fillna(_typed(fact))
        # A spot that a title states is set last, so that it cannot decide the strikes' unit.
        return quotes.assign(spot=spot) if (spot := self.facts.get("spot")) else quotes

    def _add_dates(
        self, quotes: pd.DataFrame, batch: Batch, names: ColumnMap, symbols: Symbols
    ) -> None:
        dates, vendor = self.dates, self.layout.vendor
        quotes["expiry"], quotes["expiry_time"] = parse_expiries(
            dates, quotes, batch, names, symbols, self.request.columns
        )
        quotes["date"], quotes["quote_time"] = dates.quote_dates(quotes, batch, names)
        if "days_to_expiry" in names:
            quotes["expiry"] = expiries_from_days(dates, quotes, batch, names["days_to_expiry"])
        if "expiry_time" in names:
            days = quotes["expiry"].to_numpy()
            quotes["expiry_time"] = dates.times(quotes, batch, names["expiry_time"], days)
        if vendor.expiry_hour_utc is not None:
            usual = quotes["expiry"] + np.timedelta64(vendor.expiry_hour_utc, "h")
            quotes["expiry_time"] = quotes["expiry_time"].fillna(usual)
        if "last_trade_date" in names:
            quotes["last_trade_date"] = dates.last_trades(quotes, batch, names["last_trade_date"])

    def _check_one_spot_suffices(self, quotes: pd.DataFrame) -> None:
        pairs = quotes[["ticker", "date"]].dropna().drop_duplicates()
        spot, source = self.facts.sources["spot"]
        snapshots = self.file.snapshots_with_given_spot if source == GIVEN else self._snapshots
        snapshots |= {(ticker_key(ticker), day) for ticker, day in pairs.to_numpy()}
        if len(snapshots) > 1:
            raise InputError(
                f"{self.request.path} holds several dates or tickers, and one spot of "
                f"{spot:g} cannot be right for all. Remove it, so that each "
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
