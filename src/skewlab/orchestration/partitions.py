"""Cutting a study into partitions: some tickers over a period, with few enough rows for one job.

No result depends on the cut. Each partition gets a digest of the rows that it sees of every shared
table, so its jobs rerun only when those rows change.
"""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from skewlab import tables
from skewlab.frames import filter_rows
from skewlab.steps.base import Input, Step
from skewlab.tables import Table
from skewlab.tables.io import visible_rows
from skewlab.tickers import file_stem

_MAX_ROWS = 200_000
# Each partition also works through the week before it, so a finer cut mostly repeats work.
_MAX_ROWS_IN_A_MONTH = 400_000
_MAX_TICKERS = 16  # more are dealt to pools, as a job for each would mostly wait to start
_POOLS = 8
_MAX_UNCUT_ROWS = 5_000  # one day with so few rows takes less time than its jobs take to start

Partition = dict[str, Any]


def _row_hashes(table: pd.DataFrame) -> pd.DataFrame:
    """Return a hash of each row, beside the columns by which partitions select rows."""
    cells = table.apply(lambda cell: cell.map(list).map(repr) if cell.dtype == object else cell)
    hashes = pd.util.hash_pandas_object(cells, index=False)
    return table.filter(["ticker", "date"]).assign(hash=hashes)


class _Digests:
    """Works out what each step sees of the shared tables, for one partition after another."""

    def __init__(self, steps: Sequence[Step], shared: Mapping[str, pd.DataFrame], memory: int):
        self._steps, self._shared, self._memory = steps, shared, memory
        self.hashes = {name: _row_hashes(table) for name, table in shared.items()}

    def visible(self, partition: Partition, given: Input, table: Table) -> pd.DataFrame:
        rows, tickers = given.rows_of(table), partition["tickers"].split()
        assert rows is not None
        span = partition["first"], partition["last"]
        where = visible_rows(table, rows, tickers, *span, self._memory)
        return filter_rows(self.hashes[table.name], where)

    def of(self, partition: Partition) -> str:
        known: dict[Input, str] = {}

        def digest(given: Input, table: Table) -> str:
            if given.form == "first_value":
                return str(self._shared[table.name][given.column].iloc[0])
            if (key := replace(given, tables=(table,))) not in known:
                known[key] = f"{self.visible(partition, given, table)['hash'].sum():x}"
            return known[key]

        digests = {
            step.name: {
                f"{argument}.{table.name}": digest(given, table)
                for argument, given in step.inputs.items()
                for table in given.tables
                if table.name in self.hashes
            }
            for step in self._steps
        }
        return json.dumps(digests, separators=(",", ":"))


def _periods(days: pd.DataFrame, level: int = 0) -> Iterator[pd.DataFrame]:
    """Cut `days` into years, then as needed into quarters, months, their halves, weeks and days."""
    date = days["date"].dt
    units = (date.year, date.quarter, date.month, date.day > 14, (date.day - 1) // 7, date.day)
    limit = _MAX_ROWS if level < 2 else _MAX_ROWS_IN_A_MONTH
    for _, period in days.groupby(units[level]):
        if period["n"].sum() > limit and level + 1 < len(units):
            yield from _periods(period, level + 1)
        else:
            yield period


def _ticker_groups(days: pd.DataFrame) -> dict[str, str]:
    """Name each ticker's group. Tickers of different groups never share a partition."""
    tickers = days["ticker"].unique()
    if len(tickers) > 1 and days["date"].nunique() == 1 and days["n"].sum() <= _MAX_UNCUT_ROWS:
        return dict.fromkeys(tickers, "all")
    if len(tickers) > _MAX_TICKERS:
        return {ticker: f"pool{zlib.crc32(ticker.encode()) % _POOLS}" for ticker in tickers}
    return {ticker: file_stem(ticker) for ticker in tickers}


def plan_partitions(
    days: pd.DataFrame,
    counts: pd.DataFrame,
    shared: Mapping[str, pd.DataFrame],
    *,
    steps: Sequence[Step],
    memory: int,
) -> pd.DataFrame:
    """Cut the study's days into partitions.

    Parameters
    ----------
    days
        A `tables.TRADING_DAYS` table.
    counts
        A `tables.CHAIN_COUNTS` table, which says where each day's rows are and stands in for them.
    shared
        The shared tables that `steps` read, by name.
    steps
        The steps that run for every partition.
    memory
        The most days of earlier fits that any model reads.

    Returns
    -------
    A `tables.PARTITIONS` table.
    """
    digests, partitions = _Digests(steps, shared, memory), []
    digests.hashes[tables.CHAIN.name] = counts
    for group, group_days in days.groupby(days["ticker"].map(_ticker_groups(days))):
        for period in _periods(group_days):
            first = period["date"].min()
            partition = {
                "partition": f"part-{group}-{first:%Y%m%d}",
                "group": group,
                "tickers": " ".join(period["ticker"].unique()),
                "first": first,
                "last": period["date"].max(),
            }
            batches = digests.visible(partition, Input((tables.CHAIN,)), tables.CHAIN)["batch"]
            partition["batches"] = " ".join(map(str, sorted(batches.unique())))
            partitions.append(partition | {"digests": digests.of(partition)})
    return pd.DataFrame(partitions)


def plan_schedule(
    partitions: pd.DataFrame,
    panel: pd.DataFrame,
    shared: Mapping[str, pd.DataFrame],
    *,
    steps: Sequence[Step],
    memory: int,
) -> pd.DataFrame:
    """Choose the partitions that have quotes left after cleaning.

    Parameters
    ----------
    partitions
        A `tables.PARTITIONS` table.
    panel
        A `tables.PANEL` table.
    shared, steps, memory
        As for `plan_partitions`, for the steps that come after cleaning.

    Returns
    -------
    A `tables.SCHEDULE` table.
    """
    digests, schedule = _Digests(steps, shared, memory), []
    for partition in partitions.to_dict("records"):
        in_period = panel["date"].between(partition["first"], partition["last"])
        days = panel[in_period & panel["ticker"].isin(partition["tickers"].split())]
        if len(days):
            facts = {"digests": digests.of(partition), "priced": days["priced"].any()}
            schedule.append(partition | facts)
    return pd.DataFrame(schedule)
