"""Select the rows of the outcome tables that the report and the summary show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from skewlab.evaluation.scoring.sums import POOLED
from skewlab.models.registry import MODULES, model
from skewlab.results.study_tables import StudyTables

DRIFT_LABELS = {"zero": "zero drift", "own": "past average drift"}


def model_label(name: str) -> str:
    """Return a built-in model's label, or the name of a user's own model."""
    return model(name).label if name in MODULES else name


@dataclass(frozen=True)
class HorizonView:
    """A `HorizonView` holds the rows of the outcome tables that belong to one horizon."""

    horizon: int
    periods: pd.DataFrame
    forecasts: pd.DataFrame
    outcomes: pd.DataFrame
    verdicts: pd.DataFrame

    @cached_property
    def tickers(self) -> list[str]:
        """List the tickers that have a scored period."""
        return list(self.forecasts["ticker"].unique())

    @cached_property
    def models(self) -> list[str]:
        """List the models that were scored."""
        return list(self.outcomes["model"].unique())

    @cached_property
    def n_forecasts(self) -> int:
        """Count each model's forecasts, over all tickers."""
        return int(self.pooled_scores("zero")["n"].iloc[0])

    @cached_property
    def answers(self) -> dict[str, Any]:
        """Map each question's key to its verdict for all tickers together."""
        pooled = self.verdicts[self.verdicts["ticker"] == POOLED]
        return {row.question: row for row in pooled.itertuples()}

    @cached_property
    def leading_answers(self) -> list[Any]:
        """List the verdicts that open the report, which are the first three."""
        return list(self.answers.values())[:3]

    @cached_property
    def leading_models(self) -> list[str]:
        """List the models that those verdicts compare, or all if there is no verdict."""
        compared = {name for row in self.leading_answers for name in (row.model, row.against)}
        return [name for name in self.models if name in compared] or self.models

    @cached_property
    def crps(self) -> pd.DataFrame:
        """Tabulate the pooled CRPS, with a row for each model and a column for each drift."""
        return pd.DataFrame({drift: self.pooled_scores(drift)["crps_bp"] for drift in DRIFT_LABELS})

    def pooled_scores(self, drift: str) -> pd.DataFrame:
        """Return the mean scores of all tickers together under one drift, indexed by model."""
        rows = (self.outcomes["ticker"] == POOLED) & (self.outcomes["drift"] == drift)
        return self.outcomes[rows].set_index("model")

    def forecasts_of(self, name: str, drift: str) -> pd.DataFrame:
        """Return one model's forecasts under one drift, with the return that followed each."""
        rows = (self.forecasts["model"] == name) & (self.forecasts["drift"] == drift)
        return self.forecasts[rows].merge(self.periods[["ticker", "date", "realised_return"]])


def horizon_views(results: StudyTables) -> list[HorizonView]:
    """Build a view of each horizon that has a scored period, in the order of the config."""
    if "outcomes" not in results.table_names:
        return []
    tables = (
        results.outcome_periods,
        results.outcome_forecasts,
        results.outcomes,
        results.outcome_verdicts,
    )
    return [
        HorizonView(horizon, *(table[table["horizon"] == horizon] for table in tables))
        for horizon in results.manifest["config"]["horizons"]
        if (results.outcomes["horizon"] == horizon).any()
    ]
