"""Fit the implied models to one shard of the quotes."""

import pandas as pd

from skewlab.estimation.fits import fit_quotes
from skewlab.models.registry import model
from skewlab.stages.batches import own_batches
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import Days, read_days, refresh


def run(job: Job) -> Record:
    panel = job.record("panel")
    parts, folds = panel["parts"], panel["holdout"] == "strikes"
    models = [model(name) for name in job.settings["models"]]

    def fit(days: Days) -> list[pd.DataFrame]:
        return [fit_quotes(read_days(job.cache, "quotes", days), models, folds=folds)]

    computed = 0
    for batch in job.progress(own_batches(parts, job.shard), "batches"):
        keys = {
            name: {date: job.key(day["key"], folds) for date, day in parts[name]["days"].items()}
            for name in batch.parts
        }
        computed += refresh(job.cache, "fits", keys, fit)
    job.say(f"fits: fitted {computed} new ticker-days")
    return {"key": job.key(folds)}
