"""The partitions that a checkpoint found, as the rules' input functions ask about them."""

import datetime as dt
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from skewlab.orchestration.plan import Row, rows_of

Paths = Callable[[Any], list[str]]


@lru_cache(maxsize=4)
def _by_name(path: Path, _written: int) -> dict[str, Row]:
    return {row["partition"]: row for row in rows_of(path)}


class Index:
    """`table` gives the path of the checkpoint's table, and makes Snakemake wait for it."""

    def __init__(self, table: Callable[[], str]) -> None:
        self._table = table

    def _rows(self) -> dict[str, Row]:
        path = Path(self._table())
        return _by_name(path, path.stat().st_mtime_ns)

    def row(self, wildcards: Any) -> Row:
        return self._rows().get(wildcards.partition, {})

    def holdout(self, wildcards: Any) -> Row:
        return {"holdout": self.row(wildcards)["holdout"]}

    def own(self, pattern: str) -> Paths:
        """Of the partition itself. On a cluster, `params` see the table only if an input does."""

        def paths(wildcards: Any) -> list[str]:
            self._table()
            return [pattern.format(partition=wildcards.partition)]

        return paths

    def batches(self, pattern: str) -> Paths:
        return lambda wildcards: [
            pattern.format(batch=batch) for batch in self.row(wildcards)["batches"].split()
        ]

    def each(self, pattern: str, flag: str | None = None) -> Paths:
        """Of every partition, or of those whose column `flag` is true."""
        return lambda _wildcards: [
            pattern.format(partition=name)
            for name, row in self._rows().items()
            if flag is None or row[flag] == "True"
        ]

    def back(self, pattern: str, days: int) -> Paths:
        """Of a partition, and of those of its tickers that reach into the `days` before it."""

        def paths(wildcards: Any) -> list[str]:
            own = self.row(wildcards)
            start = str(dt.date.fromisoformat(own["first"]) - dt.timedelta(days=days))
            return [
                pattern.format(partition=name)
                for name, row in self._rows().items()
                if row["group"] == own["group"] and start <= row["last"] <= own["last"]
            ]

        return paths
