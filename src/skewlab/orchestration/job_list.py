"""The jobs of each step: which files each reads, and what it is made from."""

import csv
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from skewlab import tables
from skewlab.orchestration.plan import Plan
from skewlab.steps.base import Input, Per, Step
from skewlab.steps.workflow import is_shared
from skewlab.tables import Table
from skewlab.tables.base import Rows

Row = dict[str, str]


def read_csv_rows(path: Path) -> list[Row]:
    """Read a small table without pandas, which would delay Snakemake's start by half a second."""
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@lru_cache(maxsize=4)
def _partitions_in(path: Path, _modified: int) -> dict[str, Row]:
    return {row["partition"]: row for row in read_csv_rows(path)}


@dataclass(frozen=True)
class JobKey:
    """One job: a step, and the batch or partition that it runs for, if any."""

    step: Step
    wildcard: str = ""

    @property
    def name(self) -> str:
        """The name of the job's log and record, such as `fits-part-IBM-20230103`."""
        return "-".join(filter(None, [self.step.name, self.wildcard]))

    @property
    def batch(self) -> int:
        """The number of its batch, or 0."""
        return int(self.wildcard) if self.step.per is Per.BATCH else 0


def file_of(table: Table, wildcard: str) -> str:
    """Return the path of a table's file for one batch or partition."""
    return table.path.format(batch=wildcard, partition=wildcard)


class JobList:
    """Answers questions about jobs. All paths are inside the results folder.

    Parameters
    ----------
    plan
        The study's plan.
    locate
        Gives the file of `tables.PARTITIONS` or `tables.SCHEDULE`, once it is up to date.
    """

    def __init__(self, plan: Plan, locate: Callable[[Table], Path]) -> None:
        self.plan, self._locate = plan, locate

    def partitions(self, per: Per) -> dict[str, Row]:
        """Return the partitions that a step runs for, by name."""
        path = self._locate(tables.PARTITIONS if per is Per.PARTITION else tables.SCHEDULE)
        rows = _partitions_in(path, path.stat().st_mtime_ns)
        if per is Per.PRICED_PARTITION:
            return {name: row for name, row in rows.items() if row["priced"] == "True"}
        return rows

    def jobs_of(self, step: Step) -> list[JobKey]:
        """List the jobs of a step."""
        if step.per.is_partition:
            wildcards: Iterable[str] = self.partitions(step.per)
        else:
            wildcards = map(str, range(len(self.plan.batches))) if step.per is Per.BATCH else [""]
        return [JobKey(step, wildcard) for wildcard in wildcards]

    def all_files(self, table: Table) -> list[str]:
        """List every file of a table. There are none if the study does not make it."""
        producer = self.plan.producers.get(table)
        return [file_of(table, job.wildcard) for job in self.jobs_of(producer)] if producer else []

    def visible_files(self, table: Table, rows: Rows, partition: str) -> list[str]:
        """List the files of a table that hold the `rows` that a partition sees."""
        if table not in self.plan.producers or is_shared(table):
            return self.all_files(table)
        own = self.partitions(Per.PARTITION).get(partition)
        if own is None:
            return []
        if not table.is_partitioned:
            return [file_of(table, batch) for batch in own["batches"].split()]
        days = self.plan.settings.memory if rows.days_before == "memory" else rows.days_before
        start = "" if days is None else str(date.fromisoformat(own["first"]) - timedelta(days))
        return [
            file_of(table, name)
            for name, row in self.partitions(self.plan.producers[table].per).items()
            if row["group"] == own["group"]
            and start <= row["last"]
            and (rows.sees_future or row["last"] <= own["last"])
        ]

    def input_files(self, job: JobKey, given: Input) -> dict[str, list[str]]:
        """List the files behind one of a job's arguments, by the name of their table."""
        return {
            table.name: self.visible_files(table, rows, job.wildcard)
            if job.step.per.is_partition and (rows := given.rows_of(table))
            else self.all_files(table)
            for table in given.tables
        }

    def fingerprint(self, job: JobKey) -> dict[str, Any]:
        """Describe what a job is made from. It must run again whenever this changes.

        Files that other jobs wrote are only named, as Snakemake compares their times. A partition's
        rows of a shared table have a digest, so that a change in other rows leaves the job alone.
        """
        step, rows = job.step, {}
        if step.per.is_partition:
            partition = self.partitions(step.per).get(job.wildcard, {})
            rows = json.loads(partition.get("digests", "{}")).get(step.name, {})
        files = [
            path
            for given in step.inputs.values()
            for table, paths in zip(
                given.tables, self.input_files(job, given).values(), strict=True
            )
            for path in paths
            if table.is_partitioned or not step.per.is_partition
        ]
        return {
            "code": self.plan.code_fingerprint(step),
            "settings": {
                key: self.plan.fingerprint(key, job.batch) for key in step.setting_keys.values()
            },
            "inputs": [files, rows],
        }
