"""Price one shard of the quotes with every model."""

from functools import partial

import pandas as pd

from skewlab.evaluation.holdout import price_quotes
from skewlab.models.base import MOMENTS
from skewlab.models.registry import model
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import on_days, own_parts, part_path, read_table, refresh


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

    def price(self, name: str, moments: pd.DataFrame, dates: list[str]) -> list[pd.DataFrame]:
        ticker, cache = self.panel["parts"][name]["ticker"], self.job.cache
        fits = None
        if self.fits_key:
            lenders = filter(None, (self.lender(ticker, date) for date in dates))
            names = sorted({name, *(part for part, _ in lenders)})
            fits = pd.concat(read_table(part_path(cache, "fits", part)) for part in names)
        quotes = on_days(read_table(part_path(cache, "quotes", name)), dates)
        return [price_quotes(quotes, self.models, moments, fits, self.previous(ticker))]


def run(job: Job) -> Record:
    pricer, moments = _Pricer(job), read_table(job.path("moments"))
    rows_of = moments.groupby("ticker").indices
    parts, computed = {}, 0
    for name in job.progress(own_parts(job, pricer.panel["parts"]), "ticker-months"):
        part = pricer.panel["parts"][name]
        own = moments.iloc[rows_of.get(part["ticker"], [])]
        keys = pricer.keys(part, own)
        short = sum(day["n"] for date, day in part["days"].items() if date not in keys)
        parts[name] = {"ticker": part["ticker"], "dates": list(keys), "short_history": short}
        if keys:
            path = part_path(job.cache, "prices", name)
            computed += refresh([path], keys, partial(pricer.price, name, own))
            prices = read_table(path, job.settings["models"])
            parts[name] |= {"n": len(prices), "priced": prices.count().to_dict()}
    job.say(f"prices: priced {computed} new ticker-days")
    return {"parts": parts, "computed": computed}
