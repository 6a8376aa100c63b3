"""Columns that come with a type, as cells of a piece."""

import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.files.table.base import SAMPLE_ROWS, Row, Table, as_text
from skewlab.sources.files.table.cells import tidy

PIECE_ROWS = 250_000


def plain_cells(table: Table, cells: pa.Array, column: int) -> pa.Array:
    """Floats or text."""
    if pa.types.is_nested(cells.type):
        raise InputError(
            f"{table.name}: column {table.label(column)} holds lists or records. "
            "Save the table with one value to a cell."
        )
    if cells.type == pa.float64():
        return cells
    if pa.types.is_temporal(cells.type):
        cells = cells.dictionary_encode()  # few are distinct, and each is slow to write
    # By way of text, a 32-bit 0.1 stays 0.1, and a timestamp keeps its zone's date.
    if pa.types.is_dictionary(cells.type):
        text = cells.dictionary.cast(pa.string()).take(cells.indices)
    else:
        text = cells.cast(pa.string())
    text.validate(full=True)
    typed = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    return text.cast(pa.float64()) if typed else text


def sample_rows(columns: list[pa.Array]) -> list[Row]:
    return [list(row) for row in zip(*map(_sample, columns), strict=True)]


def _sample(cells: pa.Array) -> list[str]:
    first = cells[:SAMPLE_ROWS]
    try:
        return [tidy(cell) for cell in as_text(first).to_pylist()]
    except pa.ArrowException:  # a nested or binary column, which matters only if it is used
        return [""] * len(first)
