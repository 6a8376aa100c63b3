"""Define the table that every file format is read into: a header, and rows in batches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import header_key, loose_header_key
from skewlab.sources.files.table.cells import clean_cell, is_empty

Row = list[str]
SAMPLE_ROWS = 40
FRAME_NAME = "The DataFrame"


@dataclass(frozen=True)
class Batch:
    """A batch holds some rows of some columns, as text or floats, with their line numbers."""

    lines: NDArray[np.int64]
    columns: dict[int, pa.Array]

    def __len__(self) -> int:
        return len(self.lines)

    def filter(self, keep: NDArray[np.bool_]) -> "Batch":
        """Return the rows where `keep` is true."""
        columns = {index: cells.filter(keep) for index, cells in self.columns.items()}
        return Batch(self.lines[keep], columns)

    def map_text(self, column: int, respell: Callable[[str], str]) -> "Batch":
        """Return the batch with `respell` applied to each distinct cell of one column."""
        encoded = self.text(column).dictionary_encode()
        words = [respell(clean_cell(cell)) for cell in encoded.dictionary.to_pylist()]
        cells = pa.array(words, pa.string()).take(encoded.indices)
        return Batch(self.lines, self.columns | {column: cells})

    def text(self, column: int) -> pa.Array:
        """Return one column as text, with empty strings for nulls."""
        return as_text(self.columns[column])


def _format_offset(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}{minutes:02}"


def cast_to_text(cells: pa.Array) -> pa.Array:
    """Cast cells to text. A timestamp with a zone gives its local time and its offset from UTC."""
    if not (pa.types.is_timestamp(cells.type) and cells.type.tz):
        return cells.cast(pa.string())
    # Arrow's own cast needs the system's time-zone database, which Windows may lack.
    try:
        times = cells.to_pandas().dt
        local = times.tz_localize(None)
    except (KeyError, OverflowError, NotImplementedError) as error:
        raise pa.ArrowInvalid(f"unknown time zone, or time out of range: {error}") from None
    seconds = (local - times.tz_convert(None)).dt.total_seconds().fillna(0).astype(int)
    is_utc = cells.type.tz == "UTC"
    offsets = seconds.map({it: "Z" if is_utc else _format_offset(it) for it in seconds.unique()})
    text = pa.array(local, pa.timestamp(cells.type.unit)).cast(pa.string())
    return pc.binary_join_element_wise(text, pa.array(offsets).cast(pa.string()), "")


def as_text(cells: pa.Array) -> pa.Array:
    """Convert cells to text, with empty strings for nulls."""
    if cells.type == pa.float64():
        # A code or a Unix time that was stored as a float must not get an exponent.
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.int64())
    return cast_to_text(cells).fill_null("")


@dataclass(kw_only=True)
class Table(ABC):
    """A table in a file has a header, a sample of rows, and any title and footer rows."""

    name: str  # as messages give it
    title: str  # the name of the file, member or sheet alone
    form: str  # the container and dialect, in words
    header: Row
    sample: list[Row]  # the first data rows
    above: list[Row] = field(default_factory=list)  # title rows
    below: list[Row] = field(default_factory=list)  # between the header and the data
    footer: list[Row] = field(default_factory=list)  # known for a small file only
    delimiter: str = ","
    line_word: str = "line"
    has_serial_dates: bool = True  # a count of days starts where a spreadsheet's does
    stores_dates_as_times: bool = False  # as R does, at midnight in a zone that it does not save
    _samples: dict[int, Row] = field(default_factory=dict, init=False)

    @abstractmethod
    def batches(self, columns: Iterable[int]) -> Iterator[Batch]:
        """Yield the given columns of every data row, in order. No batch is empty."""

    @cached_property
    def keys(self) -> list[str]:
        """Return the normalised headers."""
        return [header_key(header) for header in self.header]

    def columns_named(self, aliases: Collection[str]) -> list[int]:
        """Return every column whose normalised header is one of `aliases`."""
        return [
            column
            for column, header in enumerate(self.header)
            if header_key(header) in aliases or loose_header_key(header) in aliases
        ]

    def sample_cells(self, column: int) -> list[str]:
        """Return a column's non-empty cells in the first rows."""
        if column not in self._samples:
            cells = (row[column] for row in self.sample if column < len(row))
            self._samples[column] = [cell for cell in cells if not is_empty(cell)]
        return self._samples[column]

    def label(self, column: int) -> str:
        """Name a column for a message, by its header or else its number."""
        return repr(self.header[column][:60]) if self.header[column] else f"number {column + 1}"

    def format_headers(self) -> str:
        """List the headers for a message."""
        named = [header[:40] for header in self.header if header]
        return ", ".join(named[:40]) + (", ..." if len(named) > 40 else "")

    def row_error(self, line: int, message: str, column: int | None = None) -> InputError:
        """Build an error that names the file, the line and optionally the column."""
        place = "" if column is None else f", column {self.label(column)}"
        return InputError(f"{self.name}, {self.line_word} {line}{place}: {message}")

    def no_rows_error(self) -> InputError:
        """Build the error for a table that has a header and no data."""
        return InputError(f"{self.name} has a header but no rows of data. Export it again.")
