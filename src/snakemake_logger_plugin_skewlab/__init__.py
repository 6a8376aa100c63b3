"""`snakemake --logger skewlab`: progress, then what the study has to say.

Snakemake's full account stays in .snakemake/log, and a dry run or --verbose shows it as it is.
"""

import logging
import sys
import time
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_CHATTER = (
    *("Using ", "host:", "Assuming ", "Building DAG", "Select jobs", "Execute ", "Provided "),
    *("Rules claiming", "Complete log", "Updating checkpoint", "Updating job", "DAG of jobs"),
)


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._rule, self._bar = "", None
        self._started, self._next_line = time.monotonic(), 0.0
        # What goes wrong in a run, in Snakemake's words. The study's own message replaces it.
        self._held: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        event, text = getattr(record, "event", None), self.format(record)
        if self.common_settings.dryrun or self.common_settings.verbose:
            self._print(text)
        elif event == LogEvent.JOB_INFO:
            self._rule = vars(record)["rule_name"]
        elif event == LogEvent.PROGRESS:
            self._progress(vars(record)["done"], vars(record)["total"])
        elif hasattr(record, "skewlab"):
            self._print(text)
            if record.levelno >= logging.ERROR:
                self.addFilter(lambda _: False)
                self._held.clear()
        elif self._rule:
            self._held += [text] * (record.levelno >= logging.WARNING or event == LogEvent.SHELLCMD)
        elif event in (None, LogEvent.ERROR) and not text.startswith(_CHATTER):
            self._print(text)

    def _progress(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            self._bar = self._bar or _new_bar()
            self._bar.update(0, description=f"{self._rule:<12}", completed=done, total=total)
        elif (elapsed := time.monotonic() - self._started) >= self._next_line:
            self._next_line = 4 * elapsed  # a handful of lines, however long the run
            self._print(f"{done} of {total} steps done after {elapsed:.0f} s; now at {self._rule}")

    def _print(self, text: str) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
        if text and text != "None":
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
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
