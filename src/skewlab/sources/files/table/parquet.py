"""The table of a Parquet file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.containers import reporting_damage
from skewlab.sources.files.table.base import SAMPLE_ROWS, Piece, Table
from skewlab.sources.files.table.cells import tidy
from skewlab.sources.files.table.typed import PIECE_ROWS, plain_cells, sample_rows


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
                    index: plain_cells(self, batch.column(name), index)
                    for index, name in zip(wanted, names, strict=True)
                }
                if len(batch):
                    yield Piece(done + 1 + np.arange(len(batch)), cells)
                done += len(batch)
        if not done:
            raise self.no_rows()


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
        return ParquetTable(
            name=str(path),
            title=path.name,
            form="Parquet",
            header=["" if name.startswith("__index_level_") else tidy(name) for name in names],
            sample=[] if first is None else sample_rows(first.columns),
            line_word="row",
            path=path,
        )
