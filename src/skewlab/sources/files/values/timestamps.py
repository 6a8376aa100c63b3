"""Parse the time of day and the zone in a column of dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skewlab.sources.files.table.cells import clean_cell
from skewlab.sources.files.values.dates import CLOCK, unix_seconds
from skewlab.sources.trading_day import Times, to_utc

_ISO_TIME = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?"
_CLOCK = re.compile(rf"(?<![\d:]){CLOCK}$")
_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?")
# CST is Chicago's here, as US vendors write it; IST is India's.
ZONE_NAMES = {
    name: zone
    for zone, names in {
        "UTC": "z utc gmt",
        "America/New_York": "et est edt",
        "America/Chicago": "ct cst cdt",
        "America/Denver": "mt mst mdt",
        "America/Los_Angeles": "pt pst pdt",
        "Europe/London": "bst",
        "Europe/Berlin": "cet cest mez mesz",
        "Asia/Kolkata": "ist",
        "Asia/Hong_Kong": "hkt sgt",
        "Asia/Tokyo": "jst kst",
        "Australia/Sydney": "aest aedt",
    }.items()
    for name in names.split()
}


@dataclass(frozen=True)
class Timestamps:
    """Timestamps hold a column's times as they are written, and in UTC where the zone is known."""

    dates: Times  # as written
    written: Times  # NaT where a cell has no time of day
    utc: Times  # NaT also where it has no zone

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Timestamps":
        return Timestamps(self.dates[rows], self.written[rows], self.utc[rows])


def parse_timestamps(cells: pa.Array, dates: Times, zone: str | None = None) -> Timestamps | None:
    """Add the times of day in `cells` to their `dates`; return None if all are midnight or absent.

    `zone` applies to the cells that name none.
    """
    encoded = cells.dictionary_encode()
    seconds, zones = _iso_clocks(encoded.dictionary) or _clocks(encoded.dictionary)
    if not (seconds > 0).any():
        return None
    codes = encoded.indices.to_numpy()
    written = dates + np.round(seconds * 1e6).astype("timedelta64[us]")[codes]
    utc = np.full_like(written, None)
    for name, rows in _rows_by_zone(zones, codes):
        if name or zone:
            utc[rows] = to_utc(written[rows], name or zone or "")
    return Timestamps(dates, written, utc)


def has_time(text: str) -> bool:
    """Tell whether a cell has a time of day other than midnight."""
    return _clock(text)[0] > 0


def _rows_by_zone(zones: np.ndarray, codes: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    numbers, names = pd.factorize(zones)
    for number, name in enumerate(names):
        yield name, (numbers == number)[codes]


def _iso_clocks(cells: pa.Array) -> tuple[np.ndarray, np.ndarray] | None:
    """Parse ISO timestamps with PyArrow, because every row may have its own."""
    is_timed = pc.match_substring_regex(cells, _ISO_TIME + r"(Z|[-+]\d\d:?\d\d)?$")
    if not pc.all(pc.or_(is_timed, pc.equal(cells, ""))).as_py():
        return None
    cells = pc.if_else(is_timed, cells, None)
    with suppress(pa.ArrowInvalid):
        bare = pc.replace_substring_regex(cells, r"(Z|[-+]\d\d:?\d\d)$", "")
        times = bare.cast(pa.timestamp("ns")).to_numpy(zero_copy_only=False)
        endings = pc.replace_substring_regex(cells, _ISO_TIME, "").fill_null("").dictionary_encode()
        zones = np.array([_clock(f"0:00{it}")[1] for it in endings.dictionary.to_pylist()], object)
        seconds = (times - times.astype("datetime64[D]")) / np.timedelta64(1, "s")
        return seconds, zones[endings.indices.to_numpy()]
    return None


def _clocks(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    clocks = [_clock(clean_cell(cell)) for cell in cells.to_pylist()]
    return np.array([it[0] for it in clocks], float), np.array([it[1] for it in clocks], object)


def _clock(text: str) -> tuple[float, str]:
    """Return a cell's seconds since midnight (NaN if it has no time), and its zone or ""."""
    if number := _NUMBER.fullmatch(text):
        digits, fraction = number[1], float(f"0.{number[2] or 0}")
        if len(digits) == 5:  # a spreadsheet's serial date
            return round(86_400 * fraction) % 86_400, ""
        if len(digits) == 14:
            return _clock(f"{digits[8:10]}:{digits[10:12]}:{digits[12:]}")
        seconds = unix_seconds(digits)
        return (np.nan, "") if seconds is None else (seconds % 86_400, "UTC")
    parts = _CLOCK.search(" ".join(text[-80:].lower().split()))
    if not parts or int(parts["hour"]) > 23:
        return np.nan, ""
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    second = float((parts["second"] or "0").replace(",", "."))
    return 3600 * hour + 60 * int(parts["minute"]) + second, _zone(parts["zone"], parts["offset"])


@cache
def _zone(name: str | None, offset: str | None) -> str:
    if offset:
        digits = offset[1:].replace(":", "").ljust(4, "0")
        is_valid = int(digits[:2]) < 15 and int(digits[2:]) < 60
        return f"{offset[0]}{digits[:2]}:{digits[2:]}" if is_valid else ""
    if name and "/" in name:
        return next((zone for zone in available_timezones() if zone.lower() == name), "")
    return ZONE_NAMES.get(name or "", "")
