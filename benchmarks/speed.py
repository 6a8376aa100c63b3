"""The time that whole studies take, alone and beside release 0.2.0 with the same models."""

import compileall
import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.studies import SPX, Timing, timed_study
from skewlab.models.registry import MODULES
from tests.support import made_up
from tests.support.market import MARKET, ROOT

RELEASE = "f3ec57e"
RELEASE_MODELS = list(MODULES)[:20]
REPEATS = 3


def _studies(scratch: Path) -> dict[str, dict[str, Any]]:
    inputs = made_up.write_inputs(scratch, ("AAA", "BBB", "CCC"))
    inputs |= {key: str(scratch / inputs[key]) for key in ("chains", "closes")}
    configs = {
        "one day with three models": inputs | {"models": ["bs", "gc3", "third_moment"]},
        "spx-2026 with twenty models": SPX | {"models": RELEASE_MODELS},
        "the default study": {"name": "sample", "papers": True},
    }
    return {
        name: config for name, config in configs.items() if MARKET.is_dir() or "spx" not in name
    }


def _release_tree(scratch: Path) -> Path:
    """Unpack the release from this repository's history."""
    tree = scratch / RELEASE
    tree.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
    return tree


def _timings(scratch: Path, trees: list[Path]) -> Iterator[tuple[str, list[list[Timing]]]]:
    """Yield each study's runs by tree. The trees take turns, so that a busy moment hits all."""
    for tree in trees:
        compileall.compile_dir(tree / "src", quiet=1)  # as an installed package is
    for name, config in _studies(scratch).items():
        runs: list[list[Timing]] = [[] for _ in trees]
        for repeat in range(REPEATS):
            for tree, own in zip(trees, runs, strict=True):
                own.append(timed_study(scratch / name / f"{tree.name}-{repeat}", tree, **config))
        yield name, runs


def _seconds(runs: list[Timing]) -> float:
    return median(run.seconds for run in runs)


def _describe(name: str, runs: list[Timing]) -> str:
    peak = max(run.megabytes for run in runs)
    return f"{name} takes {_seconds(runs):.1f} s, and its largest process {peak} MB"


def studies(scratch: Path) -> Iterator[str]:
    for name, (runs,) in _timings(scratch, [ROOT]):
        yield _describe(name, runs)


def release(scratch: Path) -> Iterator[str]:
    for name, (ours, theirs) in _timings(scratch, [ROOT, _release_tree(scratch)]):
        then = _seconds(theirs)
        yield f"{_describe(name, ours)}: {_seconds(ours) / then:.2f} of 0.2.0's {then:.1f} s"
