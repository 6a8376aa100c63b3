"""Checking, writing and reading a table by its declaration."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.frames import RowConditions, concat_tables, filter_rows
from skewlab.storage import atomic_write
from skewlab.tables.base import DATE_TYPE, Column, Rows, Table

_FORMULA_START = r"^(?=[=+\-@'])"  # a spreadsheet would run text that starts so
_ROW_GROUP = 2**15  # a partition reads only the row groups that hold its tickers and dates
_CSV_CHUNK = 200_000
_EXACT_CONVERSIONS = {"str": ("string",), "float64": ("integer", "floating", "mixed-integer-float")}


class ContractError(TypeError):
    """A step or a rule disagrees with a declaration. This is a fault in the code."""


def empty_table(table: Table) -> pd.DataFrame:
    """Return a table with the declared columns and no rows."""
    return pd.DataFrame(columns=list(table.columns)).astype(table.dtypes)


def _has_type(values: pd.Series, column: Column) -> bool:
    if column.dtype == "str":
        return isinstance(values.dtype, pd.StringDtype)
    if column.dtype == "bool" and len(values):  # true, false or null
        return pd.api.types.infer_dtype(values) == "boolean" or values.isna().all()
    return bool(values.dtype.kind == pd.api.types.pandas_dtype(column.dtype).kind)


def _converts_exactly(values: pd.Series, column: Column) -> bool:
    """pandas infers a type from the values, so one that merely fits them is no fault."""
    if values.isna().all():
        return column.dtype != "int64" or values.empty
    return pd.api.types.infer_dtype(values) in _EXACT_CONVERSIONS.get(column.dtype, ())


def validate_table(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Check `frame` against the declaration, and give each column its declared type.

    Raises
    ------
    ContractError
        If a column is missing, undeclared or of another type, or if a key is repeated.
    """
    if missing := [name for name in table.columns if name not in frame]:
        raise ContractError(f"the table '{table.name}' lacks the columns {missing}")
    untyped = {}
    for name, values in frame.items():
        if not (column := table.columns.get(name, table.more_columns)):
            raise ContractError(f"the table '{table.name}' has the undeclared column '{name}'")
        if not _has_type(values, column):
            if not _converts_exactly(values, column):
                raise ContractError(
                    f"the column '{name}' of '{table.name}' is {values.dtype}, not {column.dtype}"
                )
            untyped[name] = column.dtype
    if table.key and frame.duplicated(list(table.key)).any():
        raise ContractError(f"the table '{table.name}' repeats its key {table.key}")
    return frame.astype(untyped) if untyped else frame


def visible_rows(
    table: Table, rows: Rows, tickers: Sequence[str], first: Any, last: Any, memory: int
) -> RowConditions:
    """Return the conditions that select what a partition sees of `table`.

    The partition holds `tickers` from the date `first` to `last`. `memory` is the study's longest
    `Model.memory`, in days.
    """
    conditions: RowConditions = []
    if "ticker" in table.columns:
        conditions.append(("ticker", "in", list(tickers)))
    if rows.days_before is not None:
        days = memory if rows.days_before == "memory" else rows.days_before
        conditions.append(("date", ">=", pd.Timestamp(first) - pd.Timedelta(days=days)))
    if not rows.sees_future:
        conditions.append(("date", "<=", pd.Timestamp(last)))
    return conditions


def write_table(table: Table, path: Path, frame: pd.DataFrame) -> None:
    """Validate `frame`, and write it as CSV or Parquet, by the ending of `path`."""
    frame = validate_table(table, frame)
    with atomic_write(path) as draft:
        if path.suffix == ".parquet":
            arrow = pa.Table.from_pandas(frame, preserve_index=False)
            # Prices seldom repeat, and trying a dictionary on them takes most of the time.
            repeating = [field.name for field in arrow.schema if field.type != pa.float64()]
            pq.write_table(arrow.replace_schema_metadata(), draft, use_dictionary=repeating)
            return
        escaped = {
            name: frame[name].str.replace(_FORMULA_START, "'", regex=True)
            for name, column in table.columns.items()
            if column.is_prose
        }
        frame.assign(**escaped).to_csv(draft, index=False, lineterminator="\n")


@contextmanager
def table_writer(table: Table, path: Path) -> Iterator[Any]:
    """Yield a function that appends rows to a Parquet file, for a table too large for memory."""
    schema = pa.Schema.from_pandas(empty_table(table), False).remove_metadata()
    with atomic_write(path) as draft, pq.ParquetWriter(str(draft), schema) as writer:

        def append(rows: pd.DataFrame) -> None:
            rows = validate_table(table, rows).sort_values("date", kind="stable")
            writer.write_table(pa.Table.from_pandas(rows, schema, False), _ROW_GROUP)

        yield append


def _parse_csv_rows(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    is_empty = rows.empty
    for name, column in table.columns.items():
        if name not in rows:  # the results of an earlier release
            continue
        if column.dtype == DATE_TYPE or (is_empty and column.dtype != "str"):
            rows[name] = rows[name].astype(column.dtype)
        elif column.is_prose:
            rows[name] = rows[name].str.removeprefix("'")
        elif column.default is not None:
            rows[name] = rows[name].fillna(column.default)
    return rows


def _join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return frames[0] if len(frames) == 1 else concat_tables(frames)


def _read_file(
    table: Table, path: Path, where: RowConditions, columns: list[str] | None
) -> pd.DataFrame:
    if path.suffix == ".parquet":
        names = pq.read_schema(path).names if where else []
        filters = [condition for condition in where if condition[0] in names]
        return pq.read_table(path, columns=columns, filters=filters or None).to_pandas()
    # Only an empty cell is null, as NA is a ticker.
    texts = {name: "str" for name, dtype in table.dtypes.items() if dtype == "str"}
    options = {"dtype": texts, "keep_default_na": False, "na_values": [""]}
    with pd.read_csv(path, chunksize=_CSV_CHUNK, **options) as chunks:
        return _join([filter_rows(_parse_csv_rows(table, each), where, columns) for each in chunks])


def read_table(
    table: Table,
    paths: Sequence[Path],
    where: RowConditions | None = None,
    columns: list[str] | None = None,
) -> pd.DataFrame:
    """Read the files of `table`, keeping the rows that meet the conditions in `where`."""
    frames = []
    for path in paths:
        try:
            frames.append(_read_file(table, path, where or [], columns))
        except (OSError, ValueError, pa.ArrowException):
            raise InputError(f"{path} is missing or damaged. Run the study again.") from None
    return _join(frames or [filter_rows(empty_table(table), None, columns)])
