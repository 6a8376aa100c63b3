"""Write the report of a study of closes alone, or its section in the report of any other."""

from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from skewlab.outcomes.periods import MIN_PERIODS
from skewlab.outcomes.verdicts import describe_change
from skewlab.report.outcomes import answer, figures, tables
from skewlab.report.outcomes.view import DRIFT_LABELS, horizon_views, model_label
from skewlab.report.page import Page
from skewlab.report.study.view import View
from skewlab.report.style import styled
from skewlab.results.study_tables import StudyTables

_TEMPLATES = Path(__file__).parent / "templates"
_STUDY_CSS = Path(__file__).parents[1] / "study" / "templates" / "study.css"


def _context(results: StudyTables, page: Page) -> dict[str, Any]:
    def result_file(name: str) -> Markup:
        """Name a result file, and link it if the page is written beside it."""
        return Markup('<a href="{0}">{0}</a>' if page.folder else "<code>{0}</code>").format(name)

    return {
        "page": page,
        "result_file": result_file,
        "views": horizon_views(results),
        "manifest": results.manifest,
        "warnings": list(results.warnings["message"]),
        "answer": answer,
        "figures": figures,
        "tables": tables,
        "describe_change": describe_change,
        "model_label": model_label,
        "DRIFT_LABELS": DRIFT_LABELS,
        "MIN_PERIODS": MIN_PERIODS,
    }


def write_outcomes_report(results: StudyTables, path: Path, folder: Path | None = None) -> None:
    """Write the report of a study without chains to `path`, and its figures to `folder`."""
    page, study_css = Page(folder, _TEMPLATES), Markup(_STUDY_CSS.read_text(encoding="utf-8"))
    with styled():
        page.write("outcomes.html", path, study_css=study_css, **_context(results, page))


def outcomes_section(study_page: Page, view: View) -> Markup:
    """Render the forecasts' section of an ordinary report. It is empty if there are none."""
    page = Page(study_page.folder, _TEMPLATES)
    return page.render("outcomes_section.html", **_context(view.results, page))


def opening_figure(results: StudyTables) -> Figure:
    """Draw how the differences in forecast error built up, or the forecasts if there are none."""
    view = horizon_views(results)[0]
    leading, _ = answer.statements(view)
    with styled():
        if leading:
            figure = figures.cumulative_differences(view, leading, "zero")
        else:
            figure = figures.all_forecasts(view, view.tickers[0])
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure
