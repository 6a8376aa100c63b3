"""Cutting a study into partitions: some tickers over a period, few enough rows for one job.

No result depends on the cut. A partition's `digest` covers its own rows of the tables that all
share, so it reruns only when those change.
"""

import zlib
from collections.abc import Iterator

import pandas as pd

from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.storage import digest
from skewlab.tickers import file_stem

_MOST_ROWS = 200_000
_MOST_TICKERS = 16  # more are dealt to pools, as a job for each would mostly wait to start
_POOLS = 8


def _hash(table: pd.DataFrame) -> int:
    cells = table.apply(lambda cell: cell.map(list).map(repr) if cell.dtype == object else cell)
    return int(pd.util.hash_pandas_object(cells, index=False).sum())


def _periods(days: pd.DataFrame, level: int = 0) -> Iterator[pd.DataFrame]:
    """Years, each cut into quarters, months, weeks and days as far as its rows require."""
    date = days["date"].dt
    units = (date.year, date.quarter, date.month, (date.day - 1) // 7, date.day)
    for _, period in days.groupby(units[level]):
        if period["n"].sum() > _MOST_ROWS and level + 1 < len(units):
            yield from _periods(period, level + 1)
        else:
            yield period


def plan_partitions(days: pd.DataFrame, curves: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """`partition, group, tickers, first, last, batches, digest`."""
    tickers = days["ticker"].unique()
    groups = {
        ticker: f"pool{zlib.crc32(ticker.encode()) % _POOLS}"
        if len(tickers) > _MOST_TICKERS
        else file_stem(ticker)
        for ticker in tickers
    }
    rows = []
    for group, own in days.groupby(days["ticker"].map(groups)):
        for period in _periods(own):
            first, batches = period["date"].min(), counts.merge(period[DAY_KEY])["batch"]
            rows.append(
                {
                    "partition": f"part-{group}-{first:%Y%m%d}",
                    "group": group,
                    "tickers": " ".join(period["ticker"].unique()),
                    "first": first,
                    "last": period["date"].max(),
                    "batches": " ".join(map(str, sorted(batches.unique()))),
                    "digest": digest(
                        _hash(period), _hash(curves[curves["date"].isin(period["date"])])
                    ),
                }
            )
    return pd.DataFrame(rows)


def plan_schedule(
    partitions: pd.DataFrame, panel: pd.DataFrame, moments: pd.DataFrame, returns: pd.DataFrame
) -> pd.DataFrame:
    """Those that have quotes, with `priced`, `holdout`, and a `digest` of their history."""
    own_returns, rows = split_by_ticker(returns), []
    for row in partitions.drop(columns="batches").to_dict("records"):
        tickers, last = row["tickers"].split(), row["last"]
        days, own_moments = (
            table[table["ticker"].isin(tickers) & table["date"].between(row["first"], last)]
            for table in (panel, moments)
        )
        histories = (own_returns[ticker] for ticker in own_moments["ticker"].unique())
        hashes = [_hash(history[history["date"] <= last]) for history in histories]
        if len(days):
            facts = {"priced": days["priced"].any(), "holdout": days["holdout"].iloc[0]}
            rows.append(row | facts | {"digest": digest(_hash(own_moments), hashes)})
    return pd.DataFrame(rows)
