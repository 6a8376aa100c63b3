"""A made-up panel of ten years, against its first year."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import skewlab
from benchmarks.studies import timed_study
from skewlab.models.base import CORE
from tests.support import made_up

TICKERS, YEARS, YEAR = ("AAA",), 10, 252
HISTORY = 2500
WEEKS = np.array([1, 2, 3, 4, 6, 8, 13, 17, 26, 39, 52, 78, 104])
STRIKES = np.linspace(0.52, 1.48, 49)  # of the year's first close


def _chain(ticker: str, days: pd.DataFrame, seed: int) -> pd.DataFrame:
    level = 0.2 + 0.01 * np.random.default_rng(seed).normal(size=len(days))
    strikes = (STRIKES * days["close"].iloc[0]).round(2)
    grid = pd.MultiIndex.from_product([WEEKS, ["call", "put"], strikes])
    grid = grid.to_frame(index=False, name=["weeks", "kind", "strike"])
    rows = days.rename(columns={"close": "spot"}).assign(level=level).merge(grid, how="cross")
    life = 7 * rows.pop("weeks") + 4 - rows["date"].dt.day_of_week
    x = np.log(rows["strike"] / rows["spot"])
    volatility = rows.pop("level") - 0.2 * np.tanh(x) + 0.3 * np.tanh(x) ** 2
    option = rows[["kind", "spot", "strike"]]
    mid = skewlab.price("bs", **option, years=life / 365, rate=made_up.RATE, volatility=volatility)
    return rows.assign(
        ticker=ticker,
        expiry=rows["date"] + pd.to_timedelta(life, "D"),
        bid=(mid - 0.02).round(2).clip(0),
        ask=(mid + 0.02).round(2),
    )


def write_panel(folder: Path) -> None:
    for seed, ticker in enumerate(TICKERS):
        closes = made_up.closes(seed, HISTORY + YEARS * YEAR)
        closes["close"] *= 10
        closes.to_csv(folder / f"{ticker}.csv", index=False)
        for year in range(YEARS):
            days = closes.iloc[HISTORY + year * YEAR :][:YEAR]
            chain = _chain(ticker, days, YEARS * seed + year)
            chain.to_parquet(folder / f"{year}-{ticker}.parquet")


def scale(scratch: Path) -> Iterator[str]:
    write_panel(scratch)
    config = {"closes": "../{ticker}.csv", "rate": made_up.RATE, "exercise": "european"}
    config["models"] = [*CORE, "garch", "walk"]
    tenth = timed_study(scratch / "tenth", chains="../0-*.parquet", **config)
    whole = timed_study(scratch / "whole", chains="../*.parquet", **config)
    for timing in (tenth, whole):
        rows = skewlab.load_study(timing.folder.results).manifest["rows"]
        yield (
            f"{rows['read']:,} rows, {rows['priced']:,} priced, take {timing.seconds:.1f} s, "
            f"and the largest process {timing.megabytes} MB"
        )
    yield f"ten years take {whole.seconds / tenth.seconds:.1f} times as long as one"
