"""Clean one shard of the chains."""

from functools import partial

import numpy as np
import pandas as pd

from skewlab.config.filters import Filters
from skewlab.market import reasons
from skewlab.market.cleaning import Day, clean_chain
from skewlab.market.forwards import trailing_dividends
from skewlab.sources.curve import Curve
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import on_days, own_parts, part_path, read_table, refresh
from skewlab.tickers import is_european


def _days(closes: pd.DataFrame, curves: Record, dates: list[str]) -> dict[str, Day]:
    stamps = pd.to_datetime(dates)
    close = closes.set_index("date")["close"].reindex(stamps)
    facts = zip(stamps.isin(closes["date"]), close, trailing_dividends(closes, stamps), strict=True)
    return {
        date: Day(
            bool(traded), price, float(paid), Curve(*curves[date]) if date in curves else None
        )
        for date, (traded, price, paid) in zip(dates, facts, strict=True)
    }


def _is_american(job: Job, ticker: str, source: str) -> bool:
    if job.settings["exercise"] == "auto":
        return source != "sample" and not is_european(ticker)
    return bool(job.settings["exercise"] == "american")


def _clean(
    job: Job, part: Record, days: dict[str, Day], american: bool, dates: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    fragments = dict.fromkeys(name for date in dates for name in part["days"][date]["fragments"])
    chain = pd.concat(on_days(read_table(job.cache / "chains" / name), dates) for name in fragments)
    return clean_chain(
        chain,
        {pd.Timestamp(date): days[date] for date in dates},
        filters=Filters(**job.settings["filters"]),
        forward=job.settings["forward"],
        american=american,
    )


def _kept_days(quotes: pd.DataFrame, keys: dict[str, str]) -> Record:
    """Per day: its key, its size, and how far the nearest parity forward is from spot's."""
    gap = np.log(quotes["forward"] / quotes["spot"]) - quotes["rate"] * quotes["years"]
    nearest = quotes.assign(gap=gap)[quotes["forward_source"] == "parity"].drop_duplicates("date")
    gaps = {row.date: [row.gap, row.years] for row in nearest.itertuples()}
    return {
        f"{date:%Y-%m-%d}": {"key": keys[f"{date:%Y-%m-%d}"], "n": n, "gap": gaps.get(date)}
        for date, n in quotes.groupby("date").size().items()
    }


def run(job: Job) -> Record:
    chains, curves = job.record("chains"), job.record("rates")["curves"]
    closes = read_table(job.path("closes"))
    rows_of = closes.groupby("ticker").indices
    parts, computed = {}, 0
    for name in job.progress(own_parts(job, chains["parts"]), "ticker-months"):
        part = chains["parts"][name]
        ticker = part["ticker"]
        if ticker not in rows_of:
            dropped = {reasons.FETCH_FAILED: sum(day["n"] for day in part["days"].values())}
            parts[name] = {"ticker": ticker, "days": {}, "dropped": dropped}
            continue
        american = _is_american(job, ticker, chains["source"])
        days = _days(closes.iloc[rows_of[ticker]], curves, list(part["days"]))
        keys = {
            date: job.key(part["days"][date]["hash"], part["days"][date]["n"], day, american)
            for date, day in days.items()
        }
        paths = [part_path(job.cache, "quotes", name, table) for table in ("", "dropped")]
        computed += refresh(paths, keys, partial(_clean, job, part, days, american))
        quotes = read_table(
            paths[0], ["date", "spot", "forward", "forward_source", "rate", "years"]
        )
        parts[name] = {
            "ticker": ticker,
            "american": american,
            "days": _kept_days(quotes, keys),
            "dropped": read_table(paths[1]).groupby("reason")["n"].sum().to_dict(),
            "forwards": quotes["forward_source"].value_counts().to_dict(),
            "no_close": [date for date, day in days.items() if not day.traded],
        }
    job.say(f"quotes: cleaned {computed} new ticker-days")
    return {"parts": parts, "computed": computed}
