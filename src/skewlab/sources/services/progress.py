"""This module tells the user how a download is going."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

_SECONDS_BETWEEN_LINES = 20


def log(text: str) -> None:
    """Print a message to standard error, over any progress bar on the terminal's last line."""
    if sys.stderr.isatty():
        text = "\r" + text.ljust(shutil.get_terminal_size().columns - 1)
    print(text, file=sys.stderr, flush=True)


def show_progress(text: str) -> None:
    """Print a progress message, but only on a terminal, so that logs stay short."""
    if sys.stderr.isatty():
        log(text)


@contextmanager
def progress_bar(title: str, total_days: int) -> Iterator[Callable[[int], None]]:
    """Show the days fetched and the time left, and yield a function that adds finished days.

    A terminal gets a bar. A log or a notebook gets a line now and then.
    """
    if not total_days or not sys.stderr.isatty():
        yield _progress_lines(title, total_days)
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn(title),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("days, time left"),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        speed_estimate_period=300,  # one query can take a minute
    ) as bar:
        task = bar.add_task(title, total=total_days)
        yield lambda days: bar.advance(task, days)


def _progress_lines(title: str, total_days: int) -> Callable[[int], None]:
    started = printed = monotonic()
    done = 0

    def advance(days: int) -> None:
        nonlocal done, printed
        done += days
        if 0 < done < total_days and monotonic() - printed >= _SECONDS_BETWEEN_LINES:
            printed = monotonic()
            left = timedelta(seconds=round((printed - started) * (total_days / done - 1)))
            log(f"{title}: {done:,} of {total_days:,} days, time left {left}")

    return advance
