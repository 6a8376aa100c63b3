"""Score every model on the quotes that all of them priced."""

from collections import Counter

import pandas as pd

from skewlab.errors import InputError
from skewlab.evaluation.scores import POOLED, error_sums, pooled, score_table, ticker_group
from skewlab.stages.batches import batches
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import read_parts, write_csv, write_table
from skewlab.words import listed

_THINNED = 0.8


def _warn_if_thinned(job: Job, priced: Counter[str], scored: list[str], sums: pd.DataFrame) -> None:
    common = int(sums["n"][(sums["group"] == POOLED) & (sums["model"] == scored[0])].sum())
    most = max(priced.values())
    if common < _THINNED * most:
        fewest = min(scored, key=priced.__getitem__)
        job.warn(
            f"Only {common:,} of {most:,} quotes are scored, as every model must price a quote and "
            f"{fewest} priced {priced[fewest]:,}. Leave it out of models to score more."
        )


def run(job: Job) -> Record:
    models, parts = job.settings["models"], job.record("collect")["parts"]
    priced = sum((Counter(part["priced"]) for part in parts.values()), Counter[str]())
    scored = [name for name in models if priced[name]]
    if idle := [name for name in models if name not in scored]:
        job.warn(
            f"{listed(idle)} priced no quote, and so cannot be scored. A fit needs more strikes "
            "than parameters, and holdout: next_day needs a quote date in the week before."
        )
    tables = [
        error_sums(read_parts(job.path("prices"), batch.parts), scored)
        for batch in job.progress(batches(parts) if scored else [], "batches")
    ]
    if not any(map(len, tables)):
        raise InputError(
            "models: no quote was priced by all of them. Widen the filters, try holdout: strikes, "
            "or choose models that need fewer strikes, such as [bs, gc3, third_moment]."
        )
    sums = pooled(pd.concat(table for table in tables if len(table)))
    tickers = sorted({part["ticker"] for part in parts.values()})
    if unscored := [name for name in tickers if not sums["group"].eq(ticker_group(name)).any()]:
        job.warn(f"{listed(unscored)}: no quote was priced by every model, so none is scored.")
    _warn_if_thinned(job, priced, scored, sums)
    write_table(job.outputs["sums"], sums)
    write_csv(job.outputs["csv"], score_table(sums, tickers, models))
    return {"models": scored, "priced": priced}
