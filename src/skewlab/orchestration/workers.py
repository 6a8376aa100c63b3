"""Each job in a process of its own, forked from one that has the libraries imported already.

Most steps work for less time than it takes to import pandas and SciPy, which `script:` would do
once per job.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import ModuleSpec
from multiprocessing.connection import wait
from threading import Lock
from typing import Any

_PRELOADED = ["skewlab.study.run", "skewlab.orchestration.jobs", "pyarrow.dataset"]

# Starting a process also reads the others' exit codes. A code can be read only once, and a thread
# that reads it second takes the job to have failed.
_exit_codes = Lock()


@cache
def _context() -> Any:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and jobs parallel
    # Tells multiprocessing that a child needs nothing of the main script, which is Snakemake.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")  # macOS's libraries do not survive a fork
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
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


def run_job(**fields: Any) -> None:
    """Its import is put off until the worker calls it, as it brings pandas."""
    from skewlab.orchestration import jobs

    jobs.run_job(jobs.Job(**fields))
