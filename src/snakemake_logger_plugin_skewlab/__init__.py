"""`snakemake --logger skewlab`: a progress bar, and then what the study has to say.

Snakemake's full account stays in .snakemake/log. A dry run, --verbose and --debug-dag show it as
Snakemake itself would.
"""

import errno
import logging
import os
import re
import sys
import time
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from skewlab.errors import DISK_FULL_MESSAGE, ERROR_MARK, INTERRUPTED_MESSAGE
from skewlab.storage import open_file_message

_ROUTINE_MESSAGES = (
    *("Using ", "host:", "Assuming ", "Building DAG", "Select jobs", "Execute ", "Provided "),
    *("Rules claiming", "Complete log", "Updating checkpoint", "Updating job", "DAG of jobs"),
)
_DISK_FULL = ERROR_MARK + DISK_FULL_MESSAGE
# Snakemake tells of these only in the text of its messages.
_ENDINGS = {
    "on user request": INTERRUPTED_MESSAGE,
    "KeyboardInterrupt": INTERRUPTED_MESSAGE,
    os.strerror(errno.ENOSPC): _DISK_FULL,
    os.strerror(getattr(errno, "EDQUOT", errno.ENOSPC)): _DISK_FULL,
}
_OPEN_FILE = re.compile(r"\[WinError 32\] [^\n]*?: ['\"]([^\n]+?)['\"](?: ->|$)", re.MULTILINE)


class LogHandler(LogHandlerBase):
    """Shows the progress of a run, and the study's own messages in place of Snakemake's."""

    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._rule, self._bar = "", None
        self._started, self._next_line = time.monotonic(), 0.0
        # What goes wrong in a run, in Snakemake's words. The study's own message replaces it.
        self._held: list[str] = []
        self._has_ended = False
        logging.raiseExceptions = False  # or a full disk gives a traceback for each line of the log

    def emit(self, record: logging.LogRecord) -> None:
        """Show, hold back or drop one of Snakemake's messages."""
        event, text = getattr(record, "event", None), self.format(record)
        settings = self.common_settings
        if settings.dryrun or settings.verbose or settings.debug_dag:
            self._print(text, sys.stdout if settings.stdout else sys.stderr)
        elif self._has_ended:
            return
        elif ending := self._ending_in(record, text):
            self._end_with(ending)
        elif event == LogEvent.JOB_INFO:
            self._rule = vars(record)["rule_name"]
        elif event == LogEvent.PROGRESS:
            self._show_progress(vars(record)["done"], vars(record)["total"])
        elif hasattr(record, "skewlab"):
            self._print(text)
        elif self._rule:
            self._held += [text] * (record.levelno >= logging.WARNING or event == LogEvent.SHELLCMD)
        elif event in (None, LogEvent.ERROR) and not text.startswith(_ROUTINE_MESSAGES):
            self._print(text)

    def _ending_in(self, record: logging.LogRecord, text: str) -> str | None:
        if hasattr(record, "skewlab"):
            return text if record.levelno >= logging.ERROR else None
        if held_open := _OPEN_FILE.search(text):  # it was opened after the run began
            return ERROR_MARK + open_file_message(held_open[1].replace("\\\\", "\\"))
        return next((ending for sign, ending in _ENDINGS.items() if sign in text), None)

    def _end_with(self, text: str) -> None:
        self._print(text)
        self._held, self._has_ended = [], True

    def _show_progress(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            self._bar = self._bar or _new_bar()
            self._bar.update(0, description=f"{self._rule:<12}", completed=done, total=total)
        elif (elapsed := time.monotonic() - self._started) >= self._next_line:
            self._next_line = 4 * elapsed  # a handful of lines, however long the run
            self._print(f"{done} of {total} steps done after {elapsed:.0f} s; now at {self._rule}")

    def _print(self, text: str, stream: Any = None) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
        if text and text != "None":
            print(text, file=stream or sys.stderr, flush=True)

    def close(self) -> None:
        """Show Snakemake's own account of a failure that the study did not explain."""
        held, self._held = self._held, []
        self._print("\n".join(held))
        super().close()


def _new_bar() -> Any:
    from rich import console, progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    bar = progress.Progress(
        "{task.description}", *columns, console=console.Console(stderr=True), transient=True
    )
    bar.add_task("")
    bar.start()
    return bar
