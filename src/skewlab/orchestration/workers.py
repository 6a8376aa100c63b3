"""Each job in a process of its own, forked from one that has the libraries imported already.

Most stages work for less time than it takes to import pandas and SciPy, which `script:` would do
once per job.
"""

import json
import multiprocessing
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import ModuleSpec
from multiprocessing.connection import wait
from pathlib import Path
from threading import Lock
from typing import Any

from snakemake.exceptions import WorkflowError

from skewlab.stages.job import Job, run_job

# Starting a process also reads the others' exit codes. A code can be read only once, and a thread
# that reads it second takes the job to have failed.
_exit_codes = Lock()


class JobStopped(WorkflowError):
    """Has no traceback for Snakemake to print: the job has said why it stopped."""

    __traceback__ = property(lambda _: None, lambda *_: None)


@cache
def _context() -> Any:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and jobs parallel
    # Tells multiprocessing that a child needs nothing of the main script, which is Snakemake.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")  # macOS's libraries do not survive a fork
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pandas", "pyarrow.parquet", "scipy.special"])
    return context


def run_in_process(work: Callable[..., object], *arguments: object) -> int:
    """The exit code, which is negative for a signal. Several threads may call this at once."""
    with _exit_codes:
        process = _context().Process(target=work, args=arguments)
        process.start()
    wait([process.sentinel])
    with _exit_codes:
        process.join()
        return int(process.exitcode)


def run_stage(rule: dict[str, Any]) -> None:
    """Do a rule's work. `rule` is the local names of its `run:` block."""
    index, _, count = rule["wildcards"].get("scatteritem", "1-of-1").partition("-of-")
    job = Job(
        rule=rule["rule"],
        inputs={
            name: list(map(str, paths)) if isinstance(paths, list) else [str(paths)]
            for name, paths in rule["input"].items()
            if paths
        },
        outputs={name: Path(str(path)) for name, path in rule["output"].items()},
        settings=json.loads(rule["params"].settings),
        code=rule["params"].code,
        shard=(int(index) - 1, int(count)),
        log=Path(str(rule["log"][0])),
    )
    code = run_in_process(run_job, job)
    if code < 0:
        raise JobStopped(f"{job.rule} was killed by signal {-code}. Out of memory?")
    if code:
        raise JobStopped(f"{job.rule} stopped; {job.log} says why.")
