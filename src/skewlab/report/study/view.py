"""A study's results, as its report asks about them."""

from functools import cached_property

import pandas as pd

from skewlab.evaluation.scores import POOLED, ticker_group
from skewlab.results.tables import Results

SHOWN_TICKERS = 5
_MONTH_DAYS = 30
_FULL_SLICE = 8


class View:
    def __init__(self, results: Results) -> None:
        self.study, self.manifest = results, results.manifest
        self.config = results.manifest["config"]
        self.scores, self.ranking, self.tests = results.scores, results.ranking, results.tests
        self.days = results.panel[results.panel["priced"]]
        self.tickers = sorted(self.days["ticker"].unique())
        scored = set(self.ranking["model"])
        self.models = [name for name in results.cards if name in scored]

    def label(self, name: str) -> str:
        return self.study.cards[name].label

    def family(self, *families: str) -> list[str]:
        return [name for name in self.models if self.study.cards[name].family in families]

    @cached_property
    def latest(self) -> dict[str, pd.DataFrame]:
        """One slice of the last date, for the tickers with the most quotes."""
        days = self.days.groupby("ticker").agg(n=("n", "sum"), date=("date", "max"))
        return {
            ticker: example_slice(
                self.study.table("prices", [("ticker", "==", ticker), ("date", "==", date)]),
                self.models,
            )
            for ticker, date in days.nlargest(SHOWN_TICKERS, "n")["date"].sort_index().items()
        }

    @property
    def opening_models(self) -> list[str]:
        """The papers' models, or whatever the study has in their place."""
        published = self.family("published")
        return published if len(published) > 1 else self.models[:4]

    @property
    def pooled(self) -> bool:
        return len(self.tickers) > 1

    @property
    def scope(self) -> str:
        """The row of the results that speaks for the whole study."""
        return POOLED if self.pooled else ticker_group(self.tickers[0])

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


def example_slice(prices: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    """Of the last date's slices that are well filled, the one nearest a month from expiry."""
    last = prices[prices["date"] == prices["date"].max()]

    def preference(rows: pd.DataFrame) -> tuple[int, int, float, int]:
        complete = len(rows.dropna(subset=models))
        distance = abs(rows["years"].iloc[0] * 365 - _MONTH_DAYS)
        return -min(complete, _FULL_SLICE), -min(len(rows), _FULL_SLICE), distance, -len(rows)

    return min((rows for _, rows in last.groupby(["expiry", "root"])), key=preference)
