"""Fit the implied models to one shard of the quotes."""

from functools import partial
from pathlib import Path

import pandas as pd

from skewlab.estimation.fits import fit_quotes
from skewlab.models.base import Model
from skewlab.models.registry import model
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import on_days, own_parts, part_path, read_table, refresh


def _fit(quotes: Path, models: list[Model], folds: bool, dates: list[str]) -> list[pd.DataFrame]:
    return [fit_quotes(on_days(read_table(quotes), dates), models, folds=folds)]


def run(job: Job) -> Record:
    panel = job.record("panel")
    models = [model(name) for name in job.settings["models"]]
    folds = panel["holdout"] == "strikes"
    computed = 0
    for name in job.progress(own_parts(job, panel["parts"]), "ticker-months"):
        keys = {
            date: job.key(day["key"], folds) for date, day in panel["parts"][name]["days"].items()
        }
        fit = partial(_fit, part_path(job.cache, "quotes", name), models, folds)
        computed += refresh([part_path(job.cache, "fits", name)], keys, fit)
    job.say(f"fits: fitted {computed} new ticker-days")
    return {"key": job.key(folds), "computed": computed}
