"""Read the rows of delimited text: with PyArrow where a block is regular, else line by line."""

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
from skewlab.sources.files.bytes.containers import FilePart
from skewlab.sources.files.layout.vocabulary import header_key
from skewlab.sources.files.table.base import Batch, Row, Table
from skewlab.sources.files.table.cells import NOTE_LABEL, clean_cell, is_comment, is_data, is_empty

BLOCK_BYTES = 24 * 10**6
_LINE_END = re.compile(rb"\r\n?|\n")
_PLAIN_VALUE = r"^ ?[-$]?\d[-\d.,/: ]*$"


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """Yield each record of a text with the number of lines before it."""
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    before = 0
    for row in reader:
        yield before, row
        before = reader.line_num


def field_too_long_error(name: str) -> InputError:
    """Build the error for a field past the size limit."""
    return InputError(
        f"{name} has a field longer than the limit of {limits.MAX_FIELD_CHARACTERS:,} characters. "
        "Look for a quotation mark that is never closed."
    )


@dataclass(kw_only=True)
class DelimitedTable(Table):
    """This table reads its rows from CSV or other delimited text."""

    text: FilePart
    first_line: int  # of the data
    width: int  # the fields of a regular row, which may end in empty ones past the header

    def batches(self, columns: Iterable[int]) -> Iterator[Batch]:
        """Yield the data rows, skipping blank lines, comments and the footer."""
        # The first column tells a footer from a row.
        wanted = sorted({0, *columns})
        note: tuple[int, str] | None = None
        found = False
        line = self.first_line
        for block in self._blocks():
            if (batch := self._regular(block, line, wanted)) is not None:
                line += len(batch)
            else:
                batch = self._irregular(block.decode(), line, wanted)
                line += block.count(b"\n")
            batch, first_note = self._without_notes(batch)
            note = note or first_note
            if note and len(batch) and batch.lines[-1] > note[0]:
                raise self.row_error(
                    note[0],
                    f"{note[1][:60]!r} stands among the rows but is not one. "
                    "Remove the line, or save each table as a file of its own.",
                )
            if len(batch):
                found = True
                yield batch
        if not found:
            raise self.no_rows_error()

    def _blocks(self) -> Iterator[bytes]:
        """Yield the text from the first row of data on."""
        to_skip = self.first_line - 1
        for block in self.text.blocks(BLOCK_BYTES):
            start = 0
            while to_skip and (line_end := _LINE_END.search(block, start)):
                start, to_skip = line_end.end(), to_skip - 1
            if not to_skip and start < len(block):
                yield block[start:]

    def _regular(self, data: bytes, first_line: int, wanted: list[int]) -> Batch | None:
        """Parse a block with PyArrow; return None unless each line is one full record."""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        if not data.endswith(b"\n"):
            ends = np.append(ends, len(data))
        if self.delimiter == " " or np.diff(ends, prepend=0).max() > limits.MAX_FIELD_CHARACTERS:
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
        return Batch(first_line + np.arange(len(rows)), columns)

    def _irregular(self, block: str, first_line: int, wanted: list[int]) -> Batch:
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
            raise field_too_long_error(self.name) from error
        arrays = {index: pa.array(cells, pa.string()) for index, cells in columns.items()}
        return Batch(np.array(lines, dtype=np.int64), arrays)

    def _check_record(self, row: Row, line: int) -> None:
        """A field too many or too few would move values into their neighbours' columns."""
        longest = max(row, key=len)
        if len(longest) > limits.MAX_FIELD_CHARACTERS:
            raise field_too_long_error(f"{self.name}, {self.line_word} {line},")
        expected = len(self.header)
        if "\n" in longest and longest.count(self.delimiter) >= expected - 1:
            raise self.row_error(line, "a quotation mark is never closed. Remove or close it.")
        if len(row) >= expected and not any(map(clean_cell, row[expected:])):
            return
        cells = [clean_cell(cell) for cell in row]
        if any(cells[1:]) and is_data(cells):
            remedy = (
                f"Put quotation marks around values that hold {self.delimiter!r}."
                if len(row) > expected
                else "Complete or remove the line; the file may be cut short."
            )
            raise self.row_error(
                line, f"{len(row)} fields stand under {expected} headers. {remedy}"
            )

    def _without_notes(self, batch: Batch) -> tuple[Batch, tuple[int, str] | None]:
        """Drop blank rows, comments, repeated headers and notes; give the first note's line."""
        ambiguous = _possible_non_data_rows(batch)
        if not len(ambiguous):
            return batch, None
        keep = np.ones(len(batch), dtype=bool)
        keep[ambiguous] = False
        filled = [pc.not_equal(cells.take(ambiguous), "") for cells in batch.columns.values()]
        written = ambiguous[np.any(filled, axis=0)]
        texts = (cells.take(written).to_pylist() for cells in batch.columns.values())
        headers = [self.keys[index] for index in batch.columns]
        note = None
        for position, *raw in zip(written, *texts, strict=True):
            row = [clean_cell(cell) for cell in raw]
            keep[position] = is_data(row)
            harmless = (
                keep[position]
                or is_comment(row)
                or all(is_empty(cell) or not cell.strip("-=_") for cell in row)
                or [header_key(cell) for cell in row] == headers
            )
            if not harmless and note is None:
                note = int(batch.lines[position]), " ".join(filter(None, row))
        return batch.filter(keep), note


def _possible_non_data_rows(batch: Batch) -> np.ndarray:
    """Find the rows that are not plainly data, without a Python loop over all rows."""
    first, *others = batch.columns.values()
    distinct = first.dictionary_encode()

    def first_matches(pattern: str) -> np.ndarray:
        matches = pc.match_substring_regex(distinct.dictionary, pattern)
        return np.asarray(matches.take(distinct.indices))

    valueless = np.flatnonzero(~first_matches(_PLAIN_VALUE))
    for cells in others:
        plain = pc.match_substring_regex(cells.take(valueless), _PLAIN_VALUE)
        valueless = valueless[~np.asarray(plain)]
    return np.union1d(np.flatnonzero(first_matches(NOTE_LABEL)), valueless)
