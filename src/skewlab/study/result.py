"""What `run_study` and `load_study` return."""

from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from skewlab.results.manifest import read_manifest, table_files
from skewlab.results.slices import Slice
from skewlab.results.study_tables import StudyTables


class StudyResult(StudyTables):
    """A finished study. `result.scores` has the columns of scores.csv, and so on for each table.

    A slice is named by `ticker`, `date`, `expiry` and `root`; leave out any that has one choice.
    The report's code is imported on first use, as Matplotlib takes a second.
    """

    def smile(self, model: str, *, held_out: bool = False, **which: Any) -> pd.DataFrame:
        """By `strike`, the Black-Scholes volatility of the `market`, `model`, `bid` and `ask`.

        The model is fitted to this slice; `held_out` gives the prices that were scored instead.

        >>> result.smile("svi_implied", ticker="IBM", date="2023-06-01", expiry="2023-07-01")
        """
        return Slice(self, **which).smile(model, held_out)

    def density(self, model: str, **which: Any) -> pd.DataFrame:
        """The risk-neutral `density` and `cumulative` distribution of the `price` at expiry."""
        return Slice(self, **which).density(model)

    def price(
        self, model: str, *, strike: ArrayLike, kind: ArrayLike = "call", **which: Any
    ) -> Any:
        """European prices at any strikes, from the slice's own fit and forward."""
        return Slice(self, **which).price(model, strike, kind)

    def plot(self) -> Any:
        """The report's opening figure."""
        from skewlab.report.study.summary import opening_figure

        return opening_figure(self)

    def report(self, path: str | Path = "report.html") -> Path:
        """Write the report as one HTML file."""
        from skewlab.report.study.compose import write_report

        write_report(self, Path(path))
        return Path(path)

    def __repr__(self) -> str:
        from skewlab.report.study.summary import summary_text

        return summary_text(self)

    def _repr_html_(self) -> str:
        from skewlab.report.study.summary import summary_html

        return summary_html(self)


def load_study(folder: str | Path) -> StudyResult:
    """The study that the workflow wrote to `folder`, such as results/sample."""
    folder = Path(folder).expanduser().resolve()
    manifest = read_manifest(folder)
    return StudyResult(manifest, table_files(folder, manifest), home=folder.parent.parent)
