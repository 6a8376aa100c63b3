"""Dates that a spreadsheet half swapped.

Opening 01/02/2025 in the wrong order, it makes a date of each cell whose day could be a month,
and leaves the rest as text.
"""

import re
from datetime import date

import numpy as np

from skewlab.errors import InputError
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import tidy
from skewlab.sources.files.values.dates import date_readings

_CONVERTED = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([T ].*)?|\d{5}")


def converted_date(text: str) -> date | None:
    return date_readings(text).get("ymd") if _CONVERTED.fullmatch(text) else None


def half_swapped(table: Table, column: int) -> bool:
    """Whether swapping day and month back puts the column in order. It stops where unsure."""
    cells = (cell for piece in table.pieces([column]) for cell in piece.text(column).unique())
    written, mended, example, has_text = [], [], None, False
    for text in dict.fromkeys(tidy(cell.as_py()) for cell in cells):
        if day := converted_date(text):
            if day.day > 12:
                return False
            written.append(day)
            mended.append(day.replace(month=day.day, day=day.month))
            example = example or (text if written[-1] != mended[-1] else None)
        elif days := {day for order, day in date_readings(text).items() if order != "ymd"}:
            if min(day.day for day in days) <= 12:
                return False
            has_text = True
            written.append(min(days))
            mended.append(min(days))
    if not (example and has_text):
        return False
    as_written, as_mended = (np.diff([day.toordinal() for day in it]) for it in (written, mended))
    if _is_ordered(as_written) and abs(as_written).sum() <= abs(as_mended).sum():
        return False
    if _is_ordered(as_mended) and not _is_ordered(as_written):
        return True
    raise InputError(
        f"{table.name}, column {table.label(column)}: the days up to the 12th, such as "
        f"{example!r}, are dates and the later ones text, so a spreadsheet may have swapped day "
        "and month. Use the file as it was downloaded."
    )


def _is_ordered(steps: np.ndarray) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())
