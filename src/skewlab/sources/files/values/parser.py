"""Parse a table's columns. An ambiguous cell is resolved by its column, then by its file."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.table.cells import clean_cell, is_empty
from skewlab.sources.files.values.date_order import DateOrderDetector, ReferenceDates
from skewlab.sources.files.values.dates import ORDER_WORDS, parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.sources.files.values.swapped_dates import is_half_swapped, swap_day_and_month
from skewlab.sources.tables import DATE
from skewlab.tickers import clean_ticker

_CELLS_IN_VOTE = 15
_FIRST_CELLS = 1000
_ISO_DATE = r"^(19|20)\d\d-\d\d-\d\d([T ]\d\d:\d\d[-+:.\dZ]*)?$"
_SCALES = {"K": 1e3, "M": 1e6}
MARK_WORDS = {".": "a decimal point", ",": "a decimal comma"}


class ColumnParser:
    """This class parses the columns of one table, the same way in each batch."""

    def __init__(self, table: Table, reading: Reading, quote_dates: Sequence[int] = ()) -> None:
        self.table = table
        self.reading = reading
        self.marks: dict[int, str] = {}
        self.orders: dict[int, str] = {}
        self.swapped: dict[int, bool] = {}
        self._date_orders = DateOrderDetector(table, reading, quote_dates)

    def map_distinct(
        self, batch: Batch, column: int, parse: Callable[[str], Any], dtype: str
    ) -> Any:
        """Apply `parse` once to each distinct cell. Its `ValueError` is reported for that row."""
        encoded = batch.text(column).dictionary_encode()
        codes = encoded.indices.to_numpy()
        parsed = []
        for code, cell in enumerate(encoded.dictionary.to_pylist()):
            try:
                parsed.append(parse(clean_cell(cell)))
            except ValueError as error:
                line = batch.lines[np.argmax(codes == code)]
                raise self.table.row_error(line, str(error), column) from None
        if dtype == "str":
            return pd.array(pa.array(parsed, pa.large_string()).take(encoded.indices), dtype)
        return np.array(parsed, dtype).take(codes)

    def choices(self, batch: Batch, column: int, meanings: Mapping[str, str], hint: str) -> Any:
        """Translate a column of keywords by `meanings`; `hint` says what is allowed."""

        def parse(text: str) -> str | None:
            if text.lower() in meanings or is_empty(text):
                return meanings.get(text.lower())
            raise ValueError(f"{text[:40]!r} is not understood. Write {hint}.")

        return self.map_distinct(batch, column, parse, "str")

    def tickers(self, batch: Batch, column: int) -> Any:
        """Parse a column of tickers."""

        def parse(text: str) -> str | None:
            # pandas saves a column of codes that has a gap as floats.
            return clean_ticker(re.sub(r"^(\d+)\.0$", r"\1", text)) if text else None

        return self.map_distinct(batch, column, parse, "str")

    def numbers(self, batch: Batch, column: int, is_rate: bool = False) -> NDArray[np.float64]:
        """Parse a column of numbers. A rate may have a percent sign, and is below 1,000."""
        cells = batch.columns[column]
        mark = "." if cells.type == pa.float64() else self._mark(batch, column, is_rate)
        if mark != "," and (plain := _plain_floats(cells)) is not None:
            return plain

        def parse(text: str) -> float:
            if is_empty(text):
                return np.nan
            readings = parse_number_candidates(text) if is_rate or "%" not in text else {}
            if (mark or ".") in readings:
                return readings[mark or "."]
            if readings and mark:
                raise ValueError(
                    f"{text!r} does not fit the column's other numbers, which have "
                    f"{MARK_WORDS[mark]}. Write them all one way."
                )
            raise ValueError(f"{text[:40]!r} is not a number. Correct the cell, or empty it.")

        return self.map_distinct(batch, column, parse, "float64")

    def optional_numbers(self, batch: Batch, column: int) -> NDArray[np.float64]:
        """Parse a column that a study can do without. A cell that is no number is null."""
        with suppress(InputError):
            return self.numbers(batch, column)
        mark = self.marks.get(column) or next(iter(self.marks.values()), ".")
        return self.map_distinct(
            batch, column, lambda text: parse_number_candidates(text).get(mark, np.nan), "float64"
        )

    def counts(self, batch: Batch, column: int) -> NDArray[np.float64]:
        """Parse a column of volumes, with the decimal mark of the prices.

        An empty cell or a dash is zero, as vendors write for a contract that did not trade. Other
        text is null.
        """
        mark = "," if "," in self.marks.values() else "."
        cells = batch.columns[column]
        if (mark == "." or cells.type == pa.float64()) and (
            plain := _plain_floats(cells)
        ) is not None:
            return plain if np.isnan(plain).all() else np.nan_to_num(plain)

        def parse(text: str) -> float:
            scale = _SCALES.get(text[-1:].upper())
            readings = parse_number_candidates(text[:-1] if scale else text)
            count = readings.get(mark, max(readings.values(), default=np.nan))
            return 0 if is_empty(text) else count * (scale or 1)

        return self.map_distinct(batch, column, parse, "float64")

    def _mark(self, batch: Batch, column: int, is_rate: bool) -> str | None:
        """Return the column's decimal mark, or None while no cell depends on it."""
        if column in self.marks:
            return self.marks[column]
        mark = _vote(map(parse_number_candidates, _marked_cells(batch, column)))
        if mark is None:
            ambiguous = (
                cell
                for cell in _marked_cells(batch, column)
                if len(set(parse_number_candidates(cell).values())) > 1
            )
            if (example := next(ambiguous, None)) is None:
                return None
            mark = self._mark_from_file(column, example, is_rate)
        self.marks[column] = mark
        return mark

    def _mark_from_file(self, column: int, example: str, is_rate: bool) -> str:
        written = "." if "." in example else ","
        whole_column = (
            cell for batch in self.table.batches([column]) for cell in _marked_cells(batch, column)
        )
        neighbours = (cell for row in self.table.sample for cell in row)
        mark = (
            _vote(map(parse_number_candidates, whole_column))
            or (written if is_rate else None)
            or _vote(map(parse_number_candidates, neighbours))
            or self.reading.decimal
            or ("." if written == "." and self.table.delimiter == "," else None)
        )
        if mark is None:
            readings = parse_number_candidates(example)
            raise InputError(
                f"{self.table.name}, column {self.table.label(column)}: {example!r} could be "
                f"{readings['.']:g} or {readings[',']:g}, and no other number tells. Add "
                """`reading: {decimal: "."}` or `reading: {decimal: ","}` to the config."""
            )
        return mark

    def dates(
        self, batch: Batch, column: int, reference_dates: ReferenceDates = None
    ) -> NDArray[np.datetime64]:
        """Parse a column of dates. `reference_dates`, such as those in symbols, break a tie."""
        dates = self._as_written(batch, column, reference_dates)
        if column not in self.swapped:
            self.swapped[column] = is_half_swapped(self.table, batch, column, dates)
        return swap_day_and_month(dates) if self.swapped[column] else dates

    def _as_written(
        self, batch: Batch, column: int, reference_dates: ReferenceDates
    ) -> NDArray[np.datetime64]:
        if (plain := _plain_dates(batch.text(column))) is not None:
            return plain
        if column not in self.orders and (
            order := self._date_orders.detect(batch, column, reference_dates)
        ):
            self.orders[column] = order
        order = self.orders.get(column, "ymd")

        def parse(text: str) -> date | None:
            if is_empty(text) or text == "0":  # a Unix time that was never set
                return None
            if not self.table.has_serial_dates and re.fullmatch(r"\d{5}(\.\d*)?", text):
                raise ValueError(f"{text} is a count of days. Give the column a date's format.")
            readings = parse_date_candidates(text)
            if order in readings:
                return readings[order]
            if readings:
                raise ValueError(
                    f"{text!r} does not fit the column's other dates, which have "
                    f"{ORDER_WORDS[order]}. Write them all one way, best like 2024-03-28."
                )
            raise ValueError(f"{text[:40]!r} is not a date. Write it like 2024-03-28.")

        return self.map_distinct(batch, column, parse, DATE)


def constant_text(text: str | None, rows: int) -> Any:
    """Build a column that repeats one string, without a Python object for each row."""
    return pd.array(pa.repeat(pa.scalar(text, pa.large_string()), rows), "str")


def _plain_dates(cells: pa.Array) -> NDArray[np.datetime64] | None:
    """Parse with PyArrow if every cell is an ISO date, with or without a time; else return None."""
    encoded = cells.dictionary_encode()
    texts = pc.if_else(pc.equal(encoded.dictionary, ""), None, encoded.dictionary)
    if not pc.all(pc.match_substring_regex(texts, _ISO_DATE)).as_py():
        return None
    try:
        days = pc.utf8_slice_codeunits(texts, 0, 10).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return days.take(encoded.indices).to_numpy(zero_copy_only=False)


def _plain_floats(cells: pa.Array) -> NDArray[np.float64] | None:
    """Parse with PyArrow if every cell is a plain finite number or empty; else return None."""
    with suppress(pa.ArrowInvalid):
        cells = cells.cast(pa.float64())
    if cells.type != pa.float64():
        cells = pc.ascii_trim_whitespace(cells)
        if pc.any(empty := pc.equal(cells, "")).as_py():
            cells = pc.if_else(empty, None, cells)
        try:
            cells = cells.cast(pa.float64())
        except pa.ArrowInvalid:
            return None
    floats = cells.to_numpy(zero_copy_only=False)
    return None if np.isinf(floats).any() else floats


def _marked_cells(batch: Batch, column: int) -> Iterator[str]:
    """Yield the distinct cells with a point or comma, starting with the first rows."""
    cells = batch.text(column)
    for part in (cells[:_FIRST_CELLS], cells[_FIRST_CELLS:]):
        marked = part.filter(pc.or_(pc.match_substring(part, "."), pc.match_substring(part, ",")))
        yield from map(clean_cell, marked.unique().to_pylist())


def _vote(readings: Iterable[dict[str, float]]) -> str | None:
    """Return the commonest decimal mark among the first unambiguous numbers."""
    votes = Counter(
        islice((next(iter(found)) for found in readings if len(found) == 1), _CELLS_IN_VOTE)
    )
    return votes.most_common(1)[0][0] if votes else None
