"""Tables in memory and on disk: what every step has in common."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.storage import atomic_write

DAY_KEY = ["ticker", "date"]
RowConditions = list[tuple[str, str, Any]]  # Parquet filters, such as ("date", "<=", day)

_TEXT = ("ticker", "group", "root", "partition", "tickers", "batches", "digest", "message")
_DATES = ("date", "expiry", "first", "last")
_FORMULA = r"^(?=[=+\-@'])"  # a spreadsheet would run text that starts so


def warnings_table(messages: Iterable[str]) -> pd.DataFrame:
    """A table of warnings."""
    return pd.DataFrame({"message": pd.Series(list(messages), dtype="str")})


def rows_on_days(table: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """The rows whose ticker and date are among `days`."""
    own, which = unique_rows(table[DAY_KEY])
    wanted = pd.MultiIndex.from_frame(own).isin(pd.MultiIndex.from_frame(days[DAY_KEY]))[which]
    return (table if wanted.all() else table[wanted]).reset_index(drop=True)


def unique_rows(
    table: pd.DataFrame, keys: list[str] | None = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The first row with each value of `keys`, and which of those every row is like."""
    # Quotes come in long runs, and comparing neighbours is far quicker than hashing text.
    columns = [table[key].array for key in keys or table]
    new = np.ones(len(table), bool)
    new[1:] = np.logical_or.reduce([np.asarray(own[1:] != own[:-1]) for own in columns])
    heads = table.iloc[np.flatnonzero(new)]
    which = heads.groupby(keys or list(table), sort=False).ngroup().to_numpy()
    firsts = heads.iloc[np.unique(which, return_index=True)[1]]
    return firsts.reset_index(drop=True), which[np.cumsum(new) - 1]


def split_by_ticker(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return dict(iter(table.groupby("ticker")))


def concat_tables(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One under another. An empty table has no say in the columns' types."""
    every = list(tables)
    return pd.concat([table for table in every if len(table)] or every[:1], ignore_index=True)


def _read_csv(path: Path, where: RowConditions | None, columns: list[str] | None) -> pd.DataFrame:
    def wanted(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.astype({name: "datetime64[us]" for name in _DATES if name in rows})
        if "message" in rows:
            rows["message"] = rows["message"].str.removeprefix("'")
        return filter_rows(rows.fillna({"root": ""}), where, columns)

    # The tickers NA and 7203 are text.
    text = {"dtype": dict.fromkeys(_TEXT, "str"), "keep_default_na": False, "na_values": [""]}
    with pd.read_csv(path, chunksize=200_000, **text) as chunks:
        return concat_tables(map(wanted, chunks))


def _read(path: Path, where: RowConditions | None, columns: list[str] | None) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            return pq.read_table(path, columns=columns, filters=where or None).to_pandas()
        return _read_csv(path, where, columns)
    except (OSError, ValueError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged. Run the study again.") from None


def read_table(
    paths: Sequence[Path], where: RowConditions | None = None, columns: list[str] | None = None
) -> pd.DataFrame:
    """The rows of CSV or Parquet files that meet each condition whose column they have."""
    return concat_tables(_read(path, _applicable(path, where), columns) for path in paths)


def _applicable(path: Path, where: RowConditions | None) -> RowConditions | None:
    if not where or path.suffix != ".parquet" or not path.is_file():
        return where
    names = pq.read_schema(path).names
    return [condition for condition in where if condition[0] in names]


def filter_rows(
    table: pd.DataFrame, where: RowConditions | None, columns: list[str] | None
) -> pd.DataFrame:
    """What `read_table` gives of a table that is already in memory."""
    tests = {"==": "eq", "<=": "le", ">=": "ge", "in": "isin"}
    for column, test, value in where or ():
        if column in table:
            table = table[getattr(table[column], tests[test])(value)]
    return table[columns or table.columns].reset_index(drop=True)


def write_table(path: Path, table: pd.DataFrame) -> None:
    with atomic_write(path) as draft:
        if path.suffix == ".parquet":
            arrow = pa.Table.from_pandas(table, preserve_index=False)
            pq.write_table(arrow.replace_schema_metadata(), draft)
            return
        if "message" in table:
            table = table.assign(message=table["message"].str.replace(_FORMULA, "'", regex=True))
        table.to_csv(draft, index=False, lineterminator="\n")
