"""Runs both audits and writes their report."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from skewlab.papers import printed
from skewlab.papers.finding import Finding, tidy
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
    """Write report.html, cells.csv, findings.csv, figures/ and tables/ into `folder`.

    `closes` maps a ticker to its daily closes. `unavailable` maps a ticker whose closes could not
    be had to the reason. Checks that need absent closes are reported as not run.
    """
    first, second = utama.audit(closes or {}), shahrezaei.audit()
    findings = {"utama": first.findings, "shahrezaei": second.findings}
    cells = pd.concat({"utama": first.cells, "shahrezaei": second.cells}, names=["paper", None])
    _write_csv(folder / "cells.csv", cells.reset_index("paper"))
    _write_csv(folder / "findings.csv", tidy(findings))

    # Which exhibits exist depends on the closes, so an earlier run's could outlive their report.
    for earlier in (*folder.glob("figures/utama-*.pdf"), *folder.glob("tables/utama-*.tex")):
        earlier.unlink()
    page = Page(folder, _TEMPLATES)
    page.write(
        "papers.html",
        findings=findings,
        overview={paper: _overview(page, paper, found) for paper, found in findings.items()},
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


def _overview(page: Page, paper: str, findings: Mapping[str, Finding]) -> Markup:
    rows = [
        (
            finding.question,
            finding.answer,
            f"{finding.passed} of {finding.tested} {finding.things}" if finding.tested else None,
        )
        for finding in findings.values()
    ]
    frame = pd.DataFrame(rows, columns=["Check", "Answer", "Holds for"])
    return page.table(f"{paper}-checks", frame, f"{_NAMES[paper]}. Yes needs every case.")
