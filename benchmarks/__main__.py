"""Run the named benchmarks, or all of them: make bench ARGS="formulas fits"."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import fits, formulas, heston, outcomes, scaling, speed
from tests.support.market import MARKET

BENCHMARKS = {
    "formulas": formulas.run,
    "fits": fits.run,
    "heston": heston.run,
    "outcomes": outcomes.run,
    "studies": speed.studies,
    "release": speed.release,
    "scale": scaling.scale,
}
NEED_MARKET = ("fits",)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        if name in NEED_MARKET and not MARKET.is_dir():
            print(f"{name}: skipped. Set SKEWLAB_MARKET to a folder that holds the panels.")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            for line in BENCHMARKS[name](Path(scratch)):
                print(f"{name}: {line}", flush=True)


main(sys.argv[1:] or list(BENCHMARKS))
