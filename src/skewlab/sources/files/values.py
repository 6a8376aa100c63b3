"""Parse a table's columns. What one cell leaves open is decided by its column, then its file."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from skewlab.sources.files.cells import is_empty, tidy
from skewlab.sources.files.dates import date_readings
from skewlab.sources.files.numbers import number_readings
from skewlab.sources.files.table import Piece, Table
from skewlab.sources.tables import DATE
from skewlab.tickers import clean_ticker

_VOTERS = 50
MARK_WORDS = {".": "a decimal point", ",": "a decimal comma"}
ORDER_WORDS = {"mdy": "the month first", "dmy": "the day first", "ymd": "the year first"}


class Values:
    """Reads the columns of one table, the same way in each of its pieces.

    `date_columns` share an order of day and month where one of them alone does not tell.
    `trading_days` says that those dates, being quotes' and expiries', avoid weekends.
    """

    def __init__(
        self,
        table: Table,
        reading: Reading,
        date_columns: Sequence[int] = (),
        trading_days: bool = False,
    ) -> None:
        self.table = table
        self.reading = reading
        self.date_columns = date_columns
        self.trading_days = trading_days
        self.marks: dict[int, str] = {}
        self.orders: dict[int, str] = {}

    def each(self, piece: Piece, column: int, parse: Callable[[str], Any], dtype: str) -> Any:
        """`parse` once for each distinct cell; it raises ValueError with the remedy."""
        encoded = piece.text(column).dictionary_encode()
        codes = encoded.indices.to_numpy()
        parsed = []
        for code, cell in enumerate(encoded.dictionary.to_pylist()):
            try:
                parsed.append(parse(tidy(cell)))
            except ValueError as error:
                line = piece.lines[np.argmax(codes == code)]
                raise self.table.fault(line, str(error), column) from None
        distinct = pd.array(parsed, dtype) if dtype == "str" else np.array(parsed, dtype)
        return distinct.take(codes)

    def choices(self, piece: Piece, column: int, meanings: Mapping[str, str], hint: str) -> Any:
        def parse(text: str) -> str | None:
            if text.lower() in meanings or is_empty(text):
                return meanings.get(text.lower())
            raise ValueError(f"{text[:40]!r} is not understood. Write {hint}.")

        return self.each(piece, column, parse, "str")

    def tickers(self, piece: Piece, column: int) -> Any:
        return self.each(piece, column, lambda text: clean_ticker(text) if text else None, "str")

    def numbers(self, piece: Piece, column: int, is_rate: bool = False) -> NDArray[np.float64]:
        """A rate may carry a percent sign, and is never in the thousands."""
        cells = piece.columns[column]
        mark = "." if cells.type == pa.float64() else self._mark(piece, column, is_rate)
        if mark != "," and (plain := _plain_floats(cells)) is not None:
            return plain

        def parse(text: str) -> float:
            if is_empty(text):
                return np.nan
            readings = number_readings(text) if is_rate or "%" not in text else {}
            if (mark or ".") in readings:
                return readings[mark or "."]
            if readings and mark:
                raise ValueError(
                    f"{text!r} does not fit the column's other numbers, which have "
                    f"{MARK_WORDS[mark]}. Write them all one way."
                )
            raise ValueError(f"{text[:40]!r} is not a number. Correct the cell, or empty it.")

        return self.each(piece, column, parse, "float64")

    def _mark(self, piece: Piece, column: int, is_rate: bool) -> str | None:
        """The column's decimal mark; None while no cell depends on it."""
        if column in self.marks:
            return self.marks[column]
        marked = _marked_cells(piece, column)
        if not len(marked):
            return None
        mark = _vote(map(number_readings, _lazily(marked)))
        if mark is None:
            doubtful = (cell for cell in _lazily(marked) if _differ(number_readings(cell)))
            if (example := next(doubtful, None)) is None:
                return None
            mark = self._mark_from_file(column, example, is_rate)
        self.marks[column] = mark
        return mark

    def _mark_from_file(self, column: int, example: str, is_rate: bool) -> str:
        written = "." if "." in example else ","
        whole_column = (
            cell
            for piece in self.table.pieces([column])
            for cell in _lazily(_marked_cells(piece, column))
        )
        neighbours = (cell for row in self.table.sample for cell in row)
        mark = (
            _vote(map(number_readings, whole_column))
            or (written if is_rate else None)
            or _vote(map(number_readings, neighbours))
            or self.reading.decimal
            or ("." if written == "." and self.table.delimiter == "," else None)
        )
        if mark is None:
            readings = number_readings(example)
            raise InputError(
                f"{self.table.name}, column {self.table.label(column)}: {example!r} could be "
                f"{readings['.']:g} or {readings[',']:g}, and no other number tells. Add "
                """`reading: {decimal: "."}` or `reading: {decimal: ","}` to the config."""
            )
        return mark

    def dates(self, piece: Piece, column: int, known: Any = None) -> NDArray[np.datetime64]:
        """`known` are the same dates from elsewhere, such as contract symbols, to break a tie."""
        if column not in self.orders:
            readings = _distinct_dates([piece], column)
            if not all(len(found) == 3 and not _differ(found) for found in readings.values()):
                self.orders[column] = self._order(piece, column, known)
        order = self.orders.get(column, "ymd")

        def parse(text: str) -> date | None:
            if is_empty(text):
                return None
            readings = date_readings(text)
            if order in readings:
                return readings[order]
            if readings:
                raise ValueError(
                    f"{text!r} does not fit the column's other dates, which have "
                    f"{ORDER_WORDS[order]}. Write them all one way, best like 2024-03-28."
                )
            raise ValueError(f"{text[:40]!r} is not a date. Write it like 2024-03-28.")

        return self.each(piece, column, parse, DATE)

    def _order(self, piece: Piece, column: int, known: Any) -> str:
        readings = _distinct_dates([piece], column)
        if len(orders := _possible_orders(readings)) > 1:
            for other in dict.fromkeys([column, *self.date_columns]):
                readings |= _distinct_dates(self.table.pieces([other]), other)
                if len(orders := _possible_orders(readings)) == 1:
                    break
        if len(orders) > 1 and self.reading.date_order in orders:
            return self.reading.date_order
        if len(orders) > 1 and known is not None:
            days = set(np.unique(known()).astype("datetime64[D]").ravel().tolist())
            own = _distinct_dates([piece], column).values()
            orders = [o for o in orders if all(found.get(o) in days for found in own)] or orders
        if len(orders) > 1:
            orders = self._customary(orders, readings)
        doubts = (
            text
            for text, found in _distinct_dates(self.table.pieces([column]), column).items()
            if len({found.get(order) for order in orders}) > 1
        ) if len(orders) > 1 else iter(())  # fmt: skip
        if (example := next(doubts, None)) is not None:
            found = date_readings(example)
            options = " or ".join(
                f"`reading: {{date_order: {order}}}` for {found[order]:%d %B %Y}"
                for order in orders
                if order in found
            )
            raise InputError(
                f"{self.table.name}, column {self.table.label(column)}: {example!r} could be more "
                f"than one date, and the file's other dates do not tell. Add {options} "
                "to the config."
            )
        return orders[0]

    def _customary(self, orders: list[str], readings: dict[str, dict[str, date]]) -> list[str]:
        """Narrow the orders by custom and by the weekends that each would give."""
        weekends = {
            order: sum(found[order].weekday() > 4 for found in readings.values() if order in found)
            for order in orders
        }
        if "ymd" in orders and weekends["ymd"] >= min(weekends[o] for o in orders if o != "ymd"):
            orders = [order for order in orders if order != "ymd"]
        if "dmy" in orders and all("." in text[:3] for text in readings):
            orders = [order for order in orders if order != "mdy"]
        if self.trading_days and len(readings) >= 4:
            return [order for order in orders if not weekends[order]] or orders
        return orders


def _plain_floats(cells: pa.Array) -> NDArray[np.float64] | None:
    """PyArrow's own parse, where every cell is a plain finite number or empty."""
    if cells.type != pa.float64():
        trimmed = pc.ascii_trim_whitespace(cells)
        try:
            cells = pc.if_else(pc.equal(trimmed, ""), None, trimmed).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
    floats = cells.to_numpy(zero_copy_only=False)
    return None if np.isinf(floats).any() else floats


def _marked_cells(piece: Piece, column: int) -> pa.Array:
    cells = piece.text(column)
    return cells.filter(pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ",")))


def _lazily(cells: pa.Array) -> Iterable[str]:
    """The first cells at once, since they nearly always decide; then the distinct others."""
    first = 4 * _VOTERS
    yield from map(tidy, cells[:first].to_pylist())
    yield from map(tidy, cells[first:].unique().to_pylist())


def _vote(readings: Iterable[dict[str, float]]) -> str | None:
    """The mark of most among the first numbers that allow only one."""
    votes = Counter(islice((next(iter(found)) for found in readings if len(found) == 1), _VOTERS))
    return votes.most_common(1)[0][0] if votes else None


def _differ(readings: Mapping[str, object]) -> bool:
    return len(set(readings.values())) > 1


def _distinct_dates(pieces: Iterable[Piece], column: int) -> dict[str, dict[str, date]]:
    cells = dict.fromkeys(
        tidy(cell) for piece in pieces for cell in piece.text(column).unique().to_pylist()
    )
    return {cell: found for cell in cells if (found := date_readings(cell))}


def _possible_orders(readings: dict[str, dict[str, date]]) -> list[str]:
    """The orders under which most of the cells are dates."""
    counts = Counter(order for found in readings.values() for order in found)
    return [order for order in ORDER_WORDS if counts[order] == max(counts.values())]
