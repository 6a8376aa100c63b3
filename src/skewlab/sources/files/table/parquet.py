"""Read a Parquet file as a table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.containers import FilePart, translate_read_errors
from skewlab.sources.files.table.arrow_columns import (
    BATCH_ROWS,
    nested_column_error,
    sample_rows,
    to_floats_or_text,
)
from skewlab.sources.files.table.base import SAMPLE_ROWS, Batch, Table
from skewlab.sources.files.table.cells import clean_cell

_MIN_ROW_BYTES = 16


@dataclass(kw_only=True)
class ParquetTable(Table):
    """This table reads its rows from a Parquet file, a batch at a time."""

    content: Path | bytes

    def batches(self, columns: Iterable[int]) -> Iterator[Batch]:
        """Yield the given columns of every row, in order."""
        with translate_read_errors(self.name), _open(self.content) as file:
            fields = {index: file.schema_arrow.field(index) for index in sorted(set(columns))}
            for index, field in fields.items():
                if pa.types.is_nested(field.type):
                    raise nested_column_error(self, index)
            done = 0
            for records in _batches(file, [field.name for field in fields.values()], BATCH_ROWS):
                cells = {
                    i: to_floats_or_text(self, records[field.name], i)
                    for i, field in fields.items()
                }
                if len(records):
                    yield Batch(done + 1 + np.arange(len(records)), cells)
                done += len(records)
        if not done:
            raise self.no_rows_error()


def _open(content: Path | bytes) -> pq.ParquetFile:
    """Open the file with text dictionary-encoded, so its size is known before it is expanded."""
    source = content if isinstance(content, Path) else pa.BufferReader(content)
    facts = pq.read_metadata(source)
    texts = {c.path_in_schema for c in _chunks(facts) if c.physical_type == "BYTE_ARRAY"}
    texts -= {c.path_in_schema for c in _chunks(facts) if "DELTA" in "".join(c.encodings)}
    return pq.ParquetFile(source, metadata=facts, read_dictionary=list(texts), pre_buffer=False)


def _chunks(facts: pq.FileMetaData) -> Iterator[pq.ColumnChunkMetaData]:
    for group in map(facts.row_group, range(facts.num_row_groups)):
        yield from map(group.column, range(group.num_columns))


def _batches(file: pq.ParquetFile, names: list[str], rows: int) -> Iterator[pa.RecordBatch]:
    """Read record batches, with fewer rows in each where cells could be long."""
    widths = [column.length for column in file.schema if column.path in names] + [
        min(chunk.total_uncompressed_size, limits.MAX_FIELD_CHARACTERS * 10)
        for chunk in _chunks(file.metadata)
        if "DELTA_BYTE_ARRAY" in chunk.encodings and chunk.path_in_schema in names
    ]
    fitting = limits.MAX_BATCH_BYTES // max([1, *widths])
    return file.iter_batches(max(1, min(rows, fitting)), columns=names)


def parquet_table(part: FilePart, content: Path | bytes) -> ParquetTable:
    """Check a Parquet file against the size limits, and read its header and first rows."""
    with translate_read_errors(part.name), _open(content) as file:
        facts = file.metadata
        if facts.num_rows > limits.MAX_PARQUET_ROWS:
            raise InputError(
                f"{part.name} is past the limit of {limits.MAX_PARQUET_ROWS:,} rows. "
                "Split it into several files."
            )
        unpacked = sum(chunk.total_uncompressed_size for chunk in _chunks(facts))
        packed = content.stat().st_size if isinstance(content, Path) else len(content)
        limits.check_unpacked_size(
            part.name, max(unpacked, _MIN_ROW_BYTES * facts.num_rows), packed
        )
        names = file.schema_arrow.names
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{part.name} has two columns named {repeated[0]!r}. Rename one.")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        first: pa.RecordBatch = next(_batches(file, flat, SAMPLE_ROWS), [])
        cells = [first[name] if name in flat else pa.nulls(len(first)) for name in names if first]
        return ParquetTable(
            name=part.name,
            title=part.title,
            form="Parquet",
            header=[
                "" if name.startswith("__index_level_") else clean_cell(name) for name in names
            ],
            sample=sample_rows(cells),
            line_word="row",
            content=content,
        )
