"""Whole studies, against pandas reading their files and against release 0.1.0."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import pandas as pd

from benchmarks.studies import PANELS, SPX, first_release, timed_study
from skewlab.models.base import CORE
from tests.support import made_up
from tests.support.market import MARKET

TWELVE = {"models": list(CORE)}
_RUN_STUDY = """
import time, warnings, pandas
start = time.perf_counter()
import skewlab
warnings.simplefilter("ignore")
skewlab.run_study(**{keys})
print(time.perf_counter() - start)
"""


def _reading_seconds() -> float:
    start = perf_counter()
    for path in [*MARKET.glob("spx-2026/chains/*.csv.gz"), SPX["closes"]]:
        pd.read_csv(path)
    return perf_counter() - start


def _ratio(what: str, ours: float, theirs: float, whose: str, goal: float) -> str:
    return (
        f"{what} takes {ours / theirs:.2f} times {whose} (goal {goal:g}): "
        f"{ours:.1f} s against {theirs:.1f} s"
    )


def index(scratch: Path) -> Iterator[str]:
    reading = _reading_seconds()
    released = timed_study(scratch / "released", first_release(scratch), **SPX).seconds
    twelve = timed_study(scratch / "twelve", **SPX | TWELVE).seconds
    every = timed_study(scratch / "every", **SPX).seconds
    command = [sys.executable, "-c", _RUN_STUDY.format(keys=SPX | TWELVE)]
    in_python = float(subprocess.check_output(command, text=True))
    reading = (reading + _reading_seconds()) / 2
    yield _ratio("spx-2026 with twelve models", twelve, reading, "pandas' reading", 10)
    yield _ratio("the same in run_study", in_python, reading, "pandas' reading", 6)
    yield _ratio("spx-2026 with twelve models", twelve, released, "0.1.0's time", 1)
    yield _ratio("spx-2026 with every model", every, released, "0.1.0's time", 2)


def default(scratch: Path) -> Iterator[str]:
    config = {"name": "sample", "papers": True}
    released = timed_study(scratch / "released", first_release(scratch), **config).seconds
    ours = timed_study(scratch / "ours", **config).seconds
    yield _ratio("the default study", ours, released, "0.1.0's time", 2)


def cleaning(scratch: Path) -> Iterator[str]:
    config = PANELS["us-2026"] | {"models": ["bs"], "cores": 1}
    released = timed_study(scratch / "released", first_release(scratch), **config).worked("quotes")
    ours = timed_study(scratch / "ours", **config).worked("quotes")
    yield _ratio("cleaning us-2026", ours, released, "0.1.0's time", 1.5)


def tickers(scratch: Path) -> Iterator[str]:
    """One day of American chains for each ticker, as in a live study."""
    inputs = made_up.write_inputs(scratch, [f"T{number}X" for number in range(200)])
    config = inputs | TWELVE | {key: f"../{inputs[key]}" for key in ("chains", "closes")}
    config["exercise"] = "american"
    released = timed_study(scratch / "released", first_release(scratch), **config).seconds
    ours = timed_study(scratch / "ours", **config).seconds
    yield _ratio("a study of 200 tickers", ours, released, "0.1.0's time", 0.5)
