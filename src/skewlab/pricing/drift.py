"""Forecasts the overnight change in a slice's volatility, whatever the shape of its smile.

Each term is a change in log volatility. docs/dynamics.md says how the constants were chosen.
"""

import numpy as np
import pandas as pd

from skewlab.frames import DAY_KEY
from skewlab.models.base import TRADING_DAYS, Array
from skewlab.pricing.curves import Curves
from skewlab.pricing.market import MarketSmiles
from skewlab.pricing.overnight import past_week_slope

_WEEKEND_WEIGHT = 0.2  # a weekend day's variance, as a share of a weekday's
_NEAR_THE_MONEY = 0.5  # standard deviations; a slice needs a strike this near to have a level
_SLOPE_RIDGE = 0.05  # added to the variance of ln T, as close expiries say little about a slope
_MAX_EXTRAPOLATED_SLOPE, _MIN_EXTRAPOLATED_YEARS = 0.1, 0.25
_SURPRISE_EFFECT = 0.015  # for each standard deviation of the day's move, at one month
_TYPICAL_MOVE, _MAX_MOVE = 0.7, 5.0  # in standard deviations
_INVERTED_SLOPE = 0.05  # the fall in log volatility per ln T at which a surprise has no effect
_RESPONSE_YEARS, _RESPONSE_DECAY = 0.25, 0.15
_RESPONSE_PRIOR_WEIGHT, _RESPONSE_BOUNDS = 0.018, (0.5, 2.0)


def _trading_years(
    table: pd.DataFrame, start: str, end: str, years: pd.Series, moments: pd.DataFrame
) -> Array:
    """Measure the years between two date columns, with little weight on weekends.

    A market that never closes keeps its calendar `years`, which may count hours.
    """
    always_open = table["ticker"].isin(moments["ticker"][moments["days_per_year"] > TRADING_DAYS])
    first, last = (table[name].to_numpy().astype("datetime64[D]") + 1 for name in (start, end))
    weekdays = np.busday_count(first, last)
    weekend_days = (last - first).astype(float) - weekdays
    trading = (weekdays + _WEEKEND_WEIGHT * weekend_days) / (5 + 2 * _WEEKEND_WEIGHT) * 7 / 365
    return np.where(always_open, years, trading)


def term_structures(
    market: MarketSmiles, moments: pd.DataFrame, excluded: Array | float = 0.0
) -> pd.DataFrame:
    """Give each slice's trading `time` and total `variance`, and its `day`'s `slope` in ln time.

    The share `excluded` of each slice's variance is left out.
    """
    near = np.abs(market.contracts.smile_position()) <= _NEAR_THE_MONEY * market.volatility
    table = market.slices.assign(kept=1 - excluded).iloc[np.unique(market.slice_index[near])]
    time = _trading_years(table, "date", "expiry", table["years"], moments)
    variance = table["level"] ** 2 * table["years"] * table["kept"]
    x, y, day = np.log(time), np.log(variance / time) / 2, table.groupby(DAY_KEY).ngroup()
    mean = pd.DataFrame({"x": x, "y": y, "xx": x * x, "xy": x * y}).groupby(day).transform("mean")
    slope = (mean["xy"] - mean["x"] * mean["y"]) / (mean["xx"] - mean["x"] ** 2 + _SLOPE_RIDGE)
    return table[DAY_KEY].assign(day=day, time=time, variance=variance, slope=slope)


def _log_level(terms: pd.DataFrame, day: Array, slope: Array, time: Array) -> Array:
    """Interpolate total variance between a day's expiries, and extend `slope` beyond them."""
    days, times, variances = terms[["day", "time", "variance"]].to_numpy(float).T
    inside = Curves(days, times, times).at(day, time)
    slope = slope.clip(-_MAX_EXTRAPOLATED_SLOPE, _MAX_EXTRAPOLATED_SLOPE)
    beyond = (inside > _MIN_EXTRAPOLATED_YEARS) * slope * np.log(time / inside)
    return np.log(Curves(days, times, variances).at(day, time) / inside) / 2 + beyond


def volatility_drift(steps: pd.DataFrame, terms: pd.DataFrame, moments: pd.DataFrame) -> Array:
    """Sum the effects of trading time, the term structure and the day's surprise on each step.

    They concern ordinary days, so `terms` are the `term_structures` without announcements.
    """
    drift, has_previous = np.zeros(len(steps)), steps["before"].notna().to_numpy()
    steps = steps[has_previous]
    days = terms.drop_duplicates("day").rename(columns={"date": "before"})
    day, slope = steps[["ticker", "before"]].merge(days, how="left")[["day", "slope"]].to_numpy().T
    time_left = _trading_years(steps, "date", "expiry", steps["years"], moments)
    old_time_left = _trading_years(steps, "before", "old_expiry", steps["old_years"], moments)
    clock = np.log(time_left / steps["years"] * steps["old_years"] / old_time_left) / 2

    # A new expiry takes its place in the old term structure. Any other gets exactly zero.
    extended = steps["old_years"] + (steps["expiry"] - steps["old_expiry"]).dt.days / 365
    new_level = _log_level(
        terms, day, slope, _trading_years(steps, "before", "expiry", extended, moments)
    )
    term_structure = new_level - _log_level(terms, day, slope, old_time_left)

    # A large move raises volatility, unless an inverted term structure shows it was expected.
    gap = (steps["date"] - steps["before"]).dt.days / 365
    elapsed = _trading_years(steps, "before", "date", gap, moments)
    deviation = steps["old_level"] * np.sqrt(elapsed * (1 - steps["old_share"]))
    excess = np.minimum(steps["move"].abs() / deviation, _MAX_MOVE) - _TYPICAL_MOVE
    unexpected = np.clip(1 + slope / _INVERTED_SLOPE, -1, 1)
    surprise = _SURPRISE_EFFECT * excess * unexpected / np.sqrt(12 * np.maximum(time_left, 1 / 52))

    drift[has_previous] = np.nansum([clock, term_structure, surprise], axis=0)
    return drift


def prior_skew_response(years: Array) -> Array:
    """Give the prior for Bergomi's skew stickiness ratio R. Sticky strike is R = 1."""
    return (years / _RESPONSE_YEARS) ** -_RESPONSE_DECAY


def estimate_skew_response(
    steps: pd.DataFrame, past_steps: pd.DataFrame, past_drift: Array, market: MarketSmiles
) -> Array:
    """Estimate R for each step: the prior, scaled by a regression on the ticker's past week.

    `past_steps` and `past_drift` have a row for each of `market.slices`.
    """
    years, old_level = past_steps["years"].to_numpy(), past_steps["old_level"].to_numpy()
    strike = (past_steps["old_forward"] * np.exp(past_steps["move"])).to_numpy()
    sticky_strike_level = market.smiles.at(past_steps["old_number"].to_numpy(), strike)
    x = prior_skew_response(years) * np.log(sticky_strike_level / old_level)
    y = np.log(market.slices["level"].to_numpy() / old_level) - past_drift
    # Short maturities move most, and a day counts once however many expiries it has.
    weight = 12 * years / past_steps.groupby(DAY_KEY)["years"].transform("size")
    sums = past_steps.assign(xy=weight * x * y, xx=weight * x * x)
    sums = sums[~sums["announced"]].dropna(subset="xy")
    factor = past_week_slope(steps, sums, prior=1.0, prior_weight=_RESPONSE_PRIOR_WEIGHT)
    return prior_skew_response(steps["years"].to_numpy()) * factor.clip(*_RESPONSE_BOUNDS)
