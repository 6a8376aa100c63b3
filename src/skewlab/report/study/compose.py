"""Write a study's page. Its templates hold the prose, and ask for each figure and table."""

from pathlib import Path

from skewlab.cleaning.forwards import FORWARD_SOURCES
from skewlab.evaluation.inference.mean_test import MIN_DATES
from skewlab.evaluation.questions import QUESTIONS
from skewlab.report.page import Page
from skewlab.report.study import (
    appendix,
    error_figures,
    explorer,
    skewness_figures,
    slice_figures,
    tables,
)
from skewlab.report.study.answer import answer
from skewlab.report.study.sample import MAX_STRIKES, example_by_ticker, sample_curves
from skewlab.report.study.sections import SECTIONS
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.view import View
from skewlab.report.style import styled
from skewlab.results.study_tables import StudyTables


def write_report(results: StudyTables, page: Path, folder: Path | None = None) -> None:
    """Write a study's report to `page`, and its PDF figures and LaTeX tables to `folder`."""
    view, writer = View(results), Page(folder, Path(__file__).parent / "templates")
    sample = sample_curves(view)
    # Earlier releases had fewer sources.
    sources = [source for source in FORWARD_SOURCES if f"from_{source}" in view.days]
    forwards = {source: view.days[f"from_{source}"].sum() for source in sources}
    with styled():
        writer.write(
            "study.html",
            page,
            page=writer,
            view=view,
            answer=answer(view),
            skewness=SkewnessMeasures(view),
            sample=sample,
            examples=example_by_ticker(sample),
            warnings=list(results.warnings["message"]),
            forwards={source: count for source, count in forwards.items() if count},
            sections=SECTIONS,
            tables=tables,
            appendix=appendix,
            explorer=explorer,
            error_figures=error_figures,
            slice_figures=slice_figures,
            skewness_figures=skewness_figures,
            QUESTIONS=QUESTIONS,
            MIN_DATES=MIN_DATES,
            MAX_STRIKES=MAX_STRIKES,
        )
