"""One job: read a rule's input tables, call its step, and write its output tables."""

import inspect
import resource
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from time import monotonic
from typing import Any, NoReturn

import pandas as pd

from skewlab.config.models import resolve_models
from skewlab.config.study import Study
from skewlab.errors import ERROR_MARK, InputError
from skewlab.frames import RowConditions, read_table, write_table
from skewlab.orchestration.seals import seal, unseal

# How many days before its first a partition sees of a table. It sees all of any other's past.
_DAYS_BACK = {"chain": 0, "days": 0, "curves": 0, "moments": 0, "quotes": 7}


@dataclass
class Job:
    study: Study
    current: dict[str, Any]  # all of the study's settings, as `step["settings"]` has some
    step: dict[str, Any]
    inputs: dict[str, list[Path]]
    outputs: dict[str, Path]
    log: Path

    def table(self, name: str) -> pd.DataFrame:
        where: RowConditions = []
        if "tickers" in (partition := self.step.get("partition", {})):
            first, last = pd.Timestamp(partition["first"]), pd.Timestamp(partition["last"])
            where = [("ticker", "in", partition["tickers"].split()), ("date", "<=", last)]
            if name in _DAYS_BACK:
                where.append(("date", ">=", first - pd.Timedelta(days=_DAYS_BACK[name])))
        return read_table(self.inputs[name], where)

    def argument(self, parameter: inspect.Parameter) -> Any:
        """By its name: this job, an input table, a fact of the partition, or a listed setting."""
        name, listed = parameter.name, self.step["settings"]
        if name == "job":
            return self
        if parameter.kind != parameter.KEYWORD_ONLY:
            return self.table(name) if name in self.inputs else None
        if name in self.step.get("partition", ()):
            return self.step["partition"][name]
        if name == "models" and listed.keys() & {"models", "fitted"}:
            return resolve_models(self.study.models, self.study.model_files)
        if name in listed:
            return getattr(self.study, name)
        raise TypeError(f"the rule of {self.step['function']} must list the setting '{name}'")


def _work(job: Job, function: Callable[..., Any]) -> None:
    parameters = inspect.signature(function).parameters
    made = function(**{name: job.argument(each) for name, each in parameters.items()})
    if isinstance(made, pd.DataFrame):
        made = dict.fromkeys(job.outputs, made)
    tables = made._asdict() if hasattr(made, "_asdict") else made or {}
    for name, table in tables.items():
        if name in job.outputs:
            write_table(job.outputs[name], table)


def _stop(message: str) -> NoReturn:
    print(f"{ERROR_MARK}{message}")
    sys.exit(1)


def run_job(job: Job) -> None:
    """In a worker's process. Bad input exits with 1, and its message ends the log."""
    with job.log.open("w", encoding="utf-8") as log:
        errors = sys.stderr if "attempt" in job.step else log  # a fetch says why it waits
        with redirect_stdout(log), redirect_stderr(errors):
            _run(job)


def _run(job: Job) -> None:
    unseal(job.log)
    module, function = job.step["function"].split(":")
    work = getattr(import_module(f"skewlab.{module}"), function)
    start = monotonic()
    try:
        _work(job, work)
    except InputError as error:
        _stop(str(error))
    except OSError as error:
        _stop(f"{error}. Check the file's permissions, and the room on the disk.")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        traceback.print_exc(file=sys.stdout)
        _stop(f"a fault in skewlab itself: {error!r}. Please report {job.log}.")
    inputs = [path for paths in job.inputs.values() for path in paths]
    facts = {"settings": job.step["settings"], "attempt": job.step.get("attempt", 0)}
    seal(job.log, inputs, job.outputs.values(), **facts)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kilobytes, but bytes on macOS
    megabytes = peak // (2**20 if sys.platform == "darwin" else 2**10)
    print(f"worked {monotonic() - start:.2f} s, with a peak of {megabytes} MB")
