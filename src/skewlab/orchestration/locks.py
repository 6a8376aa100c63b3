"""File locks that end with their process, where Snakemake's own lock outlives a kill."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

_FETCH_LOCK = Path(".snakemake", "skewlab-fetch.lock")


def try_to_lock(folder: Path) -> BaseFileLock | None:
    """Lock a results folder, or return None if another run holds it."""
    (folder / "cache").mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / "cache" / "lock", thread_local=False)
    try:
        with suppress(NotImplementedError):  # some cluster file systems have no locks
            lock.acquire(blocking=False)
    except Timeout:
        return None
    return lock


@contextmanager
def one_fetch_at_a_time() -> Iterator[None]:
    """Wait for other fetches, as Snakemake may start several and a service wants one at a time."""
    with ExitStack() as stack:
        with suppress(NotImplementedError):
            stack.enter_context(FileLock(_FETCH_LOCK))
        yield
