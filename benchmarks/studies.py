"""Timing a whole study."""

import compileall
import re
import shutil
import subprocess
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from tests.support.market import MARKET, ROOT
from tests.support.study import Folder

FIRST_RELEASE = "34c32f8"
SPX = {
    "chains": str(MARKET / "spx-2026/chains/*.csv.gz"),
    "closes": str(MARKET / "spx-2026/closes.csv"),
    "rate": 0.038,
}


class Timing(NamedTuple):
    folder: Folder
    seconds: float
    megabytes: float  # the peak of the largest job


def first_release(scratch: Path) -> Path:
    """A copy of 0.1.0 from this repository's history, compiled as an installed one is."""
    tree = scratch / FIRST_RELEASE
    tree.mkdir()
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
    compileall.compile_dir(tree / "src", quiet=1)
    return tree


def timed_study(path: Path, tree: Path = ROOT, **config: Any) -> Timing:
    """With the code and the profiles of `tree`."""
    folder = Folder(path, **config)
    shutil.copytree(tree / "profiles", path / "profiles", dirs_exist_ok=True)
    start = perf_counter()
    folder.snakemake(env={"PYTHONPATH": str(tree / "src")})
    seconds = perf_counter() - start
    logs = "".join(log.read_text() for log in (folder.results / "logs").iterdir())
    return Timing(folder, seconds, max(map(int, re.findall(r"peak of (\d+) MB", logs))))
