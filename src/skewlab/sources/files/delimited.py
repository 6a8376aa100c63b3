"""The rows of delimited text: by PyArrow where a block is regular, else line by line."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from skewlab.errors import InputError
from skewlab.sources.files import limits
from skewlab.sources.files.cells import is_data, is_empty, tidy
from skewlab.sources.files.containers import Text
from skewlab.sources.files.table import Piece, Row, Table
from skewlab.sources.files.vocabulary import key

BLOCK_CHARACTERS = 24 * 10**6
_PLAIN_VALUE = r"^ ?[-$]?\d[-\d.,/: ]*$"


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """Each record with the number of lines before it."""
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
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
    text: Text
    first_line: int  # of the data
    width: int  # the fields of a regular row, which may end in empty ones past the header

    def pieces(self, columns: Iterable[int]) -> Iterator[Piece]:
        # The first column tells a footer from a row.
        wanted = sorted({0, *columns})
        note: tuple[int, str] | None = None
        found = False
        for first_line, block in self._blocks():
            piece = self._regular(block, first_line, wanted)
            if piece is None:
                piece = self._irregular(block, first_line, wanted)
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

    def _blocks(self) -> Iterator[tuple[int, str]]:
        line = 1
        for block in self.text.blocks(BLOCK_CHARACTERS):
            start = 0
            while line < self.first_line and (end := block.find("\n", start)) >= 0:
                start, line = end + 1, line + 1
            if line >= self.first_line and start < len(block):
                yield line, block[start:]
                line += block.count("\n", start)

    def _regular(self, block: str, first_line: int, wanted: list[int]) -> Piece | None:
        """None unless each line is one record of the usual width."""
        data = (block if block.endswith("\n") else block + "\n").encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        if self.delimiter == " " or np.diff(ends, prepend=0).max() > limits.FIELD_CHARACTERS:
            return None
        names = [str(index) for index in wanted]
        try:
            rows = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=[str(index) for index in range(self.width)], use_threads=False
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=[*names, *map(str, range(len(self.header), self.width))],
                    column_types={str(index): pa.string() for index in range(self.width)},
                ),
            )
        except pa.ArrowInvalid:
            return None
        overflow = rows.columns[len(names) :]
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
        keep = np.ones(len(piece), dtype=bool)
        note = None
        filled = np.zeros(len(piece), dtype=bool)
        doubtful = self._doubtful(piece)
        for cells in piece.columns.values():
            filled[doubtful] |= np.asarray(pc.not_equal(cells.take(doubtful), ""))
        keep[doubtful] = filled[doubtful]
        written = np.flatnonzero(filled)
        texts = (cells.take(written).to_pylist() for cells in piece.columns.values())
        headers = [key(self.header[index]) for index in piece.columns]
        for position, *raw in zip(written, *texts, strict=True):
            row = [tidy(cell) for cell in raw]
            if is_data(row):
                continue
            keep[position] = False
            harmless = (
                all(is_empty(cell) or not cell.strip("-=_") for cell in row)
                or row[0].startswith("#")
                or [key(cell) for cell in row] == headers
            )
            if not harmless and note is None:
                note = int(piece.lines[position]), " ".join(filter(None, row))
        return (piece if keep.all() else piece.where(keep)), note

    @staticmethod
    def _doubtful(piece: Piece) -> np.ndarray:
        """The rows that are not plainly data, found without a Python loop over all."""
        first, *others = piece.columns.values()
        doubtful = np.flatnonzero(~np.asarray(pc.match_substring_regex(first, _PLAIN_VALUE)))
        # A first cell that is one upper-case word, such as a ticker, is no footer's label.
        word = pc.match_substring_regex(first.take(doubtful), r"^[-A-Z0-9^_$. ]*$|^call$|^put$")
        total = pc.starts_with(first.take(doubtful), "TOTAL")
        labelled = ~np.asarray(word) | np.asarray(total)
        unlabelled = doubtful[~labelled]
        for cells in others:
            plain = pc.match_substring_regex(cells.take(unlabelled), _PLAIN_VALUE)
            unlabelled = unlabelled[~np.asarray(plain)]
        return np.union1d(doubtful[labelled], unlabelled)
