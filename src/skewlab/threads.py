"""Spreading work over the cores. NumPy and Arrow let other threads run while they compute."""

import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

SETTING = "SKEWLAB_THREADS"  # in the environment
_MOST = 4
T = TypeVar("T")
U = TypeVar("U")


def _count() -> int:
    if (asked := os.environ.get(SETTING, "")).isdecimal():
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST)


def thread_map(function: Callable[[T], U], items: Collection[T]) -> Iterator[U]:
    """`map`, with the same results in the same order."""
    if min(_count(), len(items)) < 2:
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(_count()) as pool:
            yield from pool.map(function, items)
