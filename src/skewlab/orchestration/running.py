"""A run of the workflow: its start, each job's hand-over to a worker, and its last words."""

import gc
import json
import logging
import os
import sys
import threading
import time
import unicodedata
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger as snakemake_logger

from skewlab.config.loading import load_config, validate_config
from skewlab.console import use_utf8_log_files, use_utf8_output
from skewlab.errors import (
    DISK_FULL_MESSAGE,
    ERROR_MARK,
    INTERRUPTED_MESSAGE,
    WARNING_MARK,
    InputError,
)
from skewlab.orchestration.job_list import JobKey, JobList, file_of, read_csv_rows
from skewlab.orchestration.launching import unpack_arguments
from skewlab.orchestration.locks import try_to_lock
from skewlab.orchestration.plan import Plan
from skewlab.orchestration.records import (
    back_up_edited_files,
    reset_future_times,
    withdraw_altered_outputs,
)
from skewlab.orchestration.rules import job_of
from skewlab.orchestration.workers import (
    DISK_FULL,
    INTERRUPTED,
    prepare_to_draw,
    run_in_worker,
    run_job,
)
from skewlab.steps.case_study import WORKBOOK_FILE
from skewlab.steps.workflow import PAPERS_FOLDER
from skewlab.storage import require_closed

_MAX_WARNINGS = 10
_ENDINGS = {INTERRUPTED: INTERRUPTED_MESSAGE, DISK_FULL: ERROR_MARK + DISK_FULL_MESSAGE}


class JobStopped(WorkflowError):
    """A job has stopped and said why, so there is no traceback for Snakemake to print."""

    __traceback__ = property(lambda _: None, lambda *_: None)


def _stop(message: object) -> NoReturn:
    print(f"{ERROR_MARK}{message}", file=sys.stderr)
    sys.exit(1)


def _stop_as_read_only(folder: Path) -> NoReturn:
    _stop(f"{folder} cannot be written. Change its permissions, or the study's 'name'.")


def _check_letter_case(folder: Path) -> None:
    """Stop before replacing a study whose name differs only in case, as on Windows and macOS."""
    for other in folder.parent.iterdir():
        name = unicodedata.normalize("NFC", other.name)
        if name != folder.name and name.lower() == folder.name.lower() and other.samefile(folder):
            _stop(
                f"{other} exists, and this disk takes '{folder.name}' for the same name. "
                f"Set 'name' to '{name}' to update that study, or choose another."
            )


def load_plan(workflow: Any, config: dict[str, Any], in_module: bool) -> Plan:
    """Check the config before any job starts, and plan the study.

    A module is handed its config. Any other is read again from its text, as Snakemake's own
    reading turns the ticker ON into true and 0700 into 448.
    """
    use_utf8_output()
    use_utf8_log_files(snakemake_logger)
    given = workflow.config_settings
    try:
        if in_module and config:
            return Plan(validate_config(dict(config), "the module's config"))
        plan = Plan(load_config(*unpack_arguments(given.configfiles, given.config_args or ())))
    except InputError as error:
        _stop(error)
    config.clear()
    config.update(plan.study.model_dump(mode="json"))
    gc.freeze()  # spares a search of Snakemake's libraries for garbage, which delays the exit
    gc.enable()  # `skewlab run` imports them without it
    return plan


def _cancel_scheduler_timers() -> None:
    """Stop the timers of Snakemake's job rate limit, which would delay the exit by a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and "JobScheduler" in repr(thread.function):
            thread.cancel()


def _as_paths(files: Any) -> list[str]:
    return [Path(str(file)).as_posix() for file in (files if isinstance(files, list) else [files])]


def _check_rule(job: JobKey, folder: Path, kind: str, listed: Any, declared: list[str]) -> None:
    """Refuse a rule that does not name each file that its step reads or writes."""
    if missing := {(folder / file).as_posix() for file in declared} - set(_as_paths(list(listed))):
        raise WorkflowError(f"the rule of the step '{job.step.name}' lacks the {kind} {missing}")


class Run:
    """One run of the workflow. Its methods are the workflow's handlers and its rules' bodies."""

    def __init__(self, plan: Plan, jobs: JobList, logger: logging.Logger) -> None:
        self._plan, self._jobs, self._logger, self._started = plan, jobs, logger, time.time()
        self._folders: list[Path] = []
        self._ending = ""

    def check_folders(self, prefix: Path) -> None:
        """Set aside edited results before Snakemake decides what to run, unless a run is active."""
        folders = [prefix / "results" / name for name in (self._plan.study.name, PAPERS_FOLDER)]
        self._folders = folders if self._plan.study.papers else folders[:1]
        for folder in filter(Path.exists, folders):
            if not folder.is_dir():
                _stop_as_read_only(folder)
            _check_letter_case(folder)
            with suppress(OSError):  # `begin` says that it is read-only, if there is work to do
                if lock := try_to_lock(folder):
                    try:
                        self._warn(list(withdraw_altered_outputs(folder)))
                    except InputError as error:
                        _stop(error)
                    reset_future_times(folder)
                    lock.release()

    def begin(self) -> None:
        """Check that the results can be written, and lock their folder."""
        for folder in self._folders:
            existing = next(path for path in (folder, *folder.parents) if path.exists())
            for path in (existing, *filter(Path.is_dir, folder.glob("*"))):
                if not os.access(path, os.W_OK):
                    _stop_as_read_only(path)
        self._lock = try_to_lock(self._folders[0])
        if not self._lock:
            _stop(f"{self._folders[0]} is being written by another run. Wait, or change 'name'.")
        results, root = self._folders[0], self._folders[0].parents[1]
        outputs = [results / file for file in self._plan.result_files]
        try:  # before Snakemake deletes any of them
            require_closed([*outputs, *(root / file for file in self._plan.other_targets)])
        except InputError as error:
            _stop(error)
        for folder in self._folders:
            self._warn(list(back_up_edited_files(folder)))
        prepare_to_draw()

    def run_step(self, inputs: Any, outputs: Any, params: Any, log: Any, wildcards: Any) -> None:
        """Do a rule's work in a worker process."""
        parameter, log_file = json.loads(params.step), Path(log[0])
        if not (step := self._plan.steps.get(parameter["name"])):
            self._fail_job(log_file, f"this study has no use for the rule '{parameter['name']}'.")
        job, folder = job_of(step, wildcards), log_file.parents[1]
        files = {table.name: self._jobs.all_files(table) for table in step.publishes}
        for given in step.inputs.values():
            for table, paths in self._jobs.input_files(job, given).items():
                files[table] = max(files.get(table, []), paths, key=len)
        written = [*(file_of(table, job.wildcard) for table in step.outputs), *step.files.values()]
        _check_rule(job, folder, "inputs", inputs, [each for own in files.values() for each in own])
        _check_rule(job, folder, "outputs", outputs, written)
        if step.outputs:
            # The manifest marks a finished study, so it must not outlive its tables.
            (folder / "manifest.json").unlink(missing_ok=True)
        work = partial(
            run_job,
            step=step.name,
            wildcard=job.wildcard,
            study=self._plan.study,
            settings=self._plan.job_settings(job.batch),
            fingerprint=parameter["fingerprint"],
            partition=self._jobs.partitions(step.per)[job.wildcard]
            if step.per.is_partition
            else {},
            inputs=files,
            folder=folder,
            log=log_file,
        )
        code = run_in_worker(work, draws="figures" in step.files)
        if code in _ENDINGS:
            self._ending = _ENDINGS[code]
        if code < 0:
            self._fail_job(log_file, f"{job.name} was killed by signal {-code}. Out of memory?")
        if code > 1 and code not in _ENDINGS:  # Windows has no signals
            self._fail_job(log_file, f"{job.name} ended with the code {code}. Out of memory?")
        if code:
            raise JobStopped(f"{job.name} stopped; {log_file} says why.")

    def _fail_job(self, log: Path, message: str) -> NoReturn:
        log.write_text(ERROR_MARK + message, encoding="utf-8")
        raise JobStopped(message)

    def _say(self, text: str, level: int = logging.INFO) -> None:
        self._logger.log(level, text, extra={"skewlab": True})

    def _warn(self, messages: list[str]) -> None:
        for message in messages[:_MAX_WARNINGS]:
            self._say(f"{WARNING_MARK}{message}", logging.WARNING)
        if messages[_MAX_WARNINGS:]:
            self._say(f"... and {len(messages) - _MAX_WARNINGS:,} more", logging.WARNING)

    def _is_new(self, path: Path) -> bool:
        return path.is_file() and path.stat().st_mtime >= self._started - 0.01

    def _show_warnings(self, folder: Path, *older_jobs: str) -> None:
        """Show what this run's jobs warned of, and the `older_jobs` whenever they ran."""
        files = sorted(folder.glob("cache/warnings/*.csv"))
        files = [file for file in files if self._is_new(file) or file.stem in older_jobs]
        rows = (row for file in files for row in read_csv_rows(file))
        self._warn([row["message"].removeprefix("'") for row in rows])

    def succeed(self) -> None:
        """Show the study's summary, and name the reports that this run wrote."""
        _cancel_scheduler_timers()
        for folder in reversed(self._folders):
            if self._is_new(summary := folder / "summary.txt"):
                self._say("\n" + summary.read_text(encoding="utf-8").strip() + "\n")
            else:
                self._show_warnings(folder)
        if self._is_new(workbook := self._folders[0] / WORKBOOK_FILE):
            self._say(f"Workbook: {workbook.as_posix()}")
        for page in (folder / "report.html" for folder in reversed(self._folders)):
            if self._is_new(page):
                self._say(f"Report: {page.as_posix()}")

    def fail(self) -> None:
        """Show the error from the logs, which also hold that of a job on a cluster."""
        _cancel_scheduler_timers()
        if self._ending:
            self._say(self._ending, logging.ERROR)
            return
        batches = (f"chains-{batch}" for batch in range(len(self._plan.batches)))
        self._show_warnings(self._folders[0], *batches)
        page = self._folders[0] / "report.html"
        if page.is_file() and not self._is_new(page):
            self._warn([f"{page.as_posix()} is from an earlier run, and may not fit this config."])
        logs = (log for folder in self._folders for log in sorted(folder.glob("logs/*.log")))
        texts = (log.read_text("utf-8", "replace") for log in logs if self._is_new(log))
        if errors := [text.partition(ERROR_MARK)[2] for text in texts if ERROR_MARK in text]:
            self._say(ERROR_MARK + errors[0].strip(), logging.ERROR)
