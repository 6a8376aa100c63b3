"""Detect whether a column's dates have the day, the month or the year first."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import DAY_FIRST_HEADERS
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.table.cells import clean_cell
from skewlab.sources.files.values.dates import ORDER_WORDS, parse_date_candidates

ReferenceDates = Callable[[], np.ndarray] | None
Readings = dict[str, dict[str, date]]

# Fewer dates than this miss the weekends too often by chance.
_DATES_TO_TRUST_WEEKDAYS = 4


@dataclass(frozen=True)
class DateOrderDetector:
    """This class detects the order of the date columns of one table.

    `quote_dates` are a chain's date columns, which share an order and avoid weekends.
    """

    table: Table
    reading: Reading
    quote_dates: Sequence[int]

    def detect(self, batch: Batch, column: int, reference_dates: ReferenceDates) -> str | None:
        """Return the column's order, or None if no date in the batch depends on it."""
        in_batch = _readings([batch], column)
        if not in_batch:
            return None
        if len(orders := _possible(in_batch)) == 1:
            return orders[0]
        in_column = _readings(self.table.batches([column]), column)
        pooled = dict(in_column)
        for other in self.quote_dates:
            if other != column and len(_possible(pooled)) > 1:
                pooled |= _readings(self.table.batches([other]), other)
        orders = [
            order for order in _possible(pooled) if order in _possible(in_column)
        ] or _possible(in_column)
        if self.reading.date_order in orders:
            return self.reading.date_order
        if reference_dates and len(orders) > 1:
            days = set(np.unique(reference_dates()).astype("datetime64[D]").tolist()) - {None}
            seen = [
                o
                for o in orders
                if all(candidates.get(o) in days for candidates in in_batch.values())
            ]
            orders = seen or orders
        if len(orders) > 1:
            orders = self._customary(orders, pooled)
        for text, candidates in in_column.items():
            if len({candidates[order] for order in orders if order in candidates}) > 1:
                raise self._undecided(
                    column, text, {o: candidates[o] for o in orders if o in candidates}
                )
        return orders[0]

    def _customary(self, orders: list[str], readings: Readings) -> list[str]:
        """Narrow the orders by custom, and by the weekends that each would give."""
        weekends = {
            order: sum(
                candidates[order].weekday() > 4
                for candidates in readings.values()
                if order in candidates
            )
            for order in orders
        }
        if "ymd" in orders and weekends["ymd"] >= min(weekends[o] for o in orders if o != "ymd"):
            orders = [order for order in orders if order != "ymd"]
        is_day_first = self.table.columns_named(DAY_FIRST_HEADERS)
        if "dmy" in orders and (is_day_first or all("." in text[:3] for text in readings)):
            orders = [order for order in orders if order != "mdy"]
        if self.quote_dates and len(readings) >= _DATES_TO_TRUST_WEEKDAYS:
            return [order for order in orders if not weekends[order]] or orders
        return orders

    def _undecided(self, column: int, text: str, candidates: dict[str, date]) -> InputError:
        options = ", or ".join(
            f"`reading: {{date_order: {order}}}` for {day.day} {day:%B %Y}"
            for order, day in candidates.items()
        )
        return InputError(
            f"{self.table.name}, column {self.table.label(column)}: {text!r} could be more than "
            f"one date, and the file's other dates do not tell. Add to the config {options}."
        )


def _readings(batches: Iterable[Batch], column: int) -> Readings:
    """Return the candidates of each distinct date that depends on the order."""
    cells = dict.fromkeys(
        clean_cell(cell) for batch in batches for cell in batch.text(column).unique().to_pylist()
    )
    readings = {cell: parse_date_candidates(cell) for cell in cells}
    return {
        cell: candidates
        for cell, candidates in readings.items()
        if candidates and (len(candidates) < len(ORDER_WORDS) or len(set(candidates.values())) > 1)
    }


def _possible(readings: Readings) -> list[str]:
    """Return the orders under which the most cells are valid dates."""
    counts = Counter(order for candidates in readings.values() for order in candidates)
    return [order for order in ORDER_WORDS if counts[order] == max(counts.values())]
