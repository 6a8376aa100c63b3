"""The interest-rate curve as of each quote date."""

from pathlib import Path

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.curve import curve_as_of
from skewlab.sources.files import read_rates
from skewlab.sources.sample import sample_rates
from skewlab.sources.yahoo.history import read_curve
from skewlab.stages.job import Job, Record
from skewlab.words import counted

_STALE_DAYS = 7


def _table(job: Job, files: list[Record]) -> pd.DataFrame:
    settings = job.settings
    if settings["rate"] == "sample":
        return sample_rates()
    if settings["rate"] == "yahoo":
        return read_curve({file["ticker"]: Path(file["path"]) for file in files})
    tables = [
        read_rates(file["path"], columns=settings["columns"], reading=settings["reading"])
        for file in files
    ]
    rates = pd.concat(tables).dropna(subset=["date", "rate"]).drop_duplicates()
    twice = rates["date"][rates.duplicated(["date", "years"])]
    if len(twice):
        raise InputError(
            f"rate: {settings['rate']} has two rates for one maturity on "
            f"{twice.iloc[0]:%Y-%m-%d}. Remove one."
        )
    return rates


def run(job: Job) -> Record:
    source = job.settings["rate"]
    dates = sorted({date for days in job.record("chains")["tickers"].values() for date in days})
    if not isinstance(source, str):
        return {"curves": {date: [date, [0.0], [source]] for date in dates}}

    files = job.record("curve")["inputs"] if source == "yahoo" else job.settings["files"]
    rates = _table(job, files).dropna(subset="rate").sort_values("date", kind="stable")
    found = {date: curve_as_of(rates, pd.Timestamp(date)) for date in dates}
    curves = {date: curve for date, curve in found.items() if curve}
    if len(curves) < len(dates):
        problem = (
            f"rate: {source} has no rate on or before {dates[-len(curves) - 1]}, and a later one "
            "is never used. Give rates that start earlier, or a number."
        )
        if not curves:
            raise InputError(problem)
        job.warn(problem)
    age = {date: (pd.Timestamp(date) - curve.date).days for date, curve in curves.items()}
    if stale := [date for date in curves if age[date] > _STALE_DAYS]:
        worst = max(stale, key=age.__getitem__)
        job.warn(
            f"The rate is stale on {counted(len(stale), 'quote date')}: {worst} uses that of "
            f"{curves[worst].date:%Y-%m-%d}, {age[worst]} days before. Give newer rates."
        )
    return {"curves": curves, "inputs": [{"role": "rate", **file} for file in files]}
