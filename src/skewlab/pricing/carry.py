"""The three ways in which yesterday's smile becomes today's."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.inversion import floored_volatility
from skewlab.pricing.context import PricingContext
from skewlab.pricing.drift import drift, response
from skewlab.pricing.fit import source_fits
from skewlab.pricing.overnight import steps

CARRY_METHODS = ("moneyness", "strike", "dynamic")
Shape = Callable[..., Array]  # a model's `price`

_FURTHEST = 2.0  # deviations from the money; a fit says little beyond its quotes
_MOST = np.log(2)  # volatility at most doubles or halves overnight


def _volatility(shape: Shape, inputs: Sequence[Any], contracts: Contracts) -> Array:
    """From the option that is out of the money, whose price keeps its precision."""
    outside = contracts._replace(sign=np.where(contracts.strike < contracts.forward, -1.0, 1.0))
    return floored_volatility(outside, shape(outside, *inputs))


def along_smile(
    shape: Shape, inputs: Sequence[Any], forward: Array, years: Array, move: Array
) -> Array:
    """The change in ln volatility from the money to the strike that a log-return `move` reaches."""
    money = Contracts(np.ones_like(forward), forward, forward, years, np.ones_like(forward))
    level = _volatility(shape, inputs, money)
    reach = _FURTHEST * level * np.sqrt(years)
    moved = money._replace(strike=forward * np.exp(np.clip(move, -reach, reach)))
    return np.log(_volatility(shape, inputs, moved) / level)


def stretch(
    shape: Shape, inputs: Sequence[Any], targets: pd.DataFrame, context: PricingContext
) -> Array:
    """For each target, the factor by which the `dynamic` way widens the log-return's density."""
    table = steps(targets, context)
    own = [values[table["row"].to_numpy()] for values in inputs]
    with np.errstate(all="ignore"):
        skew = along_smile(shape, own, *table[["old_forward", "old_years", "move"]].to_numpy().T)
    skew = np.where(np.isfinite(skew), skew, 0)
    change = drift(targets, context) + response(targets, context) * skew
    return np.exp(change.clip(-_MOST, _MOST))[source_fits(targets, context)[1]]


def carry_smile(
    way: str,
    shape: Shape,
    inputs: Sequence[Any],
    contracts: Contracts,
    targets: pd.DataFrame,
    context: PricingContext,
) -> Array:
    """The prices of `contracts`, which are those of `targets`, from yesterday's `inputs`."""
    if way == "strike":
        table = steps(targets, context)[["old_forward", "old_years", "split"]]
        forward, years, split = table.to_numpy()[source_fits(targets, context)[1]].T
        before = contracts._replace(forward=forward, years=years, strike=contracts.strike * split)
        return black_scholes(contracts, _volatility(shape, inputs, before))
    if way == "dynamic":
        # More time at the same forward and discount: a density stays a density, in any model.
        wider = stretch(shape, inputs, targets, context)
        contracts = contracts._replace(years=contracts.years * wider**2)
    return shape(contracts, *inputs)
