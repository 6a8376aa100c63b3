"""The dividends that fall within each slice's life, and whether its quotes bear them out."""

import numpy as np
import pandas as pd

from skewlab.cleaning.dividends import HORIZON
from skewlab.models.cash_dividends import Dividends

_MOST_A_YEAR = 13  # more, as an index pays, are as good as a yield
_LARGEST = 0.5  # of the spot; more is in another unit
# Shares of the spot. Quotes and spot are seldom of one moment, and the rate is not the market's.
_NOISE, _NOISE_A_YEAR = 0.001, 0.005
_SHORTEST_CYCLE = 70 / 365  # between the dividends of a quarterly payer


def slice_dividends(slices: pd.DataFrame, days: pd.DataFrame) -> tuple[pd.Series, Dividends]:
    """For `slices` numbered from 0: the dividends' present value, NaN if unknown, and dates."""
    lists = ["ex_days", "dividend_cash", "dividend_share"]
    coming = days[lists].explode(lists).dropna().astype(float)
    due = slices[["day", "days", "spot", "rate"]].join(coming, on="day", how="inner")
    due = due[due["ex_days"] <= due["days"]].sort_index(kind="stable")
    amount = due["dividend_cash"] + due["dividend_share"] * due["spot"]
    value = amount * np.exp(-due["rate"] * due["ex_days"] / 365)
    paid = value.groupby(level=0).agg(["sum", "size"]).reindex(slices.index, fill_value=0)
    usable = (paid["sum"] < _LARGEST * slices["spot"]) & ~slices["future"]

    discrete = usable & slices["american"] & (paid["size"] <= 4 + _MOST_A_YEAR * slices["years"])
    own = discrete.to_numpy()[due.index]
    at = due.index[own], due.groupby(level=0).cumcount().to_numpy()[own]
    dividends = Dividends(*np.zeros((2, len(slices), at[1].max(initial=-1) + 1)))
    dividends.time[at], dividends.value[at] = (due["ex_days"] / due["days"])[own], value[own]
    known = days["knows_dividends"].to_numpy()[slices["day"]] & (slices["days"] <= HORIZON)
    return paid["sum"].where(known & usable), dividends


def doubtful_slices(slices: pd.DataFrame) -> pd.Series:
    """American slices whose `forward` shows a dividend other than the `dividends` expected.

    Their premium for early exercise is wrong, in a way that looks like skewness. A stale spot
    before a lone expiry cannot be told from a dividend, and does like harm.
    """
    tested = slices["american"] & ~slices["future"]
    own = slices[tested & slices["forward_source"].isin(["source", "parity"])]
    day, years, expected = own["day"], own["years"], own["dividends"].fillna(0) / own["spot"]
    missing = 1 - own["forward"] * own["discount"] / own["spot"] - expected
    noise = _NOISE + _NOISE_A_YEAR * years + own["noise"].fillna(0) / own["spot"]
    # A spot that is too low would hide a dividend, but not the step from an earlier expiry.
    step = missing - missing.where(expected == 0, 0).groupby(day).cummin().clip(upper=0)
    unknown = (step > noise).groupby(day).cummax().astype(bool)
    unpaid = (expected > 0) & (-missing > np.maximum(noise, expected / 2))

    # A yield, such as a fee for borrowing, shows alike in expiries too close for two dividends.
    rate = (missing / years).groupby(day)
    close = years.groupby(day).diff().between(1e-9, _SHORTEST_CYCLE).groupby(day).transform("any")
    steady = close & (rate.transform("max") <= 1.25 * rate.transform("min"))
    return ((unknown & ~steady) | unpaid).reindex(slices.index, fill_value=False).astype(bool)
