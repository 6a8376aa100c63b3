"""A study's results, as its report asks about them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from skewlab.evaluation.scores import POOLED, ticker_group
from skewlab.models.registry import model

SHOWN_TICKERS = 5
_MONTH_DAYS = 30
_FULL_SLICE = 8


@dataclass
class Results:
    manifest: dict[str, Any]
    records: dict[str, Any]  # by stage
    scores: pd.DataFrame
    ranking: pd.DataFrame
    tests: pd.DataFrame
    dropped: pd.DataFrame
    moments: pd.DataFrame
    returns: pd.DataFrame
    latest: dict[str, pd.DataFrame]  # one slice of the last date, for the tickers in the figures

    @property
    def config(self) -> dict[str, Any]:
        return dict(self.manifest["config"])

    @property
    def models(self) -> list[str]:
        return list(self.records["scores"]["models"])

    def family(self, *families: str) -> list[str]:
        return [name for name in self.models if model(name).family in families]

    @property
    def opening_models(self) -> list[str]:
        """The papers' models, or whatever the study has in their place."""
        published = self.family("published")
        return published if len(published) > 1 else self.models[:4]

    @property
    def dates(self) -> dict[str, list[str]]:
        dates: dict[str, list[str]] = {}
        for part in self.records["collect"]["parts"].values():
            dates.setdefault(part["ticker"], []).extend(part["dates"])
        return {ticker: sorted(dates[ticker]) for ticker in sorted(dates)}

    @property
    def pooled(self) -> bool:
        return len(self.dates) > 1

    @property
    def scope(self) -> str:
        """The row of the results that speaks for the whole study."""
        return POOLED if self.pooled else ticker_group(next(iter(self.dates)))

    def ranked(self, by: str, group: str) -> pd.DataFrame:
        rows = self.ranking[(self.ranking["by"] == by) & (self.ranking["group"] == group)]
        return rows.set_index("model")

    @property
    def overall(self) -> pd.DataFrame:
        return self.ranked("ticker", self.scope)

    @property
    def errors(self) -> pd.Series:
        """Each model's RMSE: of error / spot across tickers, in price units for a single one."""
        return self.overall["rmse_bp" if self.pooled else "rmse"]

    def p_value(self, name: str, against: str) -> float | None:
        tests = self.tests[self.tests["ticker"] == self.scope]
        found = tests["p_value"][(tests["model"] == name) & (tests["against"] == against)]
        return float(found.iloc[0]) if len(found) else None

    @property
    def confidence_set(self) -> list[str]:
        tests = self.tests[self.tests["ticker"] == self.scope]
        return list(tests["model"][tests["in_confidence_set"].astype(bool)].unique())


def label(name: str) -> str:
    return model(name).label


def example_slice(prices: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    """Of the last date's slices that are well filled, the one nearest a month from expiry."""
    last = prices[prices["date"] == prices["date"].max()]

    def preference(rows: pd.DataFrame) -> tuple[int, int, float, int]:
        complete = len(rows.dropna(subset=models))
        distance = abs(rows["years"].iloc[0] * 365 - _MONTH_DAYS)
        return -min(complete, _FULL_SLICE), -min(len(rows), _FULL_SLICE), distance, -len(rows)

    return min((rows for _, rows in last.groupby(["expiry", "root"])), key=preference)
