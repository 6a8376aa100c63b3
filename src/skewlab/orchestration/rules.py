"""What the rules in workflow/ call to name their files and their step."""

import json
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from skewlab.orchestration.job_list import JobKey, JobList
from skewlab.orchestration.plan import Plan
from skewlab.orchestration.records import reason_to_rerun
from skewlab.steps.base import Per, Step
from skewlab.tables import Table
from skewlab.tables.base import OWN_DAYS, Rows

InputFunction = Callable[[Any], list[str]]


def job_of(step: Step, wildcards: Any) -> JobKey:
    """Return the job of `step` that Snakemake's wildcards stand for."""
    if step.per is Per.STUDY:
        return JobKey(step)
    return JobKey(step, wildcards.batch if step.per is Per.BATCH else wildcards.partition)


class RuleHelpers:
    """The functions that rules use in `input`, `output` and `params`.

    Attributes
    ----------
    prefix
        What Snakemake puts before every path when the workflow is used as a module.
    """

    def __init__(self, plan: Plan, jobs: JobList, in_module: bool) -> None:
        self._plan, self._jobs, self._in_module = plan, jobs, in_module
        self._results = f"results/{plan.study.name}"
        self._marker = Path(".snakemake", "settings-changed", plan.study.name)
        self._is_stale: dict[tuple[str, str], bool] = {}
        self.prefix = Path()

    def renew_marker(self) -> None:
        """Make the file that `rerun_trigger` gives newer than every result."""
        self._marker.parent.mkdir(parents=True, exist_ok=True)
        # Snakemake ignores a newer file whose checksum it has seen.
        self._marker.write_text(uuid.uuid4().hex, encoding="utf-8")

    def _outside_prefix(self, path: Path) -> str:
        return (path.absolute() if self._in_module else path).as_posix()

    def path(self, table: Table, folder: str = "") -> str:
        """Return a table's file, or the pattern of its files."""
        return f"{folder or self._results}/{table.path}"

    def files(self, *tables: Table) -> InputFunction:
        """Give a rule that runs once every file of these tables."""
        return lambda _wildcards: [
            f"{self._plan.folder_of(self._plan.producers[table])}/{file}"
            for table in tables
            for file in self._jobs.all_files(table)
        ]

    def _partition_files(self, wildcards: Any, table: Table, rows: Rows | None) -> list[str]:
        assert rows, f"no partition may read the table '{table.name}'"
        files = self._jobs.visible_files(table, rows, wildcards.partition)
        paths = [f"{self._results}/{file}" for file in files]
        # All partitions share the other tables. The digest of its own rows decides for each.
        return paths if table.is_partitioned else ancient(paths)

    def partition_files(self, *tables: Table) -> InputFunction:
        """Give a partition's job the files that hold the rows that it sees of these tables."""
        return lambda wildcards: [
            path for table in tables for path in self._partition_files(wildcards, table, table.rows)
        ]

    def own_days_files(self, table: Table) -> InputFunction:
        """Give a partition's job only the files that hold its own days."""
        return lambda wildcards: self._partition_files(wildcards, table, OWN_DAYS)

    def tables_of(self, step: str, argument: str) -> Iterable[Table]:
        """List the tables behind an argument that takes many, such as every step's warnings."""
        declared = self._plan.steps.get(step)
        return declared.inputs[argument].tables if declared else ()

    def user_files(self, key: str) -> InputFunction:
        """Name the user's files for the config key `key`. Their hashes decide what reruns.

        It leaves out those that Snakemake cannot take as inputs: a name with `{x}` or `<x>` looks
        like a variable to it, and a file dated in the future like a fault of the clock.
        """

        def paths(wildcards: Any) -> list[str]:
            files = self._plan.user_files(key, int(wildcards.get("batch", 0)))
            names = (self._outside_prefix(file) for file in files if _is_in_the_past(file))
            return ancient([name for name in names if not set(name) & set("{}<>")])

        return paths

    def step(self, name: str) -> Callable[[Any], str]:
        """Give a rule its one parameter: the name of its step, and the job's fingerprint.

        It is a function, as Snakemake would take the braces in a string for wildcards. Its unused
        `output` tells Snakemake not to track the value, for which it would import pandas.
        `rerun_trigger` notices every change.
        """

        def parameter(wildcards: Any, output: Any = None) -> str:
            step = self._plan.steps.get(name)
            fingerprint = self._jobs.fingerprint(job_of(step, wildcards)) if step else None
            return json.dumps({"name": name, "fingerprint": fingerprint}, default=str)

        return parameter

    def rerun_trigger(self, name: str) -> InputFunction:
        """Give a rule an input that is new if the job's record shows other settings or code."""

        def marker(wildcards: Any) -> list[str]:
            if not (step := self._plan.steps.get(name)):
                return []
            job, parameter = job_of(step, wildcards), self.step(name)(wildcards)
            # Remembered, as a fetch that fails in this run must not start again in it.
            if (key := (job.name, parameter)) not in self._is_stale:
                folder = self.prefix / self._plan.folder_of(step)
                fingerprint = json.loads(parameter)["fingerprint"]
                self._is_stale[key] = bool(reason_to_rerun(self._plan, job, folder, fingerprint))
            path = self._outside_prefix(self._marker)
            return [path if self._is_stale[key] else ancient(path)]

        return marker


def _is_in_the_past(file: Path) -> bool:
    return file.stat().st_mtime <= time.time()
