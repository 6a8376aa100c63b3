"""The rows of delimited text: by PyArrow where a block is regular, else line by line."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.containers import Part
from skewlab.sources.files.layout.vocabulary import key
from skewlab.sources.files.table.base import Piece, Row, Table
from skewlab.sources.files.table.cells import NOTE_LABEL, is_comment, is_data, is_empty, tidy

BLOCK_BYTES = 24 * 10**6
_LINE_END = re.compile(rb"\r\n?|\n")
_PLAIN_VALUE = r"^ ?[-$]?\d[-\d.,/: ]*$"


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """Each record with the number of lines before it."""
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    before = 0
    for row in reader:
        yield before, row
        before = reader.line_num


def overlong_field(name: str) -> InputError:
    return InputError(
        f"{name} has a field longer than the limit of {limits.FIELD_CHARACTERS:,} characters. "
        "Look for a quotation mark that is never closed."
    )


@dataclass(kw_only=True)
class DelimitedTable(Table):
    text: Part
    first_line: int  # of the data
    width: int  # the fields of a regular row, which may end in empty ones past the header

    def pieces(self, columns: Iterable[int]) -> Iterator[Piece]:
        # The first column tells a footer from a row.
        wanted = sorted({0, *columns})
        note: tuple[int, str] | None = None
        found = False
        line = self.first_line
        for block in self._blocks():
            if (piece := self._regular(block, line, wanted)) is not None:
                line += len(piece)
            else:
                piece = self._irregular(block.decode(), line, wanted)
                line += block.count(b"\n")
            piece, first_note = self._without_notes(piece)
            note = note or first_note
            if note and len(piece) and piece.lines[-1] > note[0]:
                raise self.fault(
                    note[0],
                    f"{note[1][:60]!r} stands among the rows but is not one. "
                    "Remove the line, or save each table as a file of its own.",
                )
            if len(piece):
                found = True
                yield piece
        if not found:
            raise self.no_rows()

    def _blocks(self) -> Iterator[bytes]:
        """The text from the first row of data on."""
        to_skip = self.first_line - 1
        for block in self.text.blocks(BLOCK_BYTES):
            start = 0
            while to_skip and (line_end := _LINE_END.search(block, start)):
                start, to_skip = line_end.end(), to_skip - 1
            if not to_skip and start < len(block):
                yield block[start:]

    def _regular(self, data: bytes, first_line: int, wanted: list[int]) -> Piece | None:
        """None unless each line is one record of the usual width."""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        if not data.endswith(b"\n"):
            ends = np.append(ends, len(data))
        if self.delimiter == " " or np.diff(ends, prepend=0).max() > limits.FIELD_CHARACTERS:
            return None
        names = [str(index) for index in wanted]
        try:
            rows = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=[str(index) for index in range(self.width)]),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=[*names, *map(str, range(len(self.header), self.width))],
                    column_types={str(index): pa.string() for index in range(self.width)},
                ),
            )
        except pa.ArrowInvalid:
            return None
        overflow = rows.columns[len(names) :]
        # A quotation mark left open in the last field would swallow the line's end unnoticed.
        if b'"' in data and data.count(b'"') % 2:
            return None
        if len(rows) != len(ends) or any(pc.any(pc.not_equal(c, "")).as_py() for c in overflow):
            return None
        columns = {index: rows[str(index)].combine_chunks() for index in wanted}
        return Piece(first_line + np.arange(len(rows)), columns)

    def _irregular(self, block: str, first_line: int, wanted: list[int]) -> Piece:
        lines: list[int] = []
        columns: dict[int, list[str]] = {index: [] for index in wanted}
        try:
            for before, row in split_rows(block, self.delimiter):
                if not row:
                    continue
                self._check_record(row, first_line + before)
                lines.append(first_line + before)
                for index, cells in columns.items():
                    cells.append(row[index] if index < len(row) else "")
        except csv.Error as error:
            raise overlong_field(self.name) from error
        arrays = {index: pa.array(cells, pa.string()) for index, cells in columns.items()}
        return Piece(np.array(lines, dtype=np.int64), arrays)

    def _check_record(self, row: Row, line: int) -> None:
        """A field too many or too few would move values into their neighbours' columns."""
        longest = max(row, key=len)
        if len(longest) > limits.FIELD_CHARACTERS:
            raise overlong_field(f"{self.name}, {self.line_word} {line},")
        expected = len(self.header)
        if "\n" in longest and longest.count(self.delimiter) >= expected - 1:
            raise self.fault(line, "a quotation mark is never closed. Remove or close it.")
        if len(row) >= expected and not any(map(tidy, row[expected:])):
            return
        cells = [tidy(cell) for cell in row]
        if any(cells[1:]) and is_data(cells):
            remedy = (
                f"Put quotation marks around values that hold {self.delimiter!r}."
                if len(row) > expected
                else "Complete or remove the line; the file may be cut short."
            )
            raise self.fault(line, f"{len(row)} fields stand under {expected} headers. {remedy}")

    def _without_notes(self, piece: Piece) -> tuple[Piece, tuple[int, str] | None]:
        """Drop blank rows, comments, repeated headers and notes; give the first note's line."""
        doubtful = _doubtful_rows(piece)
        if not len(doubtful):
            return piece, None
        keep = np.ones(len(piece), dtype=bool)
        keep[doubtful] = False
        filled = [pc.not_equal(cells.take(doubtful), "") for cells in piece.columns.values()]
        written = doubtful[np.any(filled, axis=0)]
        texts = (cells.take(written).to_pylist() for cells in piece.columns.values())
        headers = [self.keys[index] for index in piece.columns]
        note = None
        for position, *raw in zip(written, *texts, strict=True):
            row = [tidy(cell) for cell in raw]
            keep[position] = is_data(row)
            harmless = (
                keep[position]
                or is_comment(row)
                or all(is_empty(cell) or not cell.strip("-=_") for cell in row)
                or [key(cell) for cell in row] == headers
            )
            if not harmless and note is None:
                note = int(piece.lines[position]), " ".join(filter(None, row))
        return piece.where(keep), note


def _doubtful_rows(piece: Piece) -> np.ndarray:
    """The rows that are not plainly data, found without a Python loop over all."""
    first, *others = piece.columns.values()
    distinct = first.dictionary_encode()

    def first_matches(pattern: str) -> np.ndarray:
        matches = pc.match_substring_regex(distinct.dictionary, pattern)
        return np.asarray(matches.take(distinct.indices))

    valueless = np.flatnonzero(~first_matches(_PLAIN_VALUE))
    for cells in others:
        plain = pc.match_substring_regex(cells.take(valueless), _PLAIN_VALUE)
        valueless = valueless[~np.asarray(plain)]
    return np.union1d(np.flatnonzero(first_matches(NOTE_LABEL)), valueless)
