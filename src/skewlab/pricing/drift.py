"""How a slice's volatility changes overnight, whatever the shape of its smile.

Each term is a change in the log of volatility. docs/dynamics.md says how the numbers were chosen.
"""

import numpy as np
import pandas as pd

from skewlab.frames import DAY_KEY
from skewlab.models.base import TRADING_DAYS, Array
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import Curves, market
from skewlab.pricing.fit import cached_per_context
from skewlab.pricing.overnight import steps, weekly_slope

_WEEKEND = 0.2  # of a weekday's variance
_NEAR = 0.5  # deviations; a slice with no strike this near the money has no level to speak of
_SPREAD = 0.05  # added to the variance of ln T, as close expiries say little about a slope
_STEEPEST, _SETTLED = 0.1, 0.25  # a slope is extended this far, and only from this many years
_SURPRISE = 0.015  # for each deviation of the day's move, at one month
_USUAL_MOVE, _LARGEST_MOVE = 0.7, 5.0  # in deviations
_INVERTED = 0.05  # the fall in ln volatility per ln T at which a surprise has no effect
_RESPONSE_YEARS, _RESPONSE_DECAY = 0.25, 0.15
_RESPONSE_STRENGTH, _RESPONSE_BOUNDS = 0.018, (0.5, 2.0)


def _trading_years(table: pd.DataFrame, start: str, end: str, context: PricingContext) -> Array:
    """Time on a clock that runs slowly at weekends, for the markets that close then."""
    always_open = context.moments["ticker"][context.moments["days_per_year"] > TRADING_DAYS]
    weight = np.where(table["ticker"].isin(always_open), 1.0, _WEEKEND)
    first, last = (table[name].to_numpy().astype("datetime64[D]") + 1 for name in (start, end))
    weekdays = np.busday_count(first, last)
    weekend = (last - first).astype(float) - weekdays
    return (weekdays + weight * weekend) / (5 + 2 * weight) * 7 / 365


def _term_structures(context: PricingContext) -> pd.DataFrame:
    """Each slice's `time` and `variance` by that clock, and its `day`'s `slope` in ln `time`."""
    known = market(context)
    near = np.abs(known.contracts.smile_position()) <= _NEAR * known.volatility
    table = known.slices.iloc[np.unique(known.number[near])]
    time = _trading_years(table, "date", "expiry", context)
    variance = table["level"] ** 2 * table["years"]
    x, y, day = np.log(time), np.log(variance / time) / 2, table.groupby(DAY_KEY).ngroup()
    means = pd.DataFrame({"x": x, "y": y, "xx": x * x, "xy": x * y}).groupby(day).transform("mean")
    slope = (means["xy"] - means["x"] * means["y"]) / (means["xx"] - means["x"] ** 2 + _SPREAD)
    return table[DAY_KEY].assign(day=day, time=time, variance=variance, slope=slope)


def _log_level(terms: pd.DataFrame, day: Array, slope: Array, time: Array) -> Array:
    """Total variance is linear between a day's expiries, and beyond them `slope` goes on."""
    days, times, variances = terms[["day", "time", "variance"]].to_numpy(float).T
    inside = Curves(days, times, times).at(day, time)
    beyond = (inside > _SETTLED) * slope.clip(-_STEEPEST, _STEEPEST) * np.log(time / inside)
    return np.log(Curves(days, times, variances).at(day, time) / inside) / 2 + beyond


def _drift(table: pd.DataFrame, context: PricingContext) -> Array:
    terms = _term_structures(context)
    days = terms.drop_duplicates("day").rename(columns={"date": "before"})
    day, slope = table[["ticker", "before"]].merge(days, how="left")[["day", "slope"]].to_numpy().T
    left, old_left, seen, elapsed = (
        _trading_years(table, *span, context)
        for span in (
            ("date", "expiry"),
            ("before", "old_expiry"),
            ("before", "expiry"),
            ("before", "date"),
        )
    )
    clock = np.log(left / table["years"] * table["old_years"] / old_left) / 2

    # A new expiry takes its place in the old term structure. Any other gets exactly zero.
    place = _log_level(terms, day, slope, seen) - _log_level(terms, day, slope, old_left)

    # A large move is news, unless an inverted term structure awaited it: then it is over.
    deviation = table["old_level"] * np.sqrt(elapsed)
    excess = np.minimum(table["move"].abs() / deviation, _LARGEST_MOVE) - _USUAL_MOVE
    unexpected = np.clip(1 + slope / _INVERTED, -1, 1)
    surprise = _SURPRISE * excess * unexpected / np.sqrt(12 * np.maximum(left, 1 / 52))
    return np.nansum([clock, place, surprise], axis=0)


def usual_response(years: Array) -> Array:
    """Bergomi's ratio R before anything is learnt. 1 is a smile that stays fixed in strike."""
    return (years / _RESPONSE_YEARS) ** -_RESPONSE_DECAY


@cached_per_context
def drift(targets: pd.DataFrame, context: PricingContext) -> Array:
    """For each of `steps`: the trading clock, the term structure and the day's surprise."""
    table = steps(targets, context)
    found, lent = np.zeros(len(table)), table["before"].notna().to_numpy()
    found[lent] = _drift(table[lent], context)
    return found


@cached_per_context
def response(targets: pd.DataFrame, context: PricingContext) -> Array:
    """For each of `steps`, R: the usual one, times what the week before showed of this ticker."""
    past, known = steps(context.quotes, context), market(context)
    years, old_level = past["years"].to_numpy(), past["old_level"].to_numpy()
    strike = (past["old_forward"] * np.exp(past["move"])).to_numpy()
    along = known.smiles.at(past["old_number"].to_numpy(), strike)
    x = usual_response(years) * np.log(along / old_level)
    y = np.log(known.slices["level"].to_numpy() / old_level) - drift(context.quotes, context)
    # Short maturities move most, and a day counts once however many expiries it has.
    weight = 12 * years / past.groupby(DAY_KEY)["years"].transform("size")
    sums = past.assign(xy=weight * x * y, xx=weight * x * x).dropna(subset="xy")
    table = steps(targets, context)
    learnt = weekly_slope(table, sums, prior=1.0, strength=_RESPONSE_STRENGTH)
    return usual_response(table["years"].to_numpy()) * learnt.clip(*_RESPONSE_BOUNDS)
