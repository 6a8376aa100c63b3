"""This module finds the dividends in each slice's life, and checks them against its forward."""

import numpy as np
import pandas as pd

from skewlab.cleaning.dividends import HORIZON_DAYS
from skewlab.cleaning.parity import MIN_PAIRS
from skewlab.models.cash_dividends import Dividends

_MAX_PAYMENTS_A_YEAR = 13  # more frequent payments, as of an index, are treated as a yield
_MAX_SHARE_OF_SPOT = 0.5  # larger dividends must be in another unit
# Tolerances, as shares of the spot: quotes and spot are seldom simultaneous, and the study's rate
# is not exactly the market's.
_NOISE, _NOISE_A_YEAR = 0.001, 0.005
_MIN_PAYMENT_GAP = 70 / 365  # between the dividends of a quarterly payer
# Even with early exercise, quotes at the money show about half of a dividend that is due.
_MIN_REFUTABLE, _MIN_SHOWN = 0.01, 0.2  # shares of the spot, and of the dividends


def slice_dividends(slices: pd.DataFrame, days: pd.DataFrame) -> tuple[pd.Series, Dividends]:
    """Return the present value of each slice's dividends (NaN if unknown), and their schedule.

    `slices` must be numbered from 0. The schedule is filled only for American slices.
    """
    lists = ["ex_days", "dividend_cash", "dividend_share"]
    coming = days[lists].explode(lists).dropna().astype(float)
    due = slices[["day", "days", "years", "spot", "rate"]].join(coming, on="day", how="inner")
    due = due[due["ex_days"] <= due["days"]].sort_index(kind="stable")
    amount = due["dividend_cash"] + due["dividend_share"] * due["spot"]
    value = amount * np.exp(-due["rate"] * due["years"] * due["ex_days"] / due["days"])
    paid = value.groupby(level=0).agg(["sum", "size"]).reindex(slices.index, fill_value=0)
    usable = (paid["sum"] < _MAX_SHARE_OF_SPOT * slices["spot"]) & ~slices["future"]

    discrete = (
        usable & slices["american"] & (paid["size"] <= 4 + _MAX_PAYMENTS_A_YEAR * slices["years"])
    )
    is_discrete = discrete.to_numpy()[due.index]
    cells = due.index[is_discrete], due.groupby(level=0).cumcount().to_numpy()[is_discrete]
    dividends = Dividends(*np.zeros((2, len(slices), cells[1].max(initial=-1) + 1)))
    dividends.time[cells], dividends.value[cells] = (
        (due["ex_days"] / due["days"])[is_discrete],
        value[is_discrete],
    )
    known = days["knows_dividends"].to_numpy()[slices["day"]] & (slices["days"] <= HORIZON_DAYS)
    return paid["sum"].where(known & usable), dividends


def refuted_dividends(slices: pd.DataFrame, pairs: pd.DataFrame) -> pd.Series:
    """Return a mask of the slices whose call-put `pairs` show no sign of large expected dividends.

    Such dividends would make sound quotes look like arbitrage, and so overrule parity.
    """
    implied = pairs.groupby("slice")["implied"].agg(["median", "size"]).reindex(slices.index)
    shown = slices["spot"] - implied["median"] * slices["discount"]
    large = slices["dividends"] > _MIN_REFUTABLE * slices["spot"]
    return large & (implied["size"] >= MIN_PAIRS) & (shown < _MIN_SHOWN * slices["dividends"])


def dividend_mismatches(slices: pd.DataFrame) -> pd.Series:
    """Return a mask of the American slices whose forward implies unexpected dividends.

    Their early-exercise premium is wrong in a way that looks like skewness. With a single expiry, a
    stale spot cannot be told from a dividend, and does the same harm.
    """
    tested = slices["american"] & ~slices["future"]
    quoted = slices[tested & slices["forward_source"].isin(["source", "parity", "carry"])]
    day, years, expected = (
        quoted["day"],
        quoted["years"],
        quoted["dividends"].fillna(0) / quoted["spot"],
    )
    missing = 1 - quoted["forward"] * quoted["discount"] / quoted["spot"] - expected
    noise = _NOISE + _NOISE_A_YEAR * years + quoted["noise"].fillna(0) / quoted["spot"]
    # A spot that is too low would hide a dividend, but not the step from an earlier expiry.
    step = missing - missing.where(expected == 0, 0).groupby(day).cummin().clip(upper=0)
    unknown = (step > noise).groupby(day).cummax().astype(bool)
    unpaid = (expected > 0) & (-missing > np.maximum(noise, expected / 2))

    # A yield, such as a fee for borrowing, shows alike in expiries too close for two dividends.
    rate = (missing / years).groupby(day)
    close = years.groupby(day).diff().between(1e-9, _MIN_PAYMENT_GAP).groupby(day).transform("any")
    steady = close & (rate.transform("max") <= 1.25 * rate.transform("min"))
    return ((unknown & ~steady) | unpaid).reindex(slices.index, fill_value=False).astype(bool)
