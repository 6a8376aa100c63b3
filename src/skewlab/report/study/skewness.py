"""Collect the study's measures of skewness, so that they can be compared."""

from functools import cached_property

import numpy as np
import pandas as pd

from skewlab.estimation.horizon import HORIZONS
from skewlab.estimation.moments import skewness_interval, windows_ending
from skewlab.evaluation.scoring.sums import ticker_group
from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.report.study.sample import evenly_spaced
from skewlab.report.study.view import View

MONTH = 21  # trading days
_MAX_DATES = 300
KINDS = {
    "daily_skewness": "One day's",
    "horizon_skewness": "GARCH's",
    "implied_skewness": "Implied",
}
# A question, and the column of `monthly` that its model draws on.
_SKEWNESS_COLUMNS = {
    "daily_skewness": "daily",
    "horizon_skewness": "garch",
    "implied_skewness": "implied",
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
        """Return each ticker's change in error for each question, beside its median skewness."""
        medians = self.monthly.groupby("ticker")[list(_SKEWNESS_COLUMNS.values())].median()
        medians = medians.set_axis(list(_SKEWNESS_COLUMNS), axis=1).rename(index=ticker_group)
        long_form = medians.reset_index().melt("ticker", var_name="question", value_name="skewness")
        verdicts = self._view.results.verdicts[["ticker", "question", "change", "answer"]]
        gains = long_form.merge(
            verdicts.astype({"ticker": "str", "question": "str", "change": float})
        )
        return gains[np.isfinite(gains["skewness"] + gains["change"])]

    @cached_property
    def windows(self) -> dict[str, np.ndarray]:
        """Return the daily returns in each shown ticker's last estimation window."""
        view = self._view
        returns = split_by_ticker(view.results.table("returns", [("ticker", "in", view.shown)]))
        days, window = (
            split_by_ticker(view.days[view.days["ticker"].isin(view.shown)]),
            view.config["window"],
        )
        return {
            ticker: windows_ending(returns[ticker], days[ticker]["date"].nlargest(1), window)[1][0]
            for ticker in view.shown
        }

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Return a 95% bootstrap interval for the skewness of each of `windows`."""
        return {ticker: skewness_interval(returns) for ticker, returns in self.windows.items()}
