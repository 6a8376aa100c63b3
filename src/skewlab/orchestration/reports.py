"""The steps that write the two reports. They import Matplotlib only when they run."""

from pathlib import Path

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.frames import split_by_ticker, warnings_table
from skewlab.ingest.closes import read_clean_closes
from skewlab.models.base import Model
from skewlab.results.manifest import read_manifest, table_files
from skewlab.results.study_tables import StudyTables
from skewlab.sources.provenance import Pulls, ReadRequest, failed_tickers
from skewlab.sources.yahoo.history import HistoryRequest
from skewlab.sources.yahoo.provider import fetch_bars
from skewlab.storage import write_text


def open_results(folder: Path, models: list[Model]) -> StudyTables:
    """Open the finished study in `folder`, for a step that presents it."""
    manifest = read_manifest(folder)
    return StudyTables(manifest, table_files(folder, manifest), models)


def write_study_report(
    *, models: list[Model], page: Path, figures: Path, tables: Path, summary: Path
) -> None:
    """Write the report of the finished study in the folder of `page`.

    Parameters
    ----------
    models
        The study's models.
    page, summary
        The HTML file, and the text for the terminal.
    figures, tables
        The folders beside the page for its figures as PDF and its tables as LaTeX.
    """
    from skewlab.report.study.compose import write_report
    from skewlab.report.study.summary import summary_text

    results = open_results(page.parent, models)
    write_report(results, page, page.parent)
    write_text(summary, summary_text(results))


def fetch_paper_closes(*, offline: bool) -> Pulls:
    """Choose or fetch Yahoo's closes of the first paper's stocks.

    Parameters
    ----------
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    from skewlab.papers.printed import FIRST_CLOSE, LAST_CLOSE, STOCKS

    request = HistoryRequest(FIRST_CLOSE, LAST_CLOSE)
    return fetch_bars("closes", dict.fromkeys(STOCKS, request), offline)


def write_papers_audit(
    pulls: pd.DataFrame | None,
    *,
    closes: str | None,
    columns: dict[str, str],
    reading: Reading,
    page: Path,
    figures: Path,
    tables: Path,
    cells: Path,
    findings: Path,
) -> pd.DataFrame:
    """Replicate and audit the two papers.

    Parameters
    ----------
    pulls
        The stored closes that the fetch chose, if `closes` names a service.
    closes
        Where the closes of the first paper's stocks are, if its moments are to be recomputed.
    columns, reading
        The config's hints for reading files.
    page, figures, tables, cells, findings
        The audit's files, which all lie in one folder.

    Returns
    -------
    A `tables.WARNINGS` table about the closes.
    """
    from skewlab.papers.printed import STOCKS
    from skewlab.papers.publish import publish_audit

    by_stock, warnings = None, warnings_table([])
    if closes and (pulls is None or pulls["path"].notna().any()):
        request = ReadRequest("papers.closes", closes, list(STOCKS), pulls, columns, reading)
        table, _, warnings = read_clean_closes(request, without_spot=set())
        by_stock = {ticker: rows.reset_index() for ticker, rows in split_by_ticker(table).items()}
    publish_audit(page.parent, by_stock, None if pulls is None else failed_tickers(pulls))
    return warnings
