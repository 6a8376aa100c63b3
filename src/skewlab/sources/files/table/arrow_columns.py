"""Convert typed Arrow columns to the floats and text that a batch holds."""

import pyarrow as pa
import pyarrow.compute as pc

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.table.base import SAMPLE_ROWS, Row, Table, as_text, cast_to_text
from skewlab.sources.files.table.cells import clean_cell

BATCH_ROWS = 250_000
_SAMPLED_CHARACTERS = 200


def to_floats_or_text(table: Table, cells: pa.Array, column: int) -> pa.Array:
    """Convert a column to floats if it is fractional, and to text otherwise."""
    if pa.types.is_nested(cells.type):
        raise nested_column_error(table, column)
    if cells.type == pa.float64():
        return cells
    if pa.types.is_temporal(cells.type):
        cells = cells.dictionary_encode()  # few are distinct, and each is slow to write
    is_coded = pa.types.is_dictionary(cells.type)
    # By way of text, a 32-bit 0.1 stays 0.1, and a timestamp keeps its zone's date.
    text = cast_to_text(cells.dictionary if is_coded else cells)
    text.validate(full=True)
    sizes = pc.binary_length(text).take(cells.indices) if is_coded else pc.binary_length(text)
    longest, total = pc.max(sizes).as_py() or 0, pc.sum(sizes).as_py() or 0
    if longest > limits.MAX_FIELD_CHARACTERS or total > limits.MAX_BATCH_BYTES:
        raise InputError(
            f"{table.name}: column {table.label(column)} holds text past the size limits, in "
            f"cells of up to {longest:,} characters. Save a plain value in each cell."
        )
    if is_coded:
        return text.take(cells.indices)
    typed = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    return text.cast(pa.float64()) if typed else text


def nested_column_error(table: Table, column: int) -> InputError:
    """Build the error for a column whose cells are lists or records."""
    return InputError(
        f"{table.name}: column {table.label(column)} holds lists or records. "
        "Save the table with one value to a cell."
    )


def sample_rows(columns: list[pa.Array]) -> list[Row]:
    """Return the first rows of the columns as cleaned text."""
    return [list(row) for row in zip(*map(_sample, columns), strict=True)]


def _sample(cells: pa.Array) -> list[str]:
    first = cells[:SAMPLE_ROWS]
    try:
        if pa.types.is_dictionary(first.type):
            codes = first.indices.to_pylist()
            words = {i: _sample(first.dictionary[i : i + 1])[0] for i in set(codes) - {None}}
            return [words.get(code, "") for code in codes]
        return [clean_cell(cell[:_SAMPLED_CHARACTERS]) for cell in as_text(first).to_pylist()]
    except pa.ArrowException:  # a nested or binary column, which matters only if it is used
        return [""] * len(first)
