"""The PDF figures and LaTeX tables that the short report does not show.

Manuscripts include these by name, so a study that once wrote them still does.
"""

from skewlab.report.page import Page
from skewlab.report.study import appendix, error_figures, skewness_figures, slice_figures, tables
from skewlab.report.study.sample import example_by_ticker, sample_curves
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.view import View


def write_unshown_exhibits(page: Page, view: View, skewness: SkewnessMeasures) -> None:
    """Write them to the page's folder."""
    example = example_by_ticker(sample_curves(view))[view.tickers[0]]
    page.save_pdf("ranking", error_figures.ranking(view))
    page.save_pdf("horizon", skewness_figures.by_horizon(skewness))
    page.save_pdf("densities", slice_figures.densities(view, example))
    tables.ingredients(page, view)
    appendix.glossary(page, view)
    if view.verdicts:
        appendix.verdicts(page, view)
    if view.verdicts and view.tickers[1:]:
        tables.answers_by_ticker(page, view)
    if view.tickers[1:] and not skewness.gains.empty:
        page.save_pdf("tickers", skewness_figures.by_ticker(skewness))
        tables.gains_by_skewness(page, skewness)
