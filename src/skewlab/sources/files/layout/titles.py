"""Find the facts that a file states around its table: in title rows, footers and its name."""

import math
import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import KINDS
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import is_data
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.tickers import clean_ticker

IN_TITLE, IN_NAME = "a title or footer row", "the file's name"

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


def parse_fact(name: str, text: str, tie_break: str | None) -> Any:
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


def _title_lines(table: Table) -> Iterator[str]:
    """Yield each title and footer row, and each label over a value, with cells joined by " | "."""
    for row in [*table.above, *table.footer]:
        yield " | ".join(filter(None, row))[:500]
    for labels, values in pairwise(table.above):
        if is_data(values) and not is_data(labels) and len(values) > 1 < len(labels):
            yield from (
                f"{label} | {value}"[:500] for label, value in zip(labels, values, strict=False)
            )


def facts_in_titles_and_name(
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
            if written and (value := parse_fact(name, written, tie_break)) is not None:
                stated.setdefault(name, (value, place))
                if name == "date":
                    stated.setdefault("time", (time.strip(), place))
    return stated


def date_in_name(table: Table, path: Path) -> tuple[date | None, str]:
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


def kind_in_name(table: Table, path: Path) -> str | None:
    """Return "call" or "put" if the titles, the sheet's name or the file's name give just one."""
    titles = " ".join(cell for row in [*table.above, *table.below] for cell in row)
    for text in (titles, table.title, path.name):
        if kinds := set(_KIND_IN_NAME.findall(text.lower())):
            return kinds.pop() if len(kinds) == 1 else None
    return None
