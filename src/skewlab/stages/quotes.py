"""Clean one shard of the chains."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from skewlab.config.filters import Filters
from skewlab.market import reasons
from skewlab.market.cleaning import Day, clean_chain
from skewlab.market.forwards import trailing_dividends
from skewlab.sources.curve import Curve
from skewlab.stages.batches import own_batches
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import Days, on_days, part_path, read_table, refresh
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
    job: Job, parts: Record, days: dict[str, Day], american: bool, stale: Days
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pieces = []
    for part, dates in stale.items():
        names = {name for date in dates for name in parts[part]["days"][date]["fragments"]}
        pieces += [
            on_days(read_table(job.cache / "chains" / name), dates) for name in sorted(names)
        ]
    return clean_chain(
        pd.concat(pieces),
        {pd.Timestamp(date): days[date] for dates in stale.values() for date in dates},
        filters=Filters(**job.settings["filters"]),
        forward=job.settings["forward"],
        american=american,
    )


def _summary(cache: Path, part: str, keys: dict[str, str]) -> Record:
    """What the later stages need to know of a cleaned part without reading it."""
    columns = ["date", "spot", "forward", "forward_source", "rate", "years"]
    quotes = read_table(part_path(cache, "quotes", part), columns)
    dropped = read_table(part_path(cache, "quotes", part, "dropped"))
    gap = np.log(quotes["forward"] / quotes["spot"]) - quotes["rate"] * quotes["years"]
    nearest = quotes.assign(gap=gap)[quotes["forward_source"] == "parity"].drop_duplicates("date")
    # How far the nearest parity forward is from the one that the spot implies.
    gaps = {row.date: [row.gap, row.years] for row in nearest.itertuples()}
    return {
        "n": len(quotes),
        "days": {
            f"{date:%Y-%m-%d}": {"key": keys[f"{date:%Y-%m-%d}"], "n": n, "gap": gaps.get(date)}
            for date, n in quotes["date"].value_counts(sort=False).items()
        },
        "dropped": dropped.groupby("reason")["n"].sum().to_dict(),
        "forwards": quotes["forward_source"].value_counts().to_dict(),
    }


def run(job: Job) -> Record:
    chains, curves = job.record("chains"), job.record("rates")["curves"]
    closes = dict(iter(read_table(job.path("closes")).groupby("ticker")))
    raw, computed = chains["parts"], 0
    parts: Record = {}
    for ticker, names, _ in job.progress(own_batches(raw, job.shard), "batches"):
        if ticker not in closes:
            for name in names:
                dropped = {reasons.FETCH_FAILED: raw[name]["n"]}
                parts[name] = {"ticker": ticker, "days": {}, "dropped": dropped}
            continue
        american = _is_american(job, ticker, chains["source"])
        days = _days(closes[ticker], curves, [date for name in names for date in raw[name]["days"]])
        keys = {
            name: {
                date: job.key(day["hash"], day["n"], days[date], american)
                for date, day in raw[name]["days"].items()
            }
            for name in names
        }
        clean = partial(_clean, job, raw, days, american)
        computed += refresh(job.cache, "quotes", keys, clean, ("", "dropped"))
        for name in names:
            no_close = [date for date in keys[name] if not days[date].traded]
            facts = {"ticker": ticker, "american": american, "no_close": no_close}
            parts[name] = facts | _summary(job.cache, name, keys[name])
    job.say(f"quotes: cleaned {computed} new ticker-days")
    return {"parts": parts}
