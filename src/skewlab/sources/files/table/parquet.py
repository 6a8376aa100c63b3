"""The table of a Parquet file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.containers import reporting_damage
from skewlab.sources.files.table.base import SAMPLE_ROWS, Piece, Table
from skewlab.sources.files.table.cells import tidy

PIECE_ROWS = 250_000


@dataclass(kw_only=True)
class ParquetTable(Table):
    path: Path

    def pieces(self, columns: Iterable[int]) -> Iterator[Piece]:
        wanted = sorted(set(columns))
        with reporting_damage(self.name), pq.ParquetFile(self.path, pre_buffer=False) as file:
            names = [file.schema_arrow.names[index] for index in wanted]
            done = 0
            for batch in file.iter_batches(PIECE_ROWS, columns=names):
                cells = {
                    index: self._plain(batch.column(name), index)
                    for index, name in zip(wanted, names, strict=True)
                }
                if len(batch):
                    yield Piece(done + 1 + np.arange(len(batch)), cells)
                done += len(batch)
        if not done:
            raise self.no_rows()

    def _plain(self, cells: pa.Array, column: int) -> pa.Array:
        if pa.types.is_nested(cells.type):
            raise InputError(
                f"{self.name}: column {self.label(column)} holds lists or records. "
                "Save the table with one value to a cell."
            )
        if cells.type == pa.float64():
            return cells
        # By way of text, a 32-bit 0.1 stays 0.1, and a timestamp keeps its zone's date.
        text = cells.cast(pa.string())
        text.validate(full=True)
        typed = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
        return text.cast(pa.float64()) if typed else text


def parquet_table(path: Path) -> ParquetTable:
    with reporting_damage(str(path)), pq.ParquetFile(path, pre_buffer=False) as file:
        facts = file.metadata
        unpacked = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        if facts.num_rows > limits.PARQUET_ROWS or unpacked > limits.UNPACKED_BYTES:
            raise InputError(
                f"{path} is past the limit of {limits.PARQUET_ROWS:,} rows or "
                f"{limits.UNPACKED_BYTES / 1e9:g} GB unpacked. Split it into several files."
            )
        names = file.schema_arrow.names
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{path} has two columns named {repeated[0]!r}. Rename one.")
        first = next(file.iter_batches(SAMPLE_ROWS), None)
        sample = [] if first is None else zip(*map(_as_text, first.columns), strict=True)
        return ParquetTable(
            name=str(path),
            title=path.name,
            form="Parquet",
            header=["" if name.startswith("__index_level_") else tidy(name) for name in names],
            sample=[list(row) for row in sample],
            line_word="row",
            path=path,
        )


def _as_text(cells: pa.Array) -> list[str]:
    try:
        return [tidy(cell or "") for cell in cells.cast(pa.string()).to_pylist()]
    except pa.ArrowException:  # a nested or binary column, which matters only if it is used
        return [""] * len(cells)
