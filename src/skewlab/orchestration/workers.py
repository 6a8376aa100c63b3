"""The processes that do the jobs. They start with the libraries imported, and serve many jobs.

Most steps work for less time than it takes to import pandas and SciPy, which `script:` would do
once per job.
"""

import atexit
import errno
import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import ModuleSpec
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from threading import Lock, current_thread, main_thread
from typing import Any

from skewlab import threads

INTERRUPTED, DISK_FULL = 130, errno.ENOSPC  # exit codes
_PRELOADED = ["skewlab.study.run", "skewlab.orchestration.jobs", "pyarrow.dataset"]

# Starting a process also reads the others' exit codes. A code can be read only once, and a thread
# that reads it second takes the job to have failed.
_lock = Lock()
_idle: list[tuple[Any, Connection]] = []


@cache
def warm_up() -> Any:
    """Start importing the libraries in another process, and return multiprocessing's context."""
    for setting in ("OPENBLAS_NUM_THREADS", threads.SETTING):
        os.environ.setdefault(setting, "1")  # Snakemake gives each job one core
    # Tells multiprocessing that a child needs nothing of the main script, which is Snakemake.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    atexit.register(_idle.clear)  # a worker ends when its connection closes
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")  # macOS's libraries do not survive a fork
    forkserver.set_forkserver_preload(_PRELOADED)
    # It inherits this, so that Ctrl-C during its imports gives no traceback.
    in_main_thread = current_thread() is main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    forkserver.ensure_running()
    if handler is not None:
        signal.signal(signal.SIGINT, handler)
    return multiprocessing.get_context("forkserver")


def _serve(connection: Connection) -> None:
    gc.freeze()  # libraries leave no garbage, and searching them would copy the parent's memory
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        while True:
            connection.recv()()
            connection.send("done")
    except (EOFError, ConnectionError):
        pass
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:  # a job that could not even write its log
        if error.errno != errno.ENOSPC:
            raise
        os._exit(DISK_FULL)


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
    """Run `work` in a worker. Return 0, or its exit code if it ended: negative for a signal."""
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
    """Do the job with these fields. Only the worker imports `jobs`, as that brings pandas."""
    from skewlab.orchestration import jobs

    jobs.run_job(jobs.Job(**fields))


def peak_megabytes() -> int:
    """Return the most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset) // 2**20
    from resource import RUSAGE_SELF, getrusage  # psutil knows the peak only on Windows

    return getrusage(RUSAGE_SELF).ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)
