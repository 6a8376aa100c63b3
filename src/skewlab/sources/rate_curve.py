"""This module looks up the yield curve that was known on a date."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Array

_WEEK = pd.Timedelta(days=7)


class Curve(NamedTuple):
    """The continuously compounded rates of one date, by maturity in years."""

    date: pd.Timestamp
    years: list[float]
    rates: list[float]

    def at(self, years: Array) -> Array:
        """Interpolate the rate linearly in maturity, and flat beyond the ends."""
        return np.interp(years, self.years, self.rates)


def curve_as_of(rates: pd.DataFrame, date: pd.Timestamp) -> Curve | None:
    """Return the latest curve on or before `date`, from a rates table that is oldest first.

    Where that day lacks its short or long end, the week before supplies it: a one-month option
    must not get the five-year rate because the bill was not quoted that day.
    """
    dates = rates["date"]
    end = dates.searchsorted(date, side="right")
    if end == 0:
        return None
    latest = dates.iloc[end - 1]
    week = rates.iloc[dates.searchsorted(latest - _WEEK) : end]
    years = week["years"].fillna(0).to_numpy()
    fresh = (week["date"] == latest).to_numpy()
    usable = fresh | (years < years[fresh].min()) | (years > years[fresh].max())
    points = dict(zip(years[usable].tolist(), week["rate"][usable].tolist(), strict=True))
    return Curve(latest, sorted(points), [points[tenor] for tenor in sorted(points)])
