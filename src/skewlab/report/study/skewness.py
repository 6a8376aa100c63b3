"""Collect the study's measures of skewness, so that they can be compared."""

from functools import cached_property

import numpy as np
import pandas as pd

from skewlab.estimation.horizon import HORIZONS
from skewlab.estimation.moments import skewness_interval, windows_ending
from skewlab.evaluation.scoring.sums import ticker_group
from skewlab.frames import DAY_KEY
from skewlab.report.study.sample import evenly_spaced
from skewlab.report.study.view import View

MONTH = 21  # trading days
_MAX_DATES = 300
# For each column of `monthly`: its label, and the questions that test it, the fairest first.
KINDS = {
    "daily": ("One day's", ["daily_skewness"]),
    "garch": ("GARCH's", ["horizon_shape", "horizon_skewness"]),
    "implied": ("Implied", ["linear_skew", "implied_skewness"]),
}


class SkewnessMeasures:
    """Holds the historical, GARCH and implied skewness of each ticker and date.

    It uses up to 300 evenly spaced dates, which bounds the memory and the figures' size.
    """

    def __init__(self, view: View) -> None:
        self._view = view
        dates = view.days["date"].drop_duplicates().sort_values()
        self.dates = dates.iloc[evenly_spaced(len(dates), _MAX_DATES)]
        where = [("date", "in", list(self.dates))]
        moments = view.results.table("moments", where, [*DAY_KEY, "skewness", "days_per_year"])
        self.daily = moments.merge(view.days[DAY_KEY])
        self.garch = view.optional(
            "horizon", where, [*DAY_KEY, *(f"skewness_{h}" for h in HORIZONS)]
        )
        columns = [*DAY_KEY, "years", "skewness", "truncated"]
        implied = view.results.table("implied_moments", where, columns).dropna()
        implied = implied.merge(self.daily[[*DAY_KEY, "days_per_year"]]).astype({"truncated": bool})
        self.implied = implied.assign(days=implied["years"] * implied["days_per_year"])

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """Return the `daily`, one-month `garch` and one-month `implied` skewness of each day."""
        near = self.implied[self.implied["days"].between(MONTH / 2, 2 * MONTH)]
        near = near.iloc[(near["days"] - MONTH).abs().argsort(kind="stable")].drop_duplicates(
            DAY_KEY
        )
        table, near = self.daily.set_index(DAY_KEY), near.set_index(DAY_KEY)
        garch = self.garch.set_index(DAY_KEY)[f"skewness_{MONTH}"] if len(self.garch) else np.nan
        columns = {"daily": table["skewness"], "garch": garch, "implied": near["skewness"]}
        return table[[]].assign(**columns, truncated=near["truncated"].astype(float)).reset_index()

    @cached_property
    def gains(self) -> pd.DataFrame:
        """Return each ticker's change in error by `kind` of skewness, and its median `skewness`."""
        asked = self._view.verdicts
        kinds = {
            next((key for key in questions if key in asked), ""): kind
            for kind, (_, questions) in KINDS.items()
        }
        medians = self.monthly.groupby("ticker")[list(KINDS)].median().rename(index=ticker_group)
        medians = medians.reset_index().melt("ticker", var_name="kind", value_name="skewness")
        verdicts = self._view.results.verdicts[["ticker", "question", "change", "answer"]]
        verdicts = verdicts.assign(kind=verdicts["question"].map(kinds))
        gains = medians.merge(verdicts.astype({"ticker": "str", "kind": "str", "change": float}))
        return gains[np.isfinite(gains["skewness"] + gains["change"])]

    @cached_property
    def windows(self) -> dict[str, np.ndarray]:
        """Return the daily returns in each shown ticker's last estimation window."""
        return {ticker: self.window_of(ticker) for ticker in self._view.shown}

    def window_of(self, ticker: str) -> np.ndarray:
        """Return the daily returns in a ticker's last estimation window."""
        view = self._view
        returns = view.results.table("returns", [("ticker", "==", ticker)])
        last_date = view.days["date"][view.days["ticker"] == ticker].nlargest(1)
        return windows_ending(returns, last_date, view.config["window"])[1][0]

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Return a 95% bootstrap interval for the skewness of each of `windows`."""
        return {ticker: skewness_interval(returns) for ticker, returns in self.windows.items()}
