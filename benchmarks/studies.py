"""Timing a whole study."""

import re
import shutil
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from tests.support.market import MARKET, ROOT
from tests.support.study import Folder


def _panel(name: str, chains: str, rate: Any, closes: str = "closes.csv") -> dict[str, Any]:
    folder = MARKET / name
    return {"chains": str(folder / chains), "closes": str(folder / closes), "rate": rate}


PANELS = {
    "sample": {},
    "spx-2026": _panel("spx-2026", "chains/*.csv.gz", 0.038),
    "spx-2017": _panel("spx-2017", "chains.csv", 0.008) | {"dividend_yield": 0.02},
    "us-2026": _panel(
        "us-2026", "chains.csv.gz", str(MARKET / "treasury-2026.csv"), "closes/{ticker}.csv"
    ),
    "nifty-2025": _panel("nifty-2025", "chains.parquet", 0.062),
    "sse50etf": _panel("sse50etf", "chains.parquet", 0.025),
    "stocks-2026": _panel("stocks-2026", "chains.parquet", 0.038),
}
SPX = PANELS["spx-2026"]


class Timing(NamedTuple):
    folder: Folder
    seconds: float
    megabytes: float  # the peak of the largest job


def timed_study(path: Path, tree: Path = ROOT, **config: Any) -> Timing:
    """Time `skewlab run` on two cores, with the code and the profiles of `tree`."""
    folder = Folder(path, **config)
    shutil.copytree(tree / "profiles", path / "profiles", dirs_exist_ok=True)
    start = perf_counter()
    folder.skewlab("run", "--cores", 2, env={"PYTHONPATH": str(tree / "src")})
    seconds = perf_counter() - start
    logs = "".join(log.read_text() for log in (folder.results / "logs").iterdir())
    return Timing(folder, seconds, max(map(int, re.findall(r"peak of (\d+) MB", logs))))
