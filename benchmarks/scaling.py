"""Ten times the dates, and ten times the tickers."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.studies import SPX, timed_study
from tests.support import made_up
from tests.support.market import MARKET

COPIES = 10
SHIFT = pd.Timedelta(weeks=5)  # just over the panel's length, and it keeps the weekdays


def _moved(chain: pd.DataFrame, by: pd.Timedelta) -> pd.DataFrame:
    expiry = pd.to_datetime(chain["expiry"]) + by
    codes, days = pd.factorize(expiry)
    symbol = chain["option"].str
    return chain.assign(
        session_date=f"{pd.Timestamp(chain['session_date'][0]) + by:%Y-%m-%d}",
        expiry=days.strftime("%Y-%m-%d")[codes],
        option=symbol[:-15] + days.strftime("%y%m%d")[codes] + symbol[-9:],
    )


def _write_long_panel(folder: Path) -> None:
    """The panel over and over into the future, in files like its own."""
    closes = pd.read_csv(SPX["closes"], parse_dates=["date"])
    for path in sorted(MARKET.glob("spx-2026/chains/*.csv.gz")):
        chain = pd.read_csv(path, dtype="str")
        for copy in range(COPIES):
            table = pa.Table.from_pandas(_moved(chain, copy * SHIFT))
            with gzip.open(folder / f"{copy}-{path.name}", "wb", compresslevel=1) as stream:
                pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(quoting_style="none"))
    last = closes[closes["date"] > closes["date"].max() - SHIFT]
    later = (last.assign(date=last["date"] + copy * SHIFT) for copy in range(1, COPIES))
    pd.concat([closes, *later]).to_csv(folder / "closes.csv", index=False)


def dates(scratch: Path) -> Iterator[str]:
    _write_long_panel(scratch)
    short = timed_study(scratch / "short", **SPX)
    long = timed_study(
        scratch / "long", **SPX | {"chains": "../*.csv.gz", "closes": "../closes.csv"}
    )
    rows = [timing.folder.table("scores")["n"][0] for timing in (short, long)]
    yield (
        f"{rows[1] / rows[0]:.1f} times the scored quotes take {long.seconds / short.seconds:.1f} "
        f"times the time (goal 11): {long.seconds:.0f} s against {short.seconds:.0f} s; and "
        f"{long.megabytes / short.megabytes:.2f} times the memory (goal at most 2): "
        f"{long.megabytes} MB against {short.megabytes} MB"
    )


def tickers(scratch: Path) -> Iterator[str]:
    """One day of American chains for each ticker, as in a live study."""
    timings = []
    for count in (20, 200):
        folder = scratch / str(count)
        inputs = made_up.write_inputs(folder, [f"T{number}X" for number in range(count)])
        timings.append(timed_study(folder, **inputs | {"exercise": "american"}))
    few, many = timings
    yield (
        f"200 tickers take {many.seconds / few.seconds:.1f} times the time of 20 (goal at most "
        f"11): {many.seconds:.0f} s against {few.seconds:.0f} s, of which start-up is "
        f"{many.starting:.0%} (goal under half)"
    )
