"""The processes that do the jobs. They start with the libraries imported, and serve many jobs.

Most steps work for less time than it takes to import pandas and SciPy, which `script:` would do
once per job.
"""

import atexit
import gc
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from threading import Lock
from typing import Any

from skewlab import threads

_PRELOADED = ["skewlab.study.run", "skewlab.orchestration.jobs", "pyarrow.dataset"]

# Starting a process also reads the others' exit codes. A code can be read only once, and a thread
# that reads it second takes the job to have failed.
_lock = Lock()
_idle: list[tuple[Any, Connection]] = []


@cache
def warm_up() -> Any:
    """Start to import the libraries, in another process. It gives multiprocessing's context."""
    for setting in ("OPENBLAS_NUM_THREADS", threads.SETTING):
        os.environ.setdefault(setting, "1")  # Snakemake gives each job one core
    # Tells multiprocessing that a child needs nothing of the main script, which is Snakemake.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    atexit.register(_idle.clear)  # a worker ends when its connection closes
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")  # macOS's libraries do not survive a fork
    forkserver.set_forkserver_preload(_PRELOADED)
    forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def _serve(connection: Connection) -> None:
    gc.freeze()  # libraries leave no garbage, and searching them would copy the parent's memory
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            connection.recv()()
            connection.send("done")


def _free_worker() -> tuple[Any, Connection]:
    with _lock:
        if _idle:
            return _idle.pop()
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            process = warm_up().Process(target=_serve, args=(theirs,))
            process.start()
        return process, ours


def run_in_worker(work: Callable[[], object]) -> int:
    """0, or the exit code of a worker that `work` ended, which is negative for a signal."""
    process, connection = worker = _free_worker()
    try:
        connection.send(work)
        connection.recv()
    except (EOFError, ConnectionError):
        with _lock:
            process.join()
            return int(process.exitcode) or 1
    _idle.append(worker)
    return 0


def run_job(**fields: Any) -> None:
    """Its import is put off until the worker calls it, as it brings pandas."""
    from skewlab.orchestration import jobs

    jobs.run_job(jobs.Job(**fields))
