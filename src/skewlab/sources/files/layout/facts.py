"""Find the facts of a chain: values such as its date that hold for all rows and have no column.

They come from the user's config, from title and footer rows, and from the file's name.
"""

import json
import re
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError, did_you_mean
from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.sheets import rename_sheets, ticker_in_sheet_name
from skewlab.sources.files.layout.titles import (
    IN_NAME,
    date_in_name,
    facts_in_titles_and_name,
    kind_in_name,
    parse_fact,
)
from skewlab.sources.files.layout.vocabulary import LAST_TRADE_HEADERS
from skewlab.sources.files.table.base import FRAME_NAME, Batch, Table
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.tickers import clean_ticker, ticker_key

Facts = dict[str, Any]

# Where a fact comes from.
GIVEN, IN_SHEET_NAME = "given", "the sheet's name"

_EXAMPLES = {
    "ticker": "AAPL",
    "date": "2024-03-28",
    "expiry": "2024-06-21",
    "kind": "put",
    "spot": "171.48",
}
# No real date, which could be pasted and left.
_PLACEHOLDERS = {
    "ticker": "AAPL  # change to the underlying",
    "date": "YYYY-MM-DD  # the day of the quotes",
    "expiry": "YYYY-MM-DD",
    "kind": "KIND  # call or put",
}
_TIME_ZONE_MARGIN = timedelta(days=1)

# A rounded spot agrees with the file's longer one.
_HALF_A_CENT, _SPOT_TOLERANCE = 0.005, 1e-4


def parse_facts(path: Path, facts: Mapping[str, Any], reading: Reading) -> Facts:
    """Validate the facts that the user gave, and convert them to dates, numbers and tickers."""
    checked = {}
    for name, value in facts.items():
        if name not in _EXAMPLES:
            raise InputError(f"{path}: {name!r} is not a fact. {did_you_mean(name, _EXAMPLES)}")
        if value is None:
            continue
        mark = "." if name == "spot" and "," not in str(value) else None
        checked[name] = parse_fact(name, str(value).strip(), mark or reading.date_order)
        if checked[name] is None or isinstance(value, bool):
            raise InputError(
                f"{path}: the {name} {str(value)[:40]!r} is not understood. "
                f"Write it like `{name}: {_EXAMPLES[name]}`."
            )
    return checked


def check_against_column(
    table: Table, batch: Batch, column: pd.Series, name: str, fact: Any
) -> None:
    """Raise an error if a fact that the user gave contradicts the file's own column."""
    if name == "ticker":
        same = [each for each in column.dropna().unique() if ticker_key(each) == ticker_key(fact)]
        agrees = column.isin(same)
    elif name == "spot":
        agrees = (column - fact).abs() <= max(_HALF_A_CENT, _SPOT_TOLERANCE * fact)
    else:
        agrees = column == (fact if name == "kind" else pd.Timestamp(fact))
    if (differs := column.notna() & ~agrees).any():
        row = int(differs.argmax())
        written = column[row].date() if name in ("date", "expiry") else column[row]
        raise table.row_error(
            batch.lines[row],
            f"the file gives the {name} as {written}, but `{name}: {fact}` is given for it. "
            "Remove or correct that fact; `tickers`, `start`, `end` and `filters` select rows.",
        )


class ChainFacts:
    """This class holds the facts of one table that no column gives, and the source of each.

    The user's facts come first, then title and footer rows, then the file's and the sheet's name.
    """

    def __init__(
        self,
        table: Table,
        path: Path,
        reading: Reading,
        given: Facts,
        in_columns: set[str],
        has_siblings: bool,
    ) -> None:
        self.table, self.path, self.given, self.has_siblings = table, path, given, has_siblings
        self._in_columns = in_columns
        stated = facts_in_titles_and_name(table, path, reading)
        if kind := kind_in_name(table, path):
            stated["kind"] = kind, "the file's name or title"
            is_sheets_kind = (
                has_siblings and "kind" not in in_columns and kind in table.title.lower()
            )
            if is_sheets_kind and given.get("kind", kind) != kind:
                raise InputError(
                    f"{table.name} is named as holding {kind}s, but `kind: {given['kind']}` is "
                    "given for the whole file. Remove that fact, and put `calls` or `puts` in each "
                    "sheet's name; `filters.kinds` selects among them."
                )
        if in_columns & {"contract", "root"}:
            if stated.get("ticker", ("", ""))[1] == IN_NAME:
                del stated["ticker"]
        elif ticker := ticker_in_sheet_name(table, has_siblings):
            stated.setdefault("ticker", (ticker, IN_SHEET_NAME))
        stated |= {name: (value, GIVEN) for name, value in given.items()}
        if renamed := reading.values.get("ticker", {}).get(table.title):
            stated["ticker"] = clean_ticker(renamed), IN_SHEET_NAME
            self.given = {name: value for name, value in given.items() if name != "ticker"}
        time = stated.pop("time", ("", ""))[0]
        self.time: str = "" if "date" in given else time  # the time of day beside the date
        self.sources = {name: fact for name, fact in stated.items() if name not in in_columns}
        self._written_date = stated.get("date", (None, ""))[0]
        self._has_tried_name = False
        if has_siblings and "date" in self and "expiry" not in self:
            self._take_expiry_from_sheet_name()

    def __contains__(self, name: str) -> bool:
        """Tell whether a column or a fact gives `name`."""
        return name in self.sources or name in self._in_columns

    def get(self, name: str) -> Any:
        """Return the value of a fact, or None if there is none or a column gives it."""
        return self.sources[name][0] if name in self.sources else None

    def given_day(self, name: str) -> np.ndarray:
        """Return the user's `date` or `expiry` as an array of one day, which may be NaT."""
        return np.array([self.given.get(name)], "datetime64[D]")

    def written_date(self, expiries: pd.Series) -> date | None:
        """Return the date as stated. One in the file's name counts if it cannot be the expiry."""
        if self._written_date is None and not self._has_tried_name:
            self._has_tried_name = True
            day, time = date_in_name(self.table, self.path)
            if day and expiries.min() >= pd.Timestamp(day) < expiries.max():
                self._written_date, self.time = day, time
                if "date" not in self:
                    self.sources["date"] = day, IN_NAME
        return self._written_date

    def set_trading_day(self, day: date) -> None:
        """Replace the stated date with the trading day to which its time belongs."""
        self.sources["date"] = day, self.sources["date"][1]

    def _take_expiry_from_sheet_name(self) -> None:
        days = set(parse_date_candidates(self.table.title).values())
        if len(days) == 1 and not self.table.title.isdigit():
            self.sources["expiry"] = days.pop(), IN_SHEET_NAME


def warn_of_later_trades(table: Table, day: date, expiry_column: int | None) -> list[str]:
    """Return a warning if the first rows hold a trade later than the quote date `day`."""
    columns = matching_columns(table.header, LAST_TRADE_HEADERS, lambda i: i != expiry_column)
    readings = (
        parse_date_candidates(cell) for column in columns for cell in table.sample_cells(column)
    )
    latest = max((min(days.values()) for days in readings if days), default=day)
    if latest <= day + _TIME_ZONE_MARGIN:
        return []
    return [
        f"{table.name} is taken to be of {day}, but holds a trade of {latest}. Its maturities and "
        "moments are then wrong: set its `date` to the day on which the quotes were taken."
    ]


def missing_facts_error(facts: ChainFacts, names: list[str]) -> InputError:
    """Build the error that shows the config lines for the missing facts `names`."""
    table, path, given = facts.table, facts.path, facts.given
    listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    if "ticker" in names and facts.has_siblings:
        return InputError(
            f"{table.name} does not give the ticker of its quotes. {rename_sheets(table.title)}"
        )
    if table.name == FRAME_NAME:
        return InputError(
            f"{FRAME_NAME} does not give the {listed} of its quotes. Add a column "
            f"`{names[0]}`, or name it in `columns`. The headers are: {table.format_headers()}."
        )
    shown = str(path) if re.fullmatch(r"[\w./-]+", str(path)) else json.dumps(str(path))
    lines = [
        *(f"    {name}: {value}" for name, value in given.items()),
        *(f"    {name}: {_PLACEHOLDERS[name]}" for name in names),
    ]
    return InputError(
        f"{path if facts.has_siblings else table.name} does not give the {listed} of its quotes. "
        f"Add to the config:\n\nchains:\n  - path: {shown}\n" + "\n".join(lines) + "\n\n"
        f"If a column has it, add `columns: {{{names[0]}: HEADER}}` instead. "
        f"The headers are: {table.format_headers()}."
    )
