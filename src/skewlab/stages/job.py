"""What a stage is handed, and how it is called."""

import gc
import resource
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from skewlab.errors import ERROR_MARK, InputError
from skewlab.storage import digest, file_sha256, read_json, write_json

FETCHING = ("snapshots", "history", "curve", "paper_history")
_QUIET_SECONDS = 3
Record = dict[str, Any]
Item = TypeVar("Item")


@dataclass
class Job:
    rule: str
    inputs: dict[str, list[str]]
    outputs: dict[str, Path]
    settings: dict[str, Any]
    code: str
    shard: tuple[int, int]  # which one, from 0, and of how many
    log: Path
    notes: list[str] = field(default_factory=list)

    @property
    def cache(self) -> Path:
        return self.outputs["record"].parent

    def path(self, name: str) -> Path:
        return Path(self.inputs[name][0])

    def record(self, name: str) -> Record:
        return dict(read_json(self.path(name)))

    def records(self, name: str) -> list[Record]:
        return [read_json(Path(path)) for path in self.inputs[name]]

    def key(self, *values: Any) -> str:
        """A fingerprint of `values` with this rule's code and settings."""
        return digest(self.code, self.settings, *values)

    def write_log(self, message: str) -> None:
        with self.log.open("a", encoding="utf-8") as log:
            log.write(message + "\n")

    def say(self, message: str) -> None:
        sys.stderr.write(message + "\n")
        self.write_log(message)

    def warn(self, message: str) -> None:
        """Tell the terminal now, and the report later."""
        self.notes.append(message)
        self.say(f"skewlab warning: {message}")

    def progress(self, items: Sequence[Item], noun: str) -> Iterator[Item]:
        last = monotonic()
        for done, item in enumerate(items, start=1):
            yield item
            if monotonic() - last > _QUIET_SECONDS and done < len(items):
                self.say(f"{self.outputs['record'].stem}: {done} of {len(items)} {noun}")
                last = monotonic()


def entry_point(rule: str) -> tuple[str, str]:
    """The module and function that do a rule's work."""
    return ("skewlab.stages.fetch", rule) if rule in FETCHING else (f"skewlab.stages.{rule}", "run")


def _lineage(job: Job) -> str:
    """Changes with anything upstream. Snakemake skips a rule whose small inputs have the same bytes
    as before, and a record's other contents can stay the same while the parts that it names change.
    """
    paths = [path for value in job.inputs.values() for path in value]
    return job.key([file_sha256(Path(path)) for path in paths if Path(path).is_file()])


def run_job(job: Job) -> None:
    """Run the rule's stage, and save the record that it returns. Bad input exits with 1."""
    module, function = entry_point(job.rule)
    job.log.write_text("")
    # Libraries leave no garbage, and searching them for it copies the parent process's memory.
    gc.disable()
    run: Callable[[Job], Record | None] = getattr(import_module(module), function)
    gc.freeze()
    gc.enable()
    start = monotonic()
    try:
        record = run(job) or {}
    except InputError as error:
        job.say(f"{ERROR_MARK}{error}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        job.say(traceback.format_exc())
        sys.exit(1)
    record = {"inputs": [], **record, "notes": job.notes, "lineage": _lineage(job)}
    write_json(job.outputs["record"], record)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kilobytes, but bytes on macOS
    megabytes = peak // (2**20 if sys.platform == "darwin" else 2**10)
    job.write_log(f"worked {monotonic() - start:.2f} s, with a peak of {megabytes} MB")
