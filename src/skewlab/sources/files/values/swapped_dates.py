"""Detect and correct dates whose day and month a spreadsheet swapped.

A spreadsheet that opens 01/02/2025 in the wrong order makes a date of each cell whose day could be
a month, and leaves the rest as text.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skewlab.errors import InputError
from skewlab.sources.files.table.base import Batch, Table

Dates = NDArray[np.datetime64]

_LEFT_AS_TEXT = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]")
# Fewer could fall into order by chance.
_MIN_DATES, _MIN_SWAPPED = 8, 3


def swap_day_and_month(dates: Dates) -> Dates:
    """Swap the day and month of each date whose day is at most 12."""
    days = pd.DatetimeIndex(dates)
    months = dates.astype("datetime64[Y]").astype("datetime64[M]")
    turned = (months + _steps(days.day, "M")).astype(dates.dtype) + _steps(days.month, "D")
    return np.where(days.day <= 12, turned, dates)


def _steps(numbers: pd.Index, unit: str) -> np.ndarray:
    return (numbers.fillna(1).to_numpy(int) - 1).astype(f"timedelta64[{unit}]")


def is_half_swapped(table: Table, batch: Batch, column: int, dates: Dates) -> bool:
    """Tell whether swapping day and month puts the column in order; raise an error if unsure."""
    firsts = np.flatnonzero(~pd.Index(dates).duplicated() & ~np.isnat(dates))
    written, corrected = dates[firsts], swap_day_and_month(dates[firsts])
    is_late, swaps = pd.DatetimeIndex(written).day > 12, int((written != corrected).sum())
    if (
        not swaps
        or not is_late.any()
        or (_is_ordered(written) and np.ptp(written) <= np.ptp(corrected))
    ):
        return False
    cells = batch.text(column).take(firsts).to_pylist()
    bears_the_mark = [bool(_LEFT_AS_TEXT.match(cell)) for cell in cells] == list(is_late)
    is_long = len(written) >= _MIN_DATES and swaps >= _MIN_SWAPPED
    if _is_ordered(corrected) and not _is_ordered(written):
        return bears_the_mark or is_long
    if bears_the_mark and not (is_long and _is_ordered(written)):
        raise InputError(
            f"{table.name}, column {table.label(column)}: the days up to the 12th, such as "
            f"{cells[np.argmax(written != corrected)]!r}, are dates and the later ones text, so a "
            "spreadsheet may have swapped day and month. Use the file as it was downloaded."
        )
    return False


def _is_ordered(dates: Dates) -> bool:
    return bool((dates[1:] >= dates[:-1]).all() or (dates[1:] <= dates[:-1]).all())
