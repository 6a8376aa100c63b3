"""Guess the columns of an unrecognised table. Guesses are shown to the user, never applied.

A column is offered only if its values fit, and its header is not known to mean something else.
"""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.vocabulary import (
    BAR_HEADERS,
    CHAIN_HEADERS,
    CLOSES_HEADERS,
    KINDS,
)
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import clean_cell, is_date, is_empty
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.sources.files.values.occ_symbols import has_contract_symbols

_ROWS, _COLUMNS = 1000, 40
_MAX_SPREAD = 0.3  # of the ask, for the median quote
_MIN_CORRELATION = 0.5  # of a price with the strike
_MAX_DAILY_MOVE = 0.1  # the median size of a close's log-return
_NAMES = ("ticker", "date", "expiry", "kind", "strike", "bid", "ask", "price", "spot")
_IN_SYMBOLS = ("ticker", "expiry", "kind", "strike")
_OTHER_MEANING = re.compile(
    r"^(iv|oi|dte|days|bs|gc3?)$|^(impl|open|high|low|prev|theo|model)|currency|size|delta|gamma"
    r"|theta|vega|change|chg|money|dividend|earnings|lasttrade|firsttrade"
)
_NOT_TICKERS = {
    "USD",
    "EUR",
    "GBP",
    "INR",
    "CNY",
    "JPY",
    "CAD",
    "CHF",
    "TRUE",
    "FALSE",
    "YES",
    "NO",
}
_NOT_TICKERS |= {"OPT", "SMART", "CBOE", "NYSE", "OPRA", "ITM", "OTM", "ATM", "AM", "PM", "Y", "N"}


def guess_settings(table: Table, wanted: Collection[str] | None = None) -> dict[str, Any]:
    """Guess the config keys `columns` and `reading`, for the `wanted` names or for all."""
    guesser = _Guesser(table)
    guesses = guesser.closes() if guesser.is_series() and not wanted else guesser.chain()
    columns = {
        name: table.header[column]
        for name, column in guesses.items()
        if guesser.known.get(name) != [column] and name in (wanted or guesses)
    }
    words = guesser.kind_words if "kind" in (wanted or ["kind"]) else {}
    settings = {"columns": columns, "reading": {"values": {"kind": words}} if words else {}}
    return {name: value for name, value in settings.items() if value}


class _Guesser:
    """This class sorts the first rows' columns into dates, numbers and text, and names them."""

    def __init__(self, table: Table) -> None:
        self.table = table
        columns = [i for i, header in enumerate(table.header) if header][:_COLUMNS]
        batch = next(table.batches(columns))
        cells = pd.DataFrame(
            {i: map(clean_cell, batch.text(i)[:_ROWS].to_pylist()) for i in columns}
        )
        self.cells = cells = cells.mask(cells.map(is_empty)).dropna(axis="columns", how="all")
        dated = [i for i in cells if all(map(_is_day, cells[i].dropna().unique()))]
        self.dates = cells[dated].map(_day, na_action="ignore")
        numbers = cells.drop(columns=dated).map(_number, na_action="ignore").astype(float)
        self.numbers = numbers.dropna(axis="columns", how="all")
        self.known = {name: matching_columns(table.header, CHAIN_HEADERS[name]) for name in _NAMES}
        self.names = {name: it[0] for name, it in self.known.items() if it and it[0] in cells}
        self.kind_words: dict[str, str] = {}
        aliases = [alias for headers in CHAIN_HEADERS.values() for alias in headers]
        symbols = [i for i in cells if has_contract_symbols(table.sample_cells(i))]
        self._settled = set(_IN_SYMBOLS if symbols else ())
        self._excluded = {*table.columns_named(aliases), *symbols}
        counter = np.arange(1, len(cells) + 1)
        self._excluded |= {i for i in self.numbers if self.numbers[i].eq(counter).all()}
        self._excluded |= {i for i in cells if _OTHER_MEANING.search(table.keys[i])}

    def is_series(self) -> bool:
        """Tell whether the table has one row for each date, as closes do."""
        if len(self.dates.columns) != 1 or "strike" in self.names or self._settled:
            return False
        return bool(self.dates.iloc[:, 0].nunique() > len(self.cells) / 2)

    def closes(self) -> dict[str, int]:
        """Guess the close: a positive column that moves like a price, with the likeliest header."""
        bars = self.table.columns_named(BAR_HEADERS)
        likeness = {
            column: _likeness(self.table.keys[column])
            for column, values in self.numbers.items()
            if column not in bars
            and (values.dropna() > 0).all()
            and (len(values) < 10 or np.log(values).diff().abs().median() < _MAX_DAILY_MOVE)
        }
        return {"close": max(likeness, key=likeness.__getitem__)} if likeness else {}

    def chain(self) -> dict[str, int]:
        """Guess the columns of a chain."""
        self._guess_dates()
        texts = [i for i in self.cells if i not in self.numbers and i not in self.dates]
        self._take(
            "kind", (i for i in texts if self.cells[i].dropna().str.lower().isin(KINDS).all())
        )
        self._take("ticker", (i for i in texts if _are_tickers(self.cells[i].dropna())))
        keys = [self.cells[self.names[it]] for it in ("ticker", "date") if it in self.names]
        varies = self.numbers.groupby(keys or np.zeros(len(self.cells))).nunique().max() > 1
        moving = [column for column in self.numbers if varies[column]]
        # A strike is a round number that is listed for both kinds and every expiry.
        round_numbers = [i for i in moving if _are_strikes(self.numbers[i].dropna())]
        repeats = {i: (self.numbers[i].nunique(), -self.numbers[i].median()) for i in round_numbers}
        self._take("strike", sorted(repeats, key=repeats.__getitem__))
        if self.names.get("strike") not in self.numbers:
            return self.names
        strikes = self.numbers[self.names["strike"]]
        self._guess_bid_and_ask([i for i in moving if i != self.names["strike"]])
        self._guess_kind_and_price(moving, strikes)
        is_near = (self.numbers.median() / strikes.median()).between(0.5, 2)
        self._take("spot", (i for i in self.numbers if is_near[i] and not varies[i]))
        return self.names

    def _free(self, columns: Iterable[int]) -> list[int]:
        return [i for i in columns if i not in self._excluded and i not in self.names.values()]

    def _take(self, name: str, columns: Iterable[int]) -> None:
        if name not in self.names and name not in self._settled and (free := self._free(columns)):
            self.names[name] = free[0]

    def _guess_dates(self) -> None:
        """Quotes share their date and precede their expiry. A lone date could be either."""
        shared = [i for i in self.dates if self.dates[i].nunique() <= max(1, len(self.cells) / 2)]
        for early, late in permutations(shared, 2):
            pair = {"date": early, "expiry": late}
            fits = all(self.names.get(name) == i or self._free([i]) for name, i in pair.items())
            if fits and not (self.dates[early] > self.dates[late]).any():
                self._take("date", [early])
                self._take("expiry", [late])
        if self._settled:  # beside symbols, only a single day is likely to be that of the quotes
            self._take("date", (i for i in shared if not self._is_in_symbols(i)))

    def _is_in_symbols(self, column: int) -> bool:
        day = pd.Timestamp(self.dates[column].dropna().iloc[0])
        row = " ".join(self.cells.loc[self.dates[column].first_valid_index()].dropna())
        return self.dates[column].nunique() > 1 or bool(re.search(f"{day:%y%m%d}[CP]", row))

    def _guess_bid_and_ask(self, columns: list[int]) -> None:
        spreads = {
            (bid, ask): (1 - self.numbers[bid] / self.numbers[ask]).median()
            for bid, ask in permutations(columns, 2)
            if all(
                self.names.get(it) == i or self._free([i]) for it, i in (("bid", bid), ("ask", ask))
            )
            and not (self.numbers[bid] > self.numbers[ask]).any()
        }
        # A mid is nearer to each than they are to each other, but they stand side by side.
        pairs = [pair for pair, spread in spreads.items() if 0 < spread < _MAX_SPREAD]
        if pairs:
            bid, ask = min(pairs, key=lambda pair: (abs(pair[1] - pair[0]), spreads[pair]))
            self._take("bid", [bid])
            self._take("ask", [ask])

    def _guess_kind_and_price(self, moving: list[int], strikes: pd.Series) -> None:
        """As the strike rises, a call's price falls and a put's rises."""
        quoted = [self.names[it] for it in ("ask", "price") if self.names.get(it) in self.numbers]
        prices = quoted[:1] or [
            i
            for i in self._free(moving)
            if self.numbers[i].dropna().between(0, strikes.max()).all()
        ]
        two_valued = [i for i in self._free(self.cells) if self.cells[i].nunique() == 2]
        for kind in [self.names["kind"]] if "kind" in self.names else [*two_valued, None]:
            sides = np.zeros(len(strikes)) if kind is None else self.cells[kind]
            for price in prices:
                with np.errstate(invalid="ignore", divide="ignore"):
                    slopes = self.numbers[price].groupby(sides).corr(strikes).sort_values()
                is_opposed = len(slopes) == 2 and slopes.iloc[0] < 0 < slopes.iloc[1]
                fits_kind = is_opposed or kind is None or "kind" in self.names
                if price == kind or not (fits_kind and (slopes.abs() > _MIN_CORRELATION).all()):
                    continue
                if not quoted:
                    self._take("price", [price])
                if is_opposed and kind is not None:
                    self._take("kind", [kind])
                    words = zip(slopes.index, ("call", "put"), strict=True)
                    self.kind_words = {word: it for word, it in words if word.lower() not in KINDS}
                return


def _is_day(text: str) -> bool:
    is_digits = len(text) >= 8 and text.isdigit()
    return is_date(text) or (is_digits and bool(parse_date_candidates(text)))


def _day(text: str) -> pd.Timestamp:
    return pd.Timestamp(min(parse_date_candidates(text).values()))


def _number(text: str) -> float:
    return next(iter(parse_number_candidates(text).values()), np.nan)


def _likeness(header: str) -> float:
    return max(SequenceMatcher(None, header, alias).ratio() for alias in CLOSES_HEADERS["close"])


def _are_tickers(cells: pd.Series) -> bool:
    is_ticker = cells.str.fullmatch(r"\^?[A-Z]{1,6}([.-][A-Z]{1,3})?") & ~cells.isin(_NOT_TICKERS)
    # Single letters are nearly always the codes of exchanges or kinds.
    return bool(is_ticker.all() and (cells.str.len().max() > 1 or cells.nunique() == 1))


def _are_strikes(values: pd.Series) -> bool:
    is_round = np.isclose(values * 20, (values * 20).round())
    return bool((values > 0).all() and values.nunique() > 2 and is_round.mean() > 0.8)
