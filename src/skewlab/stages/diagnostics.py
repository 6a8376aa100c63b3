"""Sum the diagnostics over the parts of the prices."""

from collections import Counter, defaultdict

import pandas as pd

from skewlab.evaluation.diagnostics import input_effects, model_counts, monthly_skewness
from skewlab.models.registry import model
from skewlab.stages.batches import batches
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import read_parts, read_table


def run(job: Job) -> Record:
    models = [model(name) for name in job.settings["models"]]
    skewed = [each.name for each in models if each.fit and "skewness" in each.parameters]
    moments = dict(iter(read_table(job.path("moments")).groupby("ticker")))
    parts = job.record("collect")["parts"]
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    effects: dict[str, Counter[str]] = defaultdict(Counter)
    skewness = []
    for ticker, names, _ in job.progress(batches(parts), "batches"):
        prices = read_parts(job.path("prices"), names)
        fits = read_parts(job.path("fits"), names) if "fits" in job.inputs else None
        effects[ticker].update(input_effects(prices, moments[ticker]))
        for each, count in model_counts(prices, models, moments[ticker], fits).items():
            counts[each].update(count)
        if skewed:
            skewness.append(monthly_skewness(fits, skewed[-1]))
    return {
        "models": counts,
        "effects": effects,
        "skewness_model": skewed[-1] if skewed else None,
        "implied_skewness": pd.concat(skewness).to_dict("list") if skewed else {},
    }
