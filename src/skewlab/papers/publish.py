"""Run both audits and write their report."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from skewlab.papers import printed
from skewlab.papers.result import AuditResult, results_table
from skewlab.papers.shahrezaei import audit as shahrezaei
from skewlab.papers.shahrezaei.exhibits import exhibits as shahrezaei_exhibits
from skewlab.papers.utama import audit as utama
from skewlab.papers.utama.exhibits import exhibits as utama_exhibits
from skewlab.report.page import Page
from skewlab.storage import atomic_write

_TEMPLATES = Path(__file__).parent / "templates"
_NAMES = {"utama": "Utama and others", "shahrezaei": "Shahrezaei"}


def publish_audit(
    folder: Path,
    closes: dict[str, pd.DataFrame] | None,
    unavailable: dict[str, str] | None = None,
) -> None:
    """Audit both papers, and write the report and its result files.

    Parameters
    ----------
    folder
        Where to write report.html, cells.csv, findings.csv, figures/ and tables/.
    closes
        The daily closes of the first paper's stocks, by ticker. Checks that need missing closes
        are reported as not run.
    unavailable
        The reason why a ticker's closes could not be fetched, by ticker.
    """
    first, second = utama.audit(closes or {}), shahrezaei.audit()
    results = {"utama": first.results, "shahrezaei": second.results}
    cells = pd.concat({"utama": first.cells, "shahrezaei": second.cells}, names=["paper", None])
    _write_csv(folder / "cells.csv", cells.reset_index("paper"))
    _write_csv(folder / "findings.csv", results_table(results))

    # Which exhibits exist depends on the closes, so an earlier run's could outlive their report.
    for earlier in (*folder.glob("figures/utama-*.pdf"), *folder.glob("tables/utama-*.tex")):
        earlier.unlink()
    page = Page(folder, _TEMPLATES)
    page.write(
        "papers.html",
        findings=results,
        overview={paper: _overview(page, paper, checks) for paper, checks in results.items()},
        exhibits={
            "utama": utama_exhibits(page, first),
            "shahrezaei": shahrezaei_exhibits(page, second),
        },
        printed=printed,
        with_closes=list(first.windows),
        without_closes=[ticker for ticker in printed.STOCKS if ticker not in first.windows],
        unavailable=unavailable or {},
    )


def _write_csv(path: Path, frame: pd.DataFrame) -> None:
    with atomic_write(path) as draft:
        frame.to_csv(draft, index=False, float_format="%.10g", lineterminator="\n")


def _overview(page: Page, paper: str, results: Mapping[str, AuditResult]) -> Markup:
    rows = [
        (
            result.question,
            result.answer,
            f"{result.passed} of {result.tested} {result.case_name}" if result.tested else None,
        )
        for result in results.values()
    ]
    frame = pd.DataFrame(rows, columns=["Check", "Answer", "Holds for"])
    caption = f"The checks on {_NAMES[paper]}. The answer is yes only if every case passes."
    return page.table(f"{paper}-checks", frame, caption, source="findings.csv")
