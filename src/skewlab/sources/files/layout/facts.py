"""Find the facts of a chain: values such as its date that hold for all rows and have no column.

They come from the user's config, from title and footer rows, and from the file's name.
"""

import json
import math
import re
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError, did_you_mean
from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.vocabulary import LAST_TRADE_HEADERS
from skewlab.sources.files.table.base import FRAME_NAME, Batch, Table
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.tickers import clean_ticker, ticker_key

Facts = dict[str, Any]

_EXAMPLES = {"ticker": "AAPL", "date": "2024-03-28", "expiry": "2024-06-21", "spot": "171.48"}
# No real date, which could be pasted and left.
_PLACEHOLDERS = {
    "ticker": "AAPL  # change to the underlying",
    "date": "YYYY-MM-DD  # the day of the quotes",
    "expiry": "YYYY-MM-DD",
}
_TIME_ZONE_MARGIN = timedelta(days=1)

# A rounded spot agrees with the file's longer one.
_HALF_A_CENT, _SPOT_TOLERANCE = 0.005, 1e-4

_A_DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}"
    r"|\d{1,2}\.?[- ][a-z]{3,9}\.?[- ]\d{2,4}"
)
_A_NUMBER = r"\$?\d[\d.,']*\d"
_A_TICKER = r"(?-i:[\^_$.]?[A-Z][A-Z0-9./-]{0,9})"
# Each is tried on each title or footer row, whose cells are joined by " | ".
_IN_TITLES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"^(?P<ticker>{_A_TICKER}) \(.*\) \| (?P<spot>{_A_NUMBER})( \||$)",
        rf"(^|\| )(ticker|symbol|underlying)(:| \|)[ |]*(?P<ticker>{_A_TICKER})( \||$)",
        rf"(^|\| )(last|spot|(spot|underlying) price)(:| \|)[ |]*(?P<spot>{_A_NUMBER})( \||$)",
        rf"^(?P<date>{_A_DATE}) @",
        rf"(^|\| )((quote |trade )?date|as of)[: |]+(?P<date>{_A_DATE})",
        rf"(^|\| )(expiry|expiration|expires)( date)?[: |]+(?P<expiry>{_A_DATE})",
        r"barchart\.com as of (?P<us_date>\d\d-\d\d-\d{4})",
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
        agrees = column == pd.Timestamp(fact)
    if (differs := column.notna() & ~agrees).any():
        row = int(differs.argmax())
        written = column[row].date() if name in ("date", "expiry") else column[row]
        raise table.row_error(
            batch.lines[row],
            f"the file gives the {name} as {written}, but `{name}: {fact}` is given for it. "
            "Remove or correct that fact; `tickers`, `start` and `end` select rows.",
        )


def warn_of_later_trades(table: Table, day: date, used: Collection[int]) -> list[str]:
    """Return a warning if the first rows hold a trade later than the quote date `day`."""
    columns = matching_columns(table.header, LAST_TRADE_HEADERS, lambda i: i not in used)
    readings = (
        parse_date_candidates(cell) for column in columns for cell in table.sample_cells(column)
    )
    latest = max((min(match.values()) for match in readings if match), default=day)
    if latest <= day + _TIME_ZONE_MARGIN:
        return []
    return [
        f"{table.name} is taken to be of {day}, but holds a trade of {latest}. Its maturities and "
        "moments are then wrong: set its `date` to the day on which the quotes were taken."
    ]


def facts_in_titles_and_name(
    table: Table, path: Path, reading: Reading
) -> dict[str, tuple[Any, str]]:
    """Return each fact in a title, footer or name, with its place. Titles outrank names."""
    rows = [" | ".join(filter(None, row))[:500] for row in [*table.above, *table.footer]]
    places = [
        *((pattern, row, "a title or footer row") for row in rows for pattern in _IN_TITLES),
        *((p, name, "the file's name") for name in (table.title, path.name) for p in _IN_NAMES),
    ]
    stated: dict[str, tuple[Any, str]] = {}
    for pattern, text, place in places:
        match = pattern.search(text)
        for group, written in match.groupdict().items() if match else ():
            name = group.removeprefix("us_")
            tie_break: str | None = "mdy" if group != name else reading.date_order
            if group == "us_expiry":
                written = written.replace("_", "/")
            if name == "spot":
                tie_break = reading.decimal or ("." if table.delimiter == "," else None)
            if written and (value := _parse(name, written, tie_break)) is not None:
                stated.setdefault(name, (value, place))
    return stated


def date_in_name(table: Table, path: Path) -> date | None:
    """Return the only date in the file's name, which may be the quote date or an expiry."""
    for name in (table.title, path.name):
        match = {"".join(parts[:1] + parts[2:]) for parts in _ISO_IN_NAME.findall(name)}
        if match:
            is_single = len(match) == 1 and "exp" not in name.lower().replace("export", "")
            return parse_date_candidates(match.pop()).get("ymd") if is_single else None
    return None


def kind_in_name(table: Table, path: Path) -> str | None:
    """Return "call" or "put" if the titles, the sheet's name or the file's name give just one."""
    titles = " ".join(cell for row in [*table.above, *table.below] for cell in row)
    for text in (titles, table.title, path.name):
        if kinds := set(_KIND_IN_NAME.findall(text.lower())):
            return kinds.pop() if len(kinds) == 1 else None
    return None


def missing_facts_error(table: Table, path: Path, names: list[str], given: Facts) -> InputError:
    """Build the error that shows the config lines for the missing facts `names`."""
    if table.name == FRAME_NAME:
        return InputError(
            f"{FRAME_NAME} does not give the {' or the '.join(names)} of its quotes. Add a column "
            f"`{names[0]}`, or name it in `columns`. The headers are: {table.format_headers()}."
        )
    shown = str(path) if re.fullmatch(r"[\w./-]+", str(path)) else json.dumps(str(path))
    lines = [
        *(f"    {name}: {value}" for name, value in given.items()),
        *(f"    {name}: {_PLACEHOLDERS[name]}" for name in names),
    ]
    return InputError(
        f"{table.name} does not give the {' or the '.join(names)} of its quotes. "
        f"Add to the config:\n\nchains:\n  - path: {shown}\n" + "\n".join(lines) + "\n\n"
        f"If a column has it, add `columns: {{{names[0]}: HEADER}}` instead. "
        f"The headers are: {table.format_headers()}."
    )
