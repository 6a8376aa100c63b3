"""Timing a whole study, from what its jobs write in their logs."""

import re
from pathlib import Path
from time import time
from typing import Any, NamedTuple

from tests.support.market import MARKET
from tests.support.study import Folder

SPX = {
    "chains": str(MARKET / "spx-2026/chains/*.csv.gz"),
    "closes": str(MARKET / "spx-2026/closes.csv"),
    "rate": 0.038,
}


class Timing(NamedTuple):
    folder: Folder
    seconds: float
    megabytes: float  # the peak of the largest job
    starting: float  # the share of the time in which no job was past its imports


def timed_study(path: Path, **config: Any) -> Timing:
    folder = Folder(path, **config)
    start = time()
    folder.snakemake()
    seconds = time() - start
    pattern = re.compile(r"worked ([\d.]+) s, with a peak of (\d+) MB")
    spans, peaks = [], []
    for log in (folder.results / "logs").iterdir():
        worked, peak = pattern.findall(log.read_text())[-1]
        spans.append((log.stat().st_mtime - float(worked), log.stat().st_mtime))
        peaks.append(int(peak))
    busy, reached = 0.0, start
    for begin, end in sorted(spans):
        busy, reached = busy + max(0, end - max(begin, reached)), max(reached, end)
    return Timing(folder, seconds, max(peaks), 1 - busy / seconds)
