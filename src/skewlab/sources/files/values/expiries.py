"""Compute the day of an expiry that is given only as a month."""

import re
from datetime import date

import numpy as np

from skewlab.sources.files.layout.vendors import FRIDAY, WEDNESDAY, Vendor
from skewlab.sources.files.layout.vocabulary import MONTH_HEADERS
from skewlab.sources.files.values.dates import MONTHS
from skewlab.sources.sessions import calendar_code, schedule

# TAIFEX's weekly options add W2 for the second Wednesday, and F2 for the second Friday.
_IN_DIGITS = re.compile(
    r"(?P<year>20\d\d)(?:[-/.年](?=\d)|(?=\d\d))(?P<month>1[0-2]|0?[1-9])月?"
    r" ?(?:(?P<weekday>[wf])(?P<week>[1-5]))?"
)
_IN_WORDS = re.compile(r"(?P<month>[a-z]{3,9})[-. ]*(?P<year>(20)?\d\d)")
_FIRST_DAY = re.compile(r"(?P<year>20\d\d)-(?P<month>\d\d)-01( 00:00:00\S*)?")
_WEEKDAYS = {"w": WEDNESDAY, "f": FRIDAY}


def _month(text: str) -> dict[str, str] | None:
    parts = _IN_DIGITS.fullmatch(text.lower()) or _IN_WORDS.fullmatch(text.lower())
    return parts.groupdict() if parts and month_number(parts["month"]) else None


def month_number(text: str) -> int | None:
    """Return the number of a month given in digits or by name, or None."""
    return int(text) if text.isdigit() else MONTHS.get(text.lower())


def is_month(text: str) -> bool:
    """Tell whether a cell is a contract month, such as `202403` or `Mar 24`."""
    return _month(text) is not None


def are_months(cells: list[str], header: str) -> bool:
    """Tell whether all cells are months, even if a spreadsheet turned them into first days."""
    firsts = {cell for cell in cells if header in MONTH_HEADERS and _FIRST_DAY.fullmatch(cell)}
    return bool(cells) and all(cell in firsts or is_month(cell) for cell in cells)


def expiry_of_month(text: str, vendor: Vendor) -> date:
    """Return the expiry of a contract month under the vendor's rule."""
    first_day = _FIRST_DAY.fullmatch(text)
    parts = first_day.groupdict() if first_day else _month(text)
    if not parts:
        raise ValueError(f"{text[:40]!r} is not a month like the others. Write it like 202403.")
    if not vendor.expiry_day:
        raise ValueError(
            f"{text!r} is a month, and each market has its own day of expiry. Write the date, or "
            "add `reading: {market: taifex}` or `reading: {market: shanghai}` to the config."
        )
    rule = (int(parts["week"]), _WEEKDAYS[parts["weekday"]]) if parts.get("week") else None
    return expiry_in(parts["year"], parts["month"], rule or vendor.expiry_day, vendor.exchange)


def expiry_in(year: str, month: str, rule: tuple[int, int], exchange: str) -> date:
    """Return the month's nth weekday given by `rule`, or the next session if that is a holiday."""
    week, weekday = rule
    first = date(2000 + int(year) % 100, month_number(month) or 0, 1)
    day = np.datetime64(first) + (weekday - first.weekday()) % 7 + 7 * (week - 1)
    sessions = schedule(calendar_code(exchange)).week
    return date.fromisoformat(str(np.busday_offset(day, 0, "forward", busdaycal=sessions)))
