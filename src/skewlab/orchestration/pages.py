"""The steps that write the two reports."""

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.config.study import Papers
from skewlab.frames import split_by_ticker, warnings_table
from skewlab.ingest.closes import gather_closes
from skewlab.ingest.fetching import Pulls, fetch_bars
from skewlab.ingest.provenance import failed_tickers
from skewlab.models.base import Model
from skewlab.orchestration.jobs import Job
from skewlab.results.manifest import read_manifest, table_files
from skewlab.results.study_tables import StudyTables
from skewlab.sources.yahoo.collect import HistoryRequest


def report(job: Job, *, models: list[Model]) -> None:
    from skewlab.report.study.compose import write_report
    from skewlab.report.study.summary import summary_text

    folder = job.outputs["page"].parent
    manifest = read_manifest(folder)
    results = StudyTables(manifest, table_files(folder, manifest), models)
    write_report(results, job.outputs["page"], folder)
    job.outputs["summary"].write_text(summary_text(results), encoding="utf-8")


def paper_history(*, offline: bool) -> Pulls:
    from skewlab.papers.printed import FIRST_CLOSE, LAST_CLOSE, STOCKS

    return fetch_bars(
        "closes", dict.fromkeys(STOCKS, HistoryRequest(FIRST_CLOSE, LAST_CLOSE)), offline
    )


def papers(
    job: Job,
    pulls: pd.DataFrame | None,
    *,
    papers: Papers,
    columns: dict[str, str],
    reading: Reading,
) -> dict[str, pd.DataFrame]:
    from skewlab.papers.printed import STOCKS
    from skewlab.papers.publish import publish_audit

    closes, warnings = None, warnings_table([])
    if papers.closes and (pulls is None or pulls["path"].notna().any()):
        stocks = pd.DataFrame({"ticker": list(STOCKS), "spot": 1.0})
        found = gather_closes(stocks, pulls, closes=papers.closes, columns=columns, reading=reading)
        closes = {
            ticker: own.reset_index() for ticker, own in split_by_ticker(found.closes).items()
        }
        warnings = found.warnings
    publish_audit(
        job.outputs["page"].parent, closes, None if pulls is None else failed_tickers(pulls)
    )
    return {"warnings": warnings}
