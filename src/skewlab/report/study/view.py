"""Give the report convenient access to a study's results."""

from functools import cached_property
from typing import Any

import pandas as pd

from skewlab.case_study.models import PAPER_MODELS, case_study_models
from skewlab.evaluation.questions import QUESTIONS
from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import format_significant
from skewlab.frames import RowConditions
from skewlab.models.registry import model
from skewlab.results.study_tables import StudyTables

SHOWN_TICKERS = 5
# By loss: the column of errors, its factor, and its unit in full and in short.
_UNITS = {
    "price": ("rmse_bp", 1, "basis points of spot", "bp"),
    "volatility": ("rmse_iv", 100, "volatility points", "points"),
}


class View:
    """Wraps a study's results with the selections and labels that the report needs.

    Every error is a root mean square, in the unit of the study's loss.
    """

    MAX_LISTED_TICKERS = 10  # in a table that opens the report

    def __init__(self, results: StudyTables) -> None:
        self.results, self.manifest = results, results.manifest
        self.config, self.holdout = self.manifest["config"], self.manifest["holdout"]
        self._column, self._factor, self.unit, self.short_unit = _UNITS[self.config["loss"]]
        self.days = results.panel[results.panel["priced"]]
        sizes = self.days.groupby("ticker")["n"].sum().sort_values(ascending=False, kind="stable")
        self.tickers: list[str] = list(sizes.index)  # those with the most quotes first
        self.shown = self.tickers[:SHOWN_TICKERS]
        self.overall = self.ranked("ticker", POOLED)
        self.errors = self.overall["error"]
        self.scored, self.scored_dates = (int(self.overall[key].max()) for key in ("n", "dates"))

    def label(self, name: str) -> str:
        """Return the name under which a model is shown."""
        return (self.results.model_info.get(name) or model(name)).label

    def among(self, *names: str) -> list[str]:
        """Return those of `names` that were scored."""
        return [name for name in names if name in self.errors]

    def family(self, family: str) -> list[str]:
        """Return the names of the scored models in a family."""
        model_info = self.results.model_info
        return self.among(*(name for name in model_info if model_info[name].family == family))

    @property
    def opening_models(self) -> list[str]:
        """Return the papers' models or, if the study has none, its first three."""
        return self.among(*PAPER_MODELS) or self.among(*self.results.model_info)[:3]

    @property
    def has_other_models(self) -> bool:
        """Say whether any model was scored besides those that open the report."""
        return len(self.errors) > len(self.opening_models)

    @property
    def case_models(self) -> list[str]:
        """Return the models of the study's case study, or none if it has no such tables."""
        has_tables = "case_study" in self.results.table_names
        return case_study_models(self.results.model_info) if has_tables else []

    @property
    def is_case_study(self) -> bool:
        """Say whether the study is only a case study: the papers' models, on one day per ticker."""
        return {*self.case_models} == {*self.results.model_info} and self.days["ticker"].is_unique

    def error_of(self, rows: pd.DataFrame) -> pd.Series:
        """Return the errors in rows of the ranking, in the report's unit."""
        return self._factor * rows[self._column]

    def with_unit(self, error: float) -> str:
        """Format an error with its unit."""
        return f"{format_significant(error)} {self.short_unit}"

    def ranked(self, by: str, group: str) -> pd.DataFrame:
        """Return one group's rows of the ranking, indexed by model, best first, with `error`."""
        ranking = self.results.ranking
        rows = ranking[(ranking["by"] == by) & (ranking["group"] == group) & (ranking["n"] > 0)]
        rows = rows.sort_values("rank", kind="stable").set_index("model")
        return rows.assign(error=self.error_of(rows))

    @property
    def rmse_change_by_time_unit(self) -> pd.Series:
        """Return how `third_moment` changes the error of `bs`, with time in years and in days."""
        sums = self.results.effects[["error_in_years", "error_in_days", "bs_error"]].sum()
        return (sums.iloc[:2] / sums["bs_error"]) ** 0.5 - 1

    def optional(
        self, name: str, where: RowConditions | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """Read a table that not every study has. It is empty if this study lacks it."""
        if name not in self.results.table_names:
            return pd.DataFrame(columns=columns)
        return self.results.table(name, where, columns)

    def pooled(self, name: str) -> pd.DataFrame:
        """Read a table's rows for all tickers together."""
        return self.results.table(name, [("ticker", "==", POOLED)])

    @cached_property
    def verdicts(self) -> dict[str, Any]:
        """Return the verdicts for all tickers together, by question."""
        rows = self.pooled("verdicts").itertuples()
        return {row.question: row for row in rows if row.question in QUESTIONS}

    @cached_property
    def hedges(self) -> pd.DataFrame:
        """Return the results of each hedge that was tested on any contract, by name."""
        rows = self.pooled("hedging")
        return rows[rows["n"] > 0].set_index("hedge")
