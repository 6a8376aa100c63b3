"""A run of the workflow: its start, each job's hand-over to a worker, and its last words."""

import fcntl
import gc
import json
import logging
import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

from snakemake.exceptions import WorkflowError

from skewlab.config.loading import load_config, validate_config
from skewlab.errors import ERROR_MARK, WARNING_MARK, InputError
from skewlab.orchestration.launching import CONFIG_KEY
from skewlab.orchestration.plan import PAPERS, Plan, rows_of
from skewlab.orchestration.seals import withdraw_altered
from skewlab.orchestration.workers import run_in_worker, run_job, warm_up

_MOST_WARNINGS = 10
_AFTER_MANIFEST = "orchestration.pages:"


class JobStopped(WorkflowError):
    """Has no traceback for Snakemake to print: the job has said why it stopped."""

    __traceback__ = property(lambda _: None, lambda *_: None)


def _stop(message: object) -> NoReturn:
    print(f"{ERROR_MARK}{message}", file=sys.stderr)
    sys.exit(1)


def _read_only(folder: Path) -> NoReturn:
    _stop(f"{folder} cannot be written. Change its permissions, or the study's 'name'.")


def _lock(folder: Path) -> IO[str] | None:
    """One that ends with this process, where Snakemake's own outlives a kill."""
    (folder / "cache").mkdir(parents=True, exist_ok=True)
    lock = (folder / "cache" / "lock").open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return None
    except OSError:
        pass  # some cluster file systems have no locks
    return lock


def prepare(workflow: Any, config: dict[str, Any], in_module: bool) -> Plan:
    """Check the config before any job starts, and plan the study.

    A module is handed its config. Any other is read again from its text, as Snakemake's own
    reading turns the ticker ON into true and 0700 into 448.
    """
    warm_up()
    given = workflow.config_settings
    try:
        if in_module and config:
            return Plan(validate_config(dict(config), "the module's config"), in_module)
        files, overrides = list(given.configfiles), list(given.config_args or ())
        if overrides and overrides[0].startswith(f"{CONFIG_KEY}="):
            files.append(Path(overrides.pop(0).partition("=")[2]))
        plan = Plan(load_config(files or [Path("config.yaml")], overrides), in_module)
    except InputError as error:
        _stop(error)
    config.clear()
    config.update(plan.study.model_dump(mode="json"))
    gc.freeze()  # spares a search of Snakemake's libraries for garbage, which delays the exit
    return plan


class Run:
    def __init__(self, plan: Plan, logger: logging.Logger) -> None:
        self._plan, self._logger, self._started = plan, logger, time.time()
        self._folders = [Path(plan.results), *([Path(PAPERS)] if plan.study.papers else [])]

    def check(self, *folders: str) -> None:
        """Before Snakemake decides what to run, unless another run is writing."""
        for folder in filter(Path.exists, map(Path, folders)):
            if not folder.is_dir():
                _read_only(folder)
            try:
                if lock := _lock(folder):
                    with lock:
                        self._warn(list(withdraw_altered(folder)))
            except OSError:
                pass  # `begin` says that it is read-only, if there is anything to do

    def begin(self) -> None:
        for folder in self._folders:
            existing = next(path for path in (folder, *folder.parents) if path.exists())
            for path in (existing, *filter(Path.is_dir, folder.glob("*"))):
                if not os.access(path, os.W_OK):
                    _read_only(path)
        self._lock = _lock(self._folders[0])
        if not self._lock:
            _stop(f"{self._folders[0]} is being written by another run. Wait, or change 'name'.")

    def step(self, inputs: Any, outputs: Any, params: Any, log: Any) -> None:
        """Do a rule's work."""
        step, path = json.loads(params.step), Path(log[0])
        if not step["function"].startswith(_AFTER_MANIFEST):
            # The manifest marks a finished study, so it must not outlive its tables.
            (path.parents[1] / "manifest.json").unlink(missing_ok=True)
        job = partial(
            run_job,
            study=self._plan.study,
            current=self._plan.settings,
            step=step,
            inputs={
                name: [Path(str(each)) for each in (paths if isinstance(paths, list) else [paths])]
                for name, paths in inputs.items()
                if paths
            },
            outputs={name: Path(str(each)) for name, each in outputs.items()},
            log=path,
        )
        if (code := run_in_worker(job)) < 0:
            message = f"{ERROR_MARK}{path.stem} was killed by signal {-code}. Out of memory?"
            path.write_text(message, encoding="utf-8")
        if code:
            raise JobStopped(f"{path.stem} stopped; {path} says why.")

    def _say(self, text: str, level: int = logging.INFO) -> None:
        self._logger.log(level, text, extra={"skewlab": True})

    def _warn(self, messages: list[str]) -> None:
        for message in messages[:_MOST_WARNINGS]:
            self._say(f"{WARNING_MARK}{message}", logging.WARNING)
        if messages[_MOST_WARNINGS:]:
            self._say(f"... and {len(messages) - _MOST_WARNINGS:,} more", logging.WARNING)

    def _is_new(self, path: Path) -> bool:
        return path.is_file() and path.stat().st_mtime >= self._started - 0.01

    def _warn_so_far(self, folder: Path, *older: str) -> None:
        """What this run's steps warned of, and the `older` ones, whenever they ran."""
        files = sorted(folder.glob("cache/warnings/*.csv"))
        files = [file for file in files if self._is_new(file) or file.stem in older]
        self._warn([row["message"].removeprefix("'") for file in files for row in rows_of(file)])

    def succeed(self) -> None:
        for folder in reversed(self._folders):
            if self._is_new(summary := folder / "summary.txt"):
                self._say("\n" + summary.read_text(encoding="utf-8").strip() + "\n")
            else:
                self._warn_so_far(folder)
        for page in (folder / "report.html" for folder in reversed(self._folders)):
            if self._is_new(page):
                self._say(f"Report: {page}")

    def fail(self) -> None:
        """From the logs, so that the error of a job on a cluster is shown too."""
        self._warn_so_far(self._folders[0], *(f"chains-{batch}" for batch in self._plan.batches))
        page = self._folders[0] / "report.html"
        if page.is_file() and not self._is_new(page):
            self._warn([f"{page} is from an earlier run, and may not fit this config."])
        logs = (log for folder in self._folders for log in sorted(folder.glob("logs/*.log")))
        texts = (log.read_text("utf-8", "replace") for log in logs if self._is_new(log))
        if errors := [text.partition(ERROR_MARK)[2] for text in texts if ERROR_MARK in text]:
            self._say(ERROR_MARK + errors[0].strip(), logging.ERROR)
