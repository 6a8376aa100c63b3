"""Load a study's results and write its report."""

from collections import Counter
from pathlib import Path

import pandas as pd

from skewlab.report.study.compose import write_report
from skewlab.report.study.results import SHOWN_TICKERS, Results, example_slice
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import read_table
from skewlab.storage import read_json


def _read_csv(path: Path) -> pd.DataFrame:
    # The tickers NA and 7203 are text.
    return pd.read_csv(
        path, dtype={"ticker": "str", "group": "str"}, keep_default_na=False, na_values=[""]
    )


def _latest_slices(job: Job, parts: Record, models: list[str]) -> dict[str, pd.DataFrame]:
    sizes: Counter[str] = Counter()
    last_part = {}
    for name, part in sorted(parts.items()):
        sizes[part["ticker"]] += part["n"]
        last_part[part["ticker"]] = job.path("prices") / f"{name}.parquet"
    shown = sorted(ticker for ticker, _ in sizes.most_common(SHOWN_TICKERS))
    return {ticker: example_slice(read_table(last_part[ticker]), models) for ticker in shown}


def run(job: Job) -> None:
    records = {path.stem: read_json(path) for path in map(Path, job.inputs["records"])}
    results = Results(
        manifest=job.record("manifest"),
        records=records,
        latest=_latest_slices(job, records["collect"]["parts"], records["scores"]["models"]),
        **{name: _read_csv(job.path(name)) for name in ("scores", "ranking", "tests", "dropped")},
        **{name: read_table(job.path(name)) for name in ("moments", "returns")},
    )
    write_report(job.outputs["page"].parent, results)
