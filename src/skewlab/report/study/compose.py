"""Write a study's page. Its templates hold the prose, and ask for each figure and table."""

from pathlib import Path
from typing import Any

from skewlab.cleaning.forwards import FORWARD_SOURCES
from skewlab.evaluation.inference.mean_test import MIN_DATES
from skewlab.evaluation.questions import QUESTIONS
from skewlab.report.outcomes.compose import write_outcomes_report
from skewlab.report.page import Page
from skewlab.report.study import (
    appendix,
    case_study_text,
    error_figures,
    explorer,
    opening,
    skewness_figures,
    slice_figures,
    tables,
)
from skewlab.report.study.answer import answer
from skewlab.report.study.case_study import CaseStudyExhibits
from skewlab.report.study.sample import MAX_STRIKES, example_by_ticker, sample_curves
from skewlab.report.study.sections import SECTIONS
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.unshown import write_unshown_exhibits
from skewlab.report.study.view import View
from skewlab.report.style import styled
from skewlab.results.study_tables import StudyTables

# The modules and constants that templates use by name.
_HELPERS = {
    "appendix": appendix,
    "case_study_text": case_study_text,
    "error_figures": error_figures,
    "explorer": explorer,
    "opening": opening,
    "skewness_figures": skewness_figures,
    "slice_figures": slice_figures,
    "tables": tables,
    "MAX_STRIKES": MAX_STRIKES,
    "MIN_DATES": MIN_DATES,
    "QUESTIONS": QUESTIONS,
    "SECTIONS": SECTIONS,
}


def write_report(results: StudyTables, page: Path, folder: Path | None = None) -> None:
    """Write a study's report to `page`, and its PDF figures and LaTeX tables to `folder`.

    A study of one day and the papers' models gets the short page of a case study.
    """
    if not results.has_quotes:
        write_outcomes_report(results, page, folder)
        return
    view, writer = View(results), Page(folder, Path(__file__).parent / "templates")
    # Earlier releases had fewer sources.
    sources = [source for source in FORWARD_SOURCES if f"from_{source}" in view.days]
    forwards = {source: view.days[f"from_{source}"].sum() for source in sources}
    context: dict[str, Any] = {
        "page": writer,
        "view": view,
        "config": view.config,
        "manifest": view.manifest,
        "answer": answer(view),
        "case": CaseStudyExhibits(writer, view) if view.case_models else None,
        "skewness": SkewnessMeasures(view),
        "warnings": list(results.table("warnings")["message"]),
        "forwards": {source: count for source, count in forwards.items() if count},
    }
    if not view.is_case_study:
        sample = sample_curves(view)
        context |= {"sample": sample, "examples": example_by_ticker(sample)}
    with styled():
        template = "case_study.html" if view.is_case_study else "study.html"
        writer.write(template, page, **context, **_HELPERS)
        if folder and view.is_case_study and not view.config.get("preset"):
            write_unshown_exhibits(writer, view, context["skewness"])
