"""A table found in a file: its header, what stands around it, and its rows in pieces."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import key, loose_key
from skewlab.sources.files.table.cells import is_empty, tidy

Row = list[str]
SAMPLE_ROWS = 40
FRAME_NAME = "The DataFrame"


@dataclass(frozen=True)
class Piece:
    """Some rows of some columns. A column holds text, or floats where the file typed them."""

    lines: NDArray[np.int64]
    columns: dict[int, pa.Array]

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, keep: NDArray[np.bool_]) -> "Piece":
        columns = {index: cells.filter(keep) for index, cells in self.columns.items()}
        return Piece(self.lines[keep], columns)

    def respelled(self, column: int, respell: Callable[[str], str]) -> "Piece":
        encoded = self.text(column).dictionary_encode()
        words = [respell(tidy(cell)) for cell in encoded.dictionary.to_pylist()]
        cells = pa.array(words, pa.string()).take(encoded.indices)
        return Piece(self.lines, self.columns | {column: cells})

    def text(self, column: int) -> pa.Array:
        return as_text(self.columns[column])


def as_text(cells: pa.Array) -> pa.Array:
    if cells.type == pa.float64():
        # A code or a Unix time that was stored as a float must not get an exponent.
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.int64())
    return cells.cast(pa.string()).fill_null("")


@dataclass(kw_only=True)
class Table(ABC):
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
    _samples: dict[int, Row] = field(default_factory=dict, init=False)

    @abstractmethod
    def pieces(self, columns: Iterable[int]) -> Iterator[Piece]:
        """Every data row, in order; no piece is empty."""

    @cached_property
    def keys(self) -> list[str]:
        return [key(header) for header in self.header]

    def under(self, aliases: Collection[str]) -> list[int]:
        """Every column that has one of these headers."""
        return [
            column
            for column, header in enumerate(self.header)
            if key(header) in aliases or loose_key(header) in aliases
        ]

    def sample_of(self, column: int) -> list[str]:
        if column not in self._samples:
            cells = (row[column] for row in self.sample if column < len(row))
            self._samples[column] = [cell for cell in cells if not is_empty(cell)]
        return self._samples[column]

    def label(self, column: int) -> str:
        return repr(self.header[column][:60]) if self.header[column] else f"number {column + 1}"

    def listed_headers(self) -> str:
        named = [header[:40] for header in self.header if header]
        return ", ".join(named[:40]) + (", ..." if len(named) > 40 else "")

    def fault(self, line: int, complaint: str, column: int | None = None) -> InputError:
        place = "" if column is None else f", column {self.label(column)}"
        return InputError(f"{self.name}, {self.line_word} {line}{place}: {complaint}")

    def no_rows(self) -> InputError:
        return InputError(f"{self.name} has a header but no rows of data. Export it again.")
