"""The processes that do the jobs. They start with the libraries imported, and serve many jobs.

Most steps work for less time than it takes to import pandas and SciPy, which `script:` would do
once per job.
"""

import atexit
import errno
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from multiprocessing.connection import Connection, wait
from threading import Lock, current_thread, main_thread
from typing import Any, NamedTuple

from skewlab import threads

INTERRUPTED, DISK_FULL = 130, errno.ENOSPC  # exit codes
# Windows cannot fork, and macOS's libraries do not survive it.
START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
_PRELOADED = ["skewlab.orchestration.preload"]
_DRAWING_MODULES = [
    "skewlab.report.study.compose",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "fontTools.subset",
    "scipy.optimize",
]
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",  # which Arrow follows
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    threads.SETTING,
)
# NumPy and Arrow share one heap that keeps freed memory, as Linux is slow to supply it again.
_ALLOCATOR_SETTINGS = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
}
_MAX_EARLY_WORKERS = 4


class _Worker(NamedTuple):
    process: Any
    connection: Connection


# Starting a process also reads the others' exit codes. A code can be read only once, and a thread
# that reads it second takes the job to have failed.
_lock = Lock()
_idle: list[_Worker] = []
_idle_with_matplotlib: list[_Worker] = []


def _start_fork_server() -> None:
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(_PRELOADED)
    # It inherits this, so that Ctrl-C during its imports gives no traceback.
    in_main_thread = current_thread() is main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    added = {name: value for name, value in _ALLOCATOR_SETTINGS.items() if name not in os.environ}
    os.environ.update(added)
    forkserver.ensure_running()
    for name in added:  # they are not meant for the rules of a user's own Snakefile
        del os.environ[name]
    if handler is not None:
        signal.signal(signal.SIGINT, handler)


def _stop_idle_workers() -> None:
    """End the workers at once. Python would wait for those that are still importing."""
    with _lock:
        for idle in (_idle, _idle_with_matplotlib):
            while idle:
                idle.pop().process.terminate()


@cache
def _context() -> Any:
    for setting in _THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")  # Snakemake gives each job one core
    # Tells multiprocessing that a child needs nothing of the main script, which is Snakemake.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    atexit.register(_stop_idle_workers)
    if START_METHOD == "forkserver":
        _start_fork_server()
    return multiprocessing.get_context(START_METHOD)


def warm_up(cores: int = 1) -> None:
    """Start importing the libraries in other processes, for a run on this many cores.

    A fork server imports them once for all workers. Without one, each worker imports them itself,
    so the first few are started now, on the cores that Snakemake's own start leaves free.
    """
    with _lock:
        _context()
        if START_METHOD == "spawn":
            count = max(1, min(cores, (os.cpu_count() or 1) - 1, _MAX_EARLY_WORKERS))
            _idle.extend(_start_worker() for _ in range(count - len(_idle)))


def prepare_to_draw() -> None:
    """Have a worker import Matplotlib for the report, while the first jobs leave a core free."""
    with _lock:
        _idle_with_matplotlib.append(_start_worker(_DRAWING_MODULES))


def _serve(connection: Connection, modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for module in (*_PRELOADED, *modules):
            import_module(module)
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


def _start_worker(modules: Sequence[str] = ()) -> _Worker:
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        process = _context().Process(target=_serve, args=(theirs, modules))
        process.start()
    return _Worker(process, ours)


def _is_done_by(worker: _Worker, work: Callable[[], object]) -> bool:
    try:
        worker.connection.send(work)
        # On Windows the connection stays open if the worker ends before it has taken it over.
        wait([worker.connection, worker.process.sentinel])
        return worker.connection.poll() and worker.connection.recv() == "done"
    except (EOFError, ConnectionError):
        return False


def run_in_worker(work: Callable[[], object], *, draws: bool = False) -> int:
    """Run `work` in a worker. Return 0, or its exit code if it ended: negative for a signal.

    Work that `draws` figures goes to the worker that has imported Matplotlib, if that is idle.
    """
    idle = _idle_with_matplotlib if draws else _idle
    with _lock:
        worker = (idle or _idle).pop() if idle or _idle else _start_worker()
    is_done = _is_done_by(worker, work)
    with _lock:
        if is_done:
            idle.append(worker)
            return 0
        worker.process.join()
        return int(worker.process.exitcode) or 1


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
