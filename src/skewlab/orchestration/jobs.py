"""One job, inside a worker: read its input tables, call its step, and write its output tables."""

import errno
import os
import shutil
import sys
import traceback
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any, NoReturn

import pandas as pd

from skewlab.config.study import Study
from skewlab.errors import ERROR_MARK, InputError
from skewlab.orchestration.job_list import file_of
from skewlab.orchestration.locks import one_fetch_at_a_time
from skewlab.orchestration.records import list_stored_files, record_path, write_job_record
from skewlab.orchestration.workers import INTERRUPTED, peak_megabytes
from skewlab.steps import ALL_STEPS
from skewlab.steps.base import Input, Step
from skewlab.steps.calling import call_step
from skewlab.steps.graph import plan_steps
from skewlab.steps.settings import Settings
from skewlab.tables import Table
from skewlab.tables.io import read_table, table_writer, visible_rows, write_table


@dataclass
class Job:
    """All that a worker is told about a job. Every file is named from inside `folder`."""

    step: str
    wildcard: str
    study: Study
    settings: dict[str, Any]  # in place of the config's
    fingerprint: dict[str, Any]
    partition: dict[str, str]  # its row of `tables.PARTITIONS`, if it has one
    inputs: dict[str, list[str]]  # the files of each table that it reads or publishes
    folder: Path
    log: Path


def _publish(job: Job, table: Table) -> Path:
    """Gather a partitioned table's files into its published folder."""
    published = job.folder / table.published_path
    published.mkdir(exist_ok=True)
    for file in (job.folder / name for name in job.inputs[table.name]):
        try:
            os.link(file, published / file.name)
        except OSError:
            shutil.copy2(file, published)
    return published


def _call(job: Job, step: Step, settings: Settings) -> dict[Table, pd.DataFrame]:
    def load(given: Input, table: Table, wanted: Sequence[Any] = ()) -> pd.DataFrame:
        where = list(wanted)
        if job.partition and (rows := given.rows_of(table)):
            tickers, first, last = (job.partition[key] for key in ("tickers", "first", "last"))
            where += visible_rows(table, rows, tickers.split(), first, last, settings.memory)
        columns = [table.key[-1]] if given.form == "row_count" else None
        files = [job.folder / name for name in job.inputs[table.name]]
        return read_table(table, files, where, columns)

    with ExitStack() as stack:
        if step.fetches:
            stack.enter_context(one_fetch_at_a_time())
        writers: dict[str, Any] = {name: job.folder / file for name, file in step.files.items()}
        for name, table in step.streams.items():
            path = job.folder / file_of(table, job.wildcard)
            writers[name] = stack.enter_context(table_writer(table, path))
        return call_step(step, settings, load, writers)


def _work(job: Job, step: Step, settings: Settings) -> None:
    record_path(job.folder, job.log.stem).unlink(missing_ok=True)
    stored: set[str] = set()
    if key := step.fetches:
        # Listed first, so that a file that lands during this job is new to the next run.
        stored.update(list_stored_files(key, settings[key], job.study.tickers) or ())
    for table, frame in _call(job, step, settings).items():
        write_table(table, job.folder / file_of(table, job.wildcard), frame)
        if step.fetches and table is step.writes["pulls"]:
            stored.update(frame["path"].dropna())
    outputs = [job.folder / file_of(table, job.wildcard) for table in step.outputs]
    outputs += [job.folder / file for file in step.files.values()]
    outputs += [_publish(job, table) for table in step.publishes]
    write_job_record(job.folder, job.log.stem, outputs, job.fingerprint, sorted(stored))


def _stop(message: str) -> NoReturn:
    print(f"{ERROR_MARK}{message}")
    sys.exit(1)


def run_job(job: Job) -> None:
    """Do a job. Bad input exits with 1, and its message ends the job's log."""
    start, terminal = monotonic(), sys.stderr
    with job.log.open("w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            settings = Settings(job.study, job.settings)
            step = next(each for each in plan_steps(ALL_STEPS, settings) if each.name == job.step)
            with redirect_stderr(terminal if step.fetches else log):  # a fetch says why it waits
                _work(job, step, settings)
        except InputError as error:
            _stop(str(error))
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise
            _stop(f"{error}. Check the file's permissions, and the room on the disk.")
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except Exception as error:
            traceback.print_exc(file=sys.stdout)
            _stop(f"a fault in skewlab itself: {error!r}. Please report {job.log}.")
        print(f"worked {monotonic() - start:.2f} s, with a peak of {peak_megabytes()} MB")
