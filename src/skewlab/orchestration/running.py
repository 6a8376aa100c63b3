"""The start and the failure of a Snakemake run."""

import fcntl
import gc
import shutil
import sys
from pathlib import Path
from typing import IO, Any, NoReturn

from skewlab.config.loading import load_study
from skewlab.errors import ERROR_MARK, InputError
from skewlab.orchestration.plan import PAPERS, Plan

_KEEPING_PARTS = ("chains", "quotes", "fits", "prices")
_AFTER_TABLES = ("checks", "diagnostics", "report", "paper_history", "papers", "all")
_locks: list[IO[str]] = []


def _stop(message: object) -> NoReturn:
    print(f"{ERROR_MARK}{message}", file=sys.stderr)
    sys.exit(1)


def prepare(workflow: Any) -> Plan:
    """Check the config before any job starts, and plan the study.

    The config is read again from its text, as Snakemake's own reading turns the ticker ON into
    true and 0700 into 448, and merges config.yaml into a user's --configfile.
    """
    given = workflow.config_settings
    try:
        plan = Plan(load_study(given.configfiles or [Path("config.yaml")], given.config_args or ()))
    except InputError as error:
        _stop(error)
    workflow.config.clear()
    workflow.config.update(plan.study.model_dump(mode="json"))
    gc.freeze()  # spares a search of Snakemake's libraries for garbage, which delays the exit
    return plan


def _logs(plan: Plan) -> list[Path]:
    folders = [plan.results, *([PAPERS] if plan.study.papers else [])]
    return [log for folder in folders for log in sorted(Path(folder, "logs").glob("*.log"))]


def begin(workflow: Any, plan: Plan) -> None:
    """Take a lock that ends with this process, and let a forced rule really start from nothing."""
    cache = Path(plan.cache)
    cache.mkdir(parents=True, exist_ok=True)
    _locks.append((cache / "lock").open("w"))
    try:
        fcntl.flock(_locks[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        _stop(f"{plan.results} is being written by another run. Wait for it, or change 'name'.")
    except OSError:
        pass  # some cluster file systems have no locks
    scheduled = {job.rule.name for job in workflow.dag.needrun_jobs()}
    for rule in scheduled.intersection(_KEEPING_PARTS):
        if workflow.dag_settings.forceall or rule in workflow.dag_settings.forcerun:
            shutil.rmtree(cache / rule, ignore_errors=True)
    # The manifest marks a finished study, so it must not outlive the tables that it describes.
    if scheduled.difference(_AFTER_TABLES):
        Path(plan.results, "manifest.json").unlink(missing_ok=True)


def explain_failure(plan: Plan) -> None:
    """Repeat this run's errors last, below Snakemake's account, and from a cluster's logs too."""
    started = (Path(plan.cache) / "lock").stat().st_mtime
    messages = {
        log.read_text(encoding="utf-8").partition(ERROR_MARK)[2].strip()
        for log in _logs(plan)
        if log.stat().st_mtime >= started
    }
    report = Path(plan.results, "report.html")
    if report.is_file() and report.stat().st_mtime < started:
        print(f"\n{report} is from an earlier run, and may not fit this config.", file=sys.stderr)
    for message in sorted(filter(None, messages)):
        print(f"\n{ERROR_MARK}{message}\n", file=sys.stderr)
