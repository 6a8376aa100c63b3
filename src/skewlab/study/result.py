"""Define the result object that `run_study` and `load_study` return.

The report's code is imported on first use, because Matplotlib takes a second to load.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from skewlab.errors import InputError
from skewlab.results.manifest import read_manifest, table_files
from skewlab.results.slices import Slice
from skewlab.results.study_tables import StudyTables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ModelNames = str | Sequence[str] | None


class Summary(str):
    """Holds a study's summary as text, which a notebook shows with formatted tables."""

    html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


class StudyResult(StudyTables):
    """Holds a finished study. Each result file is an attribute: `result.scores` is scores.csv.

    Several methods work on one slice: the quotes of one ticker, date and expiry. Name it by the
    keywords `ticker`, `date`, `expiry` and `root`, leaving out any that has only one choice.
    """

    def summary(self) -> Summary:
        """Summarise the study: the papers' models' MSE, the answer, and the warnings.

        Returns
        -------
        Text to print. A notebook shows it as HTML.
        """
        from skewlab.report.study.summary import summary_html, summary_text

        summary = Summary(summary_text(self))
        summary.html = summary_html(self)
        return summary

    def to_excel(self, path: str | Path = "case_study.xlsx") -> Path:
        """Write the case study as an Excel workbook with live formulas.

        Parameters
        ----------
        path
            The .xlsx file to write.

        Returns
        -------
        The file's path.
        """
        from skewlab.case_study.workbook import write_workbook

        if "case_study" not in self.table_names:
            raise InputError(
                "This study has no case study. Run it again with option chains, and with bs and "
                "gc3 or third_moment among its models."
            )
        path = Path(path).expanduser()
        if path.suffix.lower() != ".xlsx":
            raise InputError(f"Excel would not open {path}. Give a name that ends in .xlsx.")
        write_workbook(self.case_study, self.case_study_inputs, self.case_study_closes, path=path)
        return path

    def report(self, path: str | Path = "report.html") -> Path:
        """Write the study's report as one HTML file.

        Parameters
        ----------
        path
            The file to write.

        Returns
        -------
        The file's path.
        """
        from skewlab.report.study.compose import write_report

        path = Path(path).expanduser()
        write_report(self, path)
        return path

    def smile(self, model: str, *, held_out: bool = False, **which: Any) -> pd.DataFrame:
        """Compute the implied volatilities of the market and of a model for one slice.

        Parameters
        ----------
        model
            The name of one of the study's models.
        held_out
            Whether to use the out-of-sample prices that were scored, not the slice's own fit.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        A table of `strike` and `kind`, with the Black-Scholes implied volatility of the `market`,
        the `model`, the `bid` and the `ask`.

        Examples
        --------
        >>> result.smile("svi_implied", ticker="IBM", date="2023-06-01", expiry="2023-07-01")
        """
        return Slice(self, **which).smile(model, held_out)

    def density(self, model: str, **which: Any) -> pd.DataFrame:
        """Compute a model's risk-neutral distribution of the price at expiry for one slice.

        Parameters
        ----------
        model
            The name of one of the study's models.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        A table of the `price` at expiry, its `density` and its `cumulative` probability.
        """
        return Slice(self, **which).density(model)

    def price(
        self, model: str, *, strike: ArrayLike, kind: ArrayLike = "call", **which: Any
    ) -> Any:
        """Price European options at any strikes, from one slice's own fit and forward.

        Parameters
        ----------
        model
            The name of one of the study's models.
        strike
            One strike or many.
        kind
            "call" or "put", for all strikes or for each.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        The prices, in the shape of `strike`.
        """
        return Slice(self, **which).price(model, strike, kind)

    def plot(self) -> "Figure":
        """Draw every model's error as a bar chart.

        Returns
        -------
        The report's figure `ranking`. A study of closes alone gives the cumulative differences in
        forecast error.
        """
        from skewlab.report.outcomes.compose import opening_figure
        from skewlab.report.study.error_figures import ranking
        from skewlab.report.study.view import View
        from skewlab.report.style import styled

        if not self.has_quotes:
            return opening_figure(self)
        with styled():
            figure = ranking(View(self))
            figure.draw_without_rendering()  # ticks take their style when they are first drawn
        return figure

    def plot_prices(
        self, models: ModelNames = None, *, ax: "Axes | None" = None, **which: Any
    ) -> "Axes":
        """Plot one slice's market prices and the models' scored prices against the strike.

        Parameters
        ----------
        models
            One name or several. The default is the papers' models.
        ax
            The axes to draw on. The default is those of a new pyplot figure.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        The axes.
        """
        from skewlab.report.slice_plots import plot_prices

        return plot_prices(self, Slice(self, **which), models, ax)

    def plot_smile(
        self,
        models: ModelNames = None,
        *,
        ax: "Axes | None" = None,
        held_out: bool = False,
        **which: Any,
    ) -> "Axes":
        """Plot one slice's implied volatilities against the strike, for the market and the models.

        Parameters
        ----------
        models
            One name or several. The default is the papers' models.
        ax
            The axes to draw on. The default is those of a new pyplot figure.
        held_out
            Whether to use the out-of-sample prices that were scored, not the slice's own fit.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        The axes.
        """
        from skewlab.report.slice_plots import plot_smile

        return plot_smile(self, Slice(self, **which), models, ax, held_out)

    def plot_density(
        self, models: ModelNames = None, *, ax: "Axes | None" = None, **which: Any
    ) -> "Axes":
        """Plot the models' risk-neutral densities of the price at one slice's expiry.

        Parameters
        ----------
        models
            One name or several. The default is the papers' models.
        ax
            The axes to draw on. The default is those of a new pyplot figure.
        **which
            The slice's `ticker`, `date`, `expiry` and `root`.

        Returns
        -------
        The axes.
        """
        from skewlab.report.slice_plots import plot_density

        return plot_density(self, Slice(self, **which), models, ax)

    def __repr__(self) -> str:
        from skewlab.report.study.summary import summary_text

        return summary_text(self)

    def _repr_html_(self) -> str:
        from skewlab.report.study.summary import summary_html

        return summary_html(self)


def load_study(folder: str | Path) -> StudyResult:
    """Load a study that the workflow has finished.

    Parameters
    ----------
    folder
        The study's results folder, such as "results/sample".

    Returns
    -------
    The study, whose tables are read on first use.
    """
    folder = Path(folder).expanduser().resolve()
    manifest = read_manifest(folder)
    return StudyResult(manifest, table_files(folder, manifest), home=folder.parent.parent)
