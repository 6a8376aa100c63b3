"""Small operations on DataFrames that many steps share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skewlab.errors import printable

DAY_KEY = ["ticker", "date"]
RowConditions = list[tuple[str, str, Any]]  # Parquet filters, such as ("date", "<=", day)

_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "in": "isin"}


def warnings_table(messages: Iterable[str]) -> pd.DataFrame:
    """Return `messages` as a `tables.WARNINGS` table."""
    return pd.DataFrame({"message": pd.Series(list(map(printable, messages)), dtype="str")})


def rows_on_days(table: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `table` whose ticker and date are among `days`."""
    table_days, day_of_row = unique_rows(table[DAY_KEY])
    is_wanted = pd.MultiIndex.from_frame(table_days).isin(pd.MultiIndex.from_frame(days[DAY_KEY]))
    return (table if is_wanted.all() else table[is_wanted[day_of_row]]).reset_index(drop=True)


def unique_rows(
    table: pd.DataFrame, keys: list[str] | None = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the first row with each value of `keys`, and each row's position among those."""
    # Quotes come in long runs, and comparing neighbours is far quicker than hashing text.
    columns = [table[key].array for key in keys or table]
    starts_run = np.ones(len(table), bool)
    starts_run[1:] = np.logical_or.reduce([np.asarray(each[1:] != each[:-1]) for each in columns])
    run_starts = table.iloc[np.flatnonzero(starts_run)]
    position = run_starts.groupby(keys or list(table), sort=False).ngroup().to_numpy()
    firsts = run_starts.iloc[np.unique(position, return_index=True)[1]]
    return firsts.reset_index(drop=True), position[np.cumsum(starts_run) - 1]


def split_by_ticker(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each ticker's rows."""
    return dict(iter(table.groupby("ticker")))


def concat_tables(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put tables one under another. An empty table does not affect the columns' types."""
    every = list(tables)
    return pd.concat([table for table in every if len(table)] or every[:1], ignore_index=True)


def filter_rows(
    table: pd.DataFrame, where: RowConditions | None, columns: list[str] | None = None
) -> pd.DataFrame:
    """Return the rows that meet each condition whose column the table has."""
    for column, comparison, value in where or ():
        if column in table:
            table = table[getattr(table[column], _COMPARISONS[comparison])(value)]
    return table[columns or table.columns].reset_index(drop=True)
