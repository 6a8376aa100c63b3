"""Price one shard of the quotes with every model."""

from functools import partial

import pandas as pd

from skewlab.evaluation.holdout import price_quotes
from skewlab.models.base import MOMENTS
from skewlab.models.registry import model
from skewlab.stages.batches import own_batches
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import (
    Days,
    on_days,
    part_path,
    read_days,
    read_parts,
    read_table,
    refresh,
)


class _Pricer:
    def __init__(self, job: Job) -> None:
        self.job, self.panel = job, job.record("panel")
        self.models = [model(name) for name in job.settings["models"]]
        self.fits_key = job.records("fits")[0]["key"] if "fits" in job.inputs else None
        self.part_of = {
            (part["ticker"], date): name
            for name, part in self.panel["parts"].items()
            for date in part["days"]
        }

    def previous(self, ticker: str) -> dict[str, str] | None:
        return self.panel["previous"][ticker] if self.panel["holdout"] == "next_day" else None

    def lender(self, ticker: str, date: str) -> tuple[str, str] | None:
        """The part and day whose fits price this day."""
        previous = self.previous(ticker)
        day = date if previous is None else previous.get(date)
        return (self.part_of[ticker, day], day) if day and self.fits_key else None

    def keys(self, part: Record, moments: pd.DataFrame) -> dict[str, str]:
        """A key for each day of the part that has moments."""
        rows = on_days(moments, list(part["days"]))
        keys = {}
        for stamp, *values in rows[["date", *MOMENTS]].itertuples(index=False):
            date = f"{stamp:%Y-%m-%d}"
            lender = self.lender(part["ticker"], date)
            lent = lender and self.panel["parts"][lender[0]]["days"][lender[1]]["key"]
            keys[date] = self.job.key(part["days"][date]["key"], values, self.fits_key, lent)
        return keys

    def price(self, ticker: str, moments: pd.DataFrame, days: Days) -> list[pd.DataFrame]:
        cache, fits = self.job.cache, None
        if self.fits_key:
            lenders = (self.lender(ticker, date) for dates in days.values() for date in dates)
            names = sorted({*days, *(part for part, _ in filter(None, lenders))})
            fits = read_parts(cache / "fits", names)
        quotes = read_days(cache, "quotes", days)
        return [price_quotes(quotes, self.models, moments, fits, self.previous(ticker))]


def run(job: Job) -> Record:
    pricer, moments = _Pricer(job), read_table(job.path("moments"))
    quoted, rows_of = pricer.panel["parts"], moments.groupby("ticker").indices
    parts, computed = {}, 0
    for ticker, names, _ in job.progress(own_batches(quoted, job.shard), "batches"):
        own = moments.iloc[rows_of.get(ticker, [])]
        keys = {name: pricer.keys(quoted[name], own) for name in names}
        with_moments = {name: days for name, days in keys.items() if days}
        computed += refresh(job.cache, "prices", with_moments, partial(pricer.price, ticker, own))
        for name in names:
            parts[name] = {"ticker": ticker, "dates": list(keys[name]), "n": 0}
            if keys[name]:
                prices = read_table(part_path(job.cache, "prices", name), job.settings["models"])
                parts[name] |= {"n": len(prices), "priced": prices.count().to_dict()}
            days = quoted[name]["days"]
            parts[name]["short_history"] = sum(days[date]["n"] for date in days.keys() - keys[name])
    job.say(f"prices: priced {computed} new ticker-days")
    return {"parts": parts}
