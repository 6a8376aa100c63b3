"""Whether a column's dates have the day, the month or the year first."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.table.cells import tidy
from skewlab.sources.files.values.dates import ORDER_WORDS, date_readings

Witness = Callable[[], np.ndarray] | None
Readings = dict[str, dict[str, date]]

# Fewer dates than this miss the weekends too often by chance.
_DATES_TO_TRUST_WEEKDAYS = 4


@dataclass(frozen=True)
class DateOrders:
    """`quote_dates` are a chain's date columns, which share an order and avoid weekends."""

    table: Table
    reading: Reading
    quote_dates: Sequence[int]

    def of(self, piece: Piece, column: int, witness: Witness) -> str | None:
        """The column's order, or None if the piece's dates name their parts themselves."""
        in_piece = _readings([piece], column)
        if not in_piece:
            return None
        if len(orders := _possible(in_piece)) == 1:
            return orders[0]
        own = _readings(self.table.pieces([column]), column)
        pooled = dict(own)
        for other in self.quote_dates:
            if other != column and len(_possible(pooled)) > 1:
                pooled |= _readings(self.table.pieces([other]), other)
        orders = [order for order in _possible(pooled) if order in _possible(own)] or _possible(own)
        if self.reading.date_order in orders:
            return self.reading.date_order
        if witness and len(orders) > 1:
            days = set(np.unique(witness()).astype("datetime64[D]").tolist()) - {None}
            seen = [o for o in orders if all(found.get(o) in days for found in in_piece.values())]
            orders = seen or orders
        if len(orders) > 1:
            orders = self._customary(orders, pooled)
        for text, found in own.items():
            if len({found[order] for order in orders if order in found}) > 1:
                raise self._undecided(column, text, {o: found[o] for o in orders if o in found})
        return orders[0]

    def _customary(self, orders: list[str], readings: Readings) -> list[str]:
        """Narrow the orders by custom, and by the weekends that each would give."""
        weekends = {
            order: sum(found[order].weekday() > 4 for found in readings.values() if order in found)
            for order in orders
        }
        if "ymd" in orders and weekends["ymd"] >= min(weekends[o] for o in orders if o != "ymd"):
            orders = [order for order in orders if order != "ymd"]
        if "dmy" in orders and all("." in text[:3] for text in readings):
            orders = [order for order in orders if order != "mdy"]
        if self.quote_dates and len(readings) >= _DATES_TO_TRUST_WEEKDAYS:
            return [order for order in orders if not weekends[order]] or orders
        return orders

    def _undecided(self, column: int, text: str, found: dict[str, date]) -> InputError:
        options = ", or ".join(
            f"`reading: {{date_order: {order}}}` for {day.day} {day:%B %Y}"
            for order, day in found.items()
        )
        return InputError(
            f"{self.table.name}, column {self.table.label(column)}: {text!r} could be more than "
            f"one date, and the file's other dates do not tell. Add to the config {options}."
        )


def _readings(pieces: Iterable[Piece], column: int) -> Readings:
    """The distinct dates that depend on the order."""
    cells = dict.fromkeys(
        tidy(cell) for piece in pieces for cell in piece.text(column).unique().to_pylist()
    )
    readings = {cell: date_readings(cell) for cell in cells}
    return {
        cell: found
        for cell, found in readings.items()
        if found and (len(found) < len(ORDER_WORDS) or len(set(found.values())) > 1)
    }


def _possible(readings: Readings) -> list[str]:
    """The orders under which most of the cells are dates."""
    counts = Counter(order for found in readings.values() for order in found)
    return [order for order in ORDER_WORDS if counts[order] == max(counts.values())]
