"""What a stage is handed, and how Snakemake's job becomes a call of it."""

import json
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from time import monotonic
from typing import IO, Any, TypeVar

from skewlab.errors import ERROR_MARK, InputError
from skewlab.storage import digest, read_json, write_json

FETCHING = ("snapshots", "history", "curve", "paper_history")
_QUIET_SECONDS = 3
Record = dict[str, Any]
Item = TypeVar("Item")


@dataclass
class Job:
    rule: str
    inputs: dict[str, Any]
    outputs: dict[str, Path]
    settings: dict[str, Any]
    code: str
    shard: tuple[int, int]  # which one, from 0, and of how many
    log: IO[str]
    notes: list[str] = field(default_factory=list)

    @property
    def cache(self) -> Path:
        return self.outputs["record"].parent

    def path(self, name: str) -> Path:
        return Path(self.inputs[name])

    def record(self, name: str) -> Record:
        return dict(read_json(self.path(name)))

    def records(self, name: str) -> list[Record]:
        return [read_json(Path(path)) for path in self.inputs[name]]

    def key(self, *values: Any) -> str:
        """A fingerprint of `values` with this rule's code and settings."""
        return digest(self.code, self.settings, *values)

    def say(self, message: str) -> None:
        for stream in (sys.stderr, self.log):
            stream.write(message + "\n")
            stream.flush()

    def warn(self, message: str) -> None:
        """Tell the terminal now, and the report later."""
        self.notes.append(message)
        self.say(f"skewlab warning: {message}")

    def progress(self, items: Sequence[Item], noun: str) -> Iterator[Item]:
        last = monotonic()
        for done, item in enumerate(items, start=1):
            yield item
            if monotonic() - last > _QUIET_SECONDS:
                self.say(f"{self.rule}: {done} of {len(items)} {noun}")
                last = monotonic()


def entry_point(rule: str) -> tuple[str, str]:
    """The module and function that do a rule's work."""
    return ("skewlab.stages.fetch", rule) if rule in FETCHING else (f"skewlab.stages.{rule}", "run")


def run_job(snakemake: Any) -> None:
    """Run the rule's stage, and save the record that it returns."""
    module, function = entry_point(snakemake.rule)
    index, _, count = snakemake.wildcards.get("scatteritem", "1-of-1").partition("-of-")
    with Path(snakemake.log[0]).open("w", encoding="utf-8") as log:
        job = Job(
            rule=snakemake.rule,
            inputs={name: value for name, value in snakemake.input.items() if value},
            outputs={name: Path(path) for name, path in snakemake.output.items()},
            settings=json.loads(snakemake.params.settings),
            code=snakemake.params.code,
            shard=(int(index) - 1, int(count)),
            log=log,
        )
        run: Callable[[Job], Record | None] = getattr(import_module(module), function)
        try:
            record = run(job) or {}
        except InputError as error:
            job.say(f"{ERROR_MARK}{error}")
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=log)
            raise
        write_json(job.outputs["record"], {"inputs": [], **record, "notes": job.notes})
        log.write("done\n")
