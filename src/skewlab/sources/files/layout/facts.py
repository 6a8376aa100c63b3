"""Find the facts of a chain: values such as its date that hold for all rows and have no column.

They come from the user's config, from title and footer rows, and from the file's name.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError, did_you_mean
from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.sheets import rename_sheets, ticker_in_sheet_name
from skewlab.sources.files.layout.vocabulary import KINDS, LAST_TRADE_HEADERS
from skewlab.sources.files.table.base import FRAME_NAME, Batch, Table
from skewlab.sources.files.table.cells import is_data
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.tickers import clean_ticker, ticker_key

Facts = dict[str, Any]

# Where a fact comes from.
GIVEN, IN_TITLE, IN_NAME = "given", "a title or footer row", "the file's name"
IN_SHEET_NAME = "the sheet's name"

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

_A_DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}"
    r"|\d{1,2}\.?[- ][a-z]{3,9}\.?[- ]\d{2,4}"
)
_A_TIME = r"(?:(?:t|[\s,@|]+(?:at )?)(?P<time>\d\d?:\d\d[^|,;()]*))?"
_A_NUMBER = r"\$?\d[\d.,']*\d"
_A_TICKER = r"(?-i:[\^_$.]?[A-Z][A-Z0-9./-]{0,9})"
# Each is tried on each title or footer row, whose cells are joined by " | ".
_IN_TITLES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"^(?P<ticker>{_A_TICKER}) \(.*\) \| (?P<spot>{_A_NUMBER})( \||$)",
        rf"(^|\| )(ticker|symbol|underlying)(:| \|)[ |]*(?P<ticker>{_A_TICKER})( \||$)",
        rf"(^|\| )(last|spot|s0|(spot|underlying|stock|share) price)(:| ?=| \|)[ |]*"
        rf"(?P<spot>{_A_NUMBER})( \||$)",
        rf"^(?P<date>{_A_DATE})(?= @){_A_TIME}",
        rf"(^|\| )((quote |trade )?date|as of)[: |]+(?P<date>{_A_DATE}){_A_TIME}",
        rf"(^|\| )(expiry|expiration|expires|maturity)( date)?[: |]+(?P<expiry>{_A_DATE})",
        rf"barchart\.com as of (?P<us_date>\d\d-\d\d-\d{{4}}){_A_TIME}",
        rf"option quote for (?P<ticker>{_A_TICKER})( on (?P<us_date>{_A_DATE}){_A_TIME})?",
    )
]
_IN_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # Barchart, NSE, optionsDX, CBOE
        r"(^|_)\$?(?P<ticker>[a-z.]+)-(options|volatility-greeks)-exp-(?P<expiry>\d{4}-\d\d-\d\d)"
        r"(.*-(?P<us_date>\d\d-\d\d-\d{4}))?",
        r"^(?P<ticker>\w\w[fghjkmnquvxz]\d\d)-options-.*-exp-(?P<us_expiry>\d\d_\d\d_\d\d)"
        r"(.*-(?P<us_date>\d\d-\d\d-\d{4}))?",
        r"option-chain-ED-(?P<ticker>[a-z0-9&-]+?)-(?P<expiry>\d\d-[a-z]{3}-\d{4})",
        r"^(?P<ticker>[a-z]+)_(eod|\d+x)_\d{4}",
        r"^(?P<ticker>[a-z]+)_quotedata",
        r"exp[a-z]*[-_ ]?(?P<expiry>\d{4}-\d\d-\d\d)",
    )
]
_ISO_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")
_TIME_IN_NAME = re.compile(
    r"[-_T ]([01]\d|2[0-3])([-_.h]?)([0-5]\d)(?:\2([0-5]\d))?(?!\d)_?(Z|UTC)?"
)
_EXPIRY_IN_NAME = re.compile(r"exp(?!ort|iries|irations)", re.IGNORECASE)
_KIND_IN_NAME = re.compile(r"(?<![a-z])(call|put)s?(?![a-z])")


def parse_facts(path: Path, facts: Mapping[str, Any], reading: Reading) -> Facts:
    """Validate the facts that the user gave, and convert them to dates, numbers and tickers."""
    checked = {}
    for name, value in facts.items():
        if name not in _EXAMPLES:
            raise InputError(f"{path}: {name!r} is not a fact. {did_you_mean(name, _EXAMPLES)}")
        if value is None:
            continue
        mark = "." if name == "spot" and "," not in str(value) else None
        checked[name] = _parse(name, str(value).strip(), mark or reading.date_order)
        if checked[name] is None or isinstance(value, bool):
            raise InputError(
                f"{path}: the {name} {str(value)[:40]!r} is not understood. "
                f"Write it like `{name}: {_EXAMPLES[name]}`."
            )
    return checked


def _parse(name: str, text: str, tie_break: str | None) -> Any:
    """Return the fact's value, or None if the text is invalid or ambiguous."""
    if name == "kind":
        return KINDS.get(text.lower())
    if name == "ticker":
        try:
            return clean_ticker(text)
        except InputError:
            return None
    readings: dict[str, Any] = (
        parse_number_candidates(text) if name == "spot" else parse_date_candidates(text)
    )
    if tie_break in readings:
        value = readings[tie_break]
    elif len(set(readings.values())) == 1:
        value = next(iter(readings.values()))
    else:
        return None
    return value if name != "spot" or 0 < value < math.inf else None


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
        stated = _facts_in_titles_and_name(table, path, reading)
        if kind := _kind_in_name(table, path):
            stated["kind"] = kind, "the file's name or title"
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
            day, time = _date_in_name(self.table, self.path)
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


def _title_lines(table: Table) -> Iterator[str]:
    """Yield each title and footer row, and each label over a value, with cells joined by " | "."""
    for row in [*table.above, *table.footer]:
        yield " | ".join(filter(None, row))[:500]
    for labels, values in pairwise(table.above):
        if is_data(values) and not is_data(labels) and len(values) > 1 < len(labels):
            yield from (
                f"{label} | {value}"[:500] for label, value in zip(labels, values, strict=False)
            )


def _facts_in_titles_and_name(
    table: Table, path: Path, reading: Reading
) -> dict[str, tuple[Any, str]]:
    """Return each fact in a title, footer or name, with its place. Titles outrank names."""
    places = [
        *((pattern, line, IN_TITLE) for line in _title_lines(table) for pattern in _IN_TITLES),
        *((pattern, name, IN_NAME) for name in (table.title, path.name) for pattern in _IN_NAMES),
    ]
    stated: dict[str, tuple[Any, str]] = {}
    for pattern, text, place in places:
        groups = match.groupdict() if (match := pattern.search(text)) else {}
        time = groups.pop("time", None) or ""
        for group, written in groups.items():
            name = group.removeprefix("us_")
            tie_break: str | None = "mdy" if group != name else reading.date_order
            if group == "us_expiry":
                written = written.replace("_", "/")
            if name == "spot":
                tie_break = reading.decimal or ("." if table.delimiter == "," else None)
            if written and (value := _parse(name, written, tie_break)) is not None:
                stated.setdefault(name, (value, place))
                if name == "date":
                    stated.setdefault("time", (time.strip(), place))
    return stated


def _date_in_name(table: Table, path: Path) -> tuple[date | None, str]:
    """Return the only date in the file's name, and any time of day that follows it."""
    for name in (table.title, path.name):
        if matches := list(_ISO_IN_NAME.finditer(name)):
            days = {match[1] + match[3] + match[4] for match in matches}
            if len(days) > 1 or _EXPIRY_IN_NAME.search(name):
                break
            time = _TIME_IN_NAME.match(name, matches[0].end())
            # Four digits alone may as well be a strike or a serial number.
            is_time = time and (time[2] or time[4] or time[5])
            clock = (
                f"{time[1]}:{time[3]}:{time[4] or '00'}{time[5] or ''}" if time and is_time else ""
            )
            return parse_date_candidates(days.pop()).get("ymd"), clock
    return None, ""


def _kind_in_name(table: Table, path: Path) -> str | None:
    """Return "call" or "put" if the titles, the sheet's name or the file's name give just one."""
    titles = " ".join(cell for row in [*table.above, *table.below] for cell in row)
    for text in (titles, table.title, path.name):
        if kinds := set(_KIND_IN_NAME.findall(text.lower())):
            return kinds.pop() if len(kinds) == 1 else None
    return None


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
