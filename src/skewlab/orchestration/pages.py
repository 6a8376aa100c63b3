"""The steps that write the two reports."""

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.config.study import Papers
from skewlab.frames import by_ticker, notes
from skewlab.inputs.closes import gather_closes
from skewlab.inputs.fetching import Pulls, fetch_bars
from skewlab.inputs.provenance import failures
from skewlab.models.base import Model
from skewlab.orchestration.jobs import Job
from skewlab.results.manifest import read_manifest, table_files
from skewlab.results.tables import Results
from skewlab.sources.yahoo.collect import Need


def report(job: Job, *, models: list[Model]) -> None:
    from skewlab.report.study.compose import write_report
    from skewlab.report.study.summary import summary_text

    folder = job.outputs["page"].parent
    manifest = read_manifest(folder)
    results = Results(manifest, table_files(folder, manifest), models)
    write_report(results, job.outputs["page"], folder)
    job.outputs["summary"].write_text(summary_text(results), encoding="utf-8")


def paper_history(*, offline: bool) -> Pulls:
    from skewlab.papers.printed import FIRST_CLOSE, LAST_CLOSE, STOCKS

    return fetch_bars("closes", dict.fromkeys(STOCKS, Need(FIRST_CLOSE, LAST_CLOSE)), offline)


def papers(
    job: Job,
    pulls: pd.DataFrame | None,
    *,
    papers: Papers,
    columns: dict[str, str],
    reading: Reading,
) -> dict[str, pd.DataFrame]:
    from skewlab.papers.printed import STOCKS
    from skewlab.papers.publish import publish

    closes, warnings = None, notes([])
    if papers.closes and (pulls is None or pulls["path"].notna().any()):
        stocks = pd.DataFrame({"ticker": list(STOCKS), "spot": 1.0})
        found = gather_closes(stocks, pulls, closes=papers.closes, columns=columns, reading=reading)
        closes = {ticker: own.reset_index() for ticker, own in by_ticker(found.closes).items()}
        warnings = found.warnings
    publish(job.outputs["page"].parent, closes, None if pulls is None else failures(pulls))
    return {"warnings": warnings}
