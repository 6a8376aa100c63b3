"""Carries yesterday's smile to today: sticky moneyness, sticky strike, or dynamically."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.inversion import floored_volatility
from skewlab.pricing.earnings import announcement_change
from skewlab.pricing.targets import Targets

CARRY_METHODS = ("moneyness", "strike", "dynamic")
PriceFunction = Callable[..., Array]  # a model's `price`

_MAX_DEVIATIONS = 2.0  # from the money; a fit says little beyond its quotes
_MAX_LOG_CHANGE = np.log(2)  # volatility at most doubles or halves overnight, announcements aside


def _model_volatility(price: PriceFunction, inputs: Sequence[Any], contracts: Contracts) -> Array:
    """Imply volatility from the option out of the money, whose price keeps its precision."""
    outside = contracts._replace(sign=np.where(contracts.strike < contracts.forward, -1.0, 1.0))
    return floored_volatility(outside, price(outside, *inputs))


def change_along_smile(
    price: PriceFunction, inputs: Sequence[Any], forward: Array, years: Array, move: Array
) -> Array:
    """Compute the change in log volatility from the money to the strike `forward * exp(move)`."""
    at_the_money = Contracts(np.ones_like(forward), forward, forward, years, np.ones_like(forward))
    level = _model_volatility(price, inputs, at_the_money)
    limit = _MAX_DEVIATIONS * level * np.sqrt(years)
    moved = at_the_money._replace(strike=forward * np.exp(np.clip(move, -limit, limit)))
    return np.log(_model_volatility(price, inputs, moved) / level)


def dynamic_scale(price: PriceFunction, inputs: Sequence[Any], targets: Targets) -> Array:
    """Compute the factor by which `carry: dynamic` widens each contract's log-return density."""
    slice_inputs = [values[targets.first_rows] for values in inputs]
    forward, years, move = targets.overnight[["old_forward", "old_years", "move"]].to_numpy().T
    with np.errstate(all="ignore"):
        skew = change_along_smile(price, slice_inputs, forward, years, move)
    change = targets.volatility_drift + targets.skew_response * np.where(np.isfinite(skew), skew, 0)
    change = change.clip(-_MAX_LOG_CHANGE, _MAX_LOG_CHANGE)
    return np.exp(change + announcement_change(targets.overnight, targets.volatility_drift))[
        targets.slice_index
    ]


def carry_smile(
    method: str, price: PriceFunction, inputs: Sequence[Any], targets: Targets
) -> Array:
    """Price the targets from yesterday's `inputs`, by one of `CARRY_METHODS`."""
    contracts = targets.contracts
    if method == "strike":
        steps = targets.overnight[["old_forward", "old_years", "split"]]
        forward, years, split = steps.to_numpy()[targets.slice_index].T
        before = contracts._replace(forward=forward, years=years, strike=contracts.strike * split)
        return black_scholes(contracts, _model_volatility(price, inputs, before))
    if method == "dynamic":
        # More time at the same forward and discount keeps a density a density, in any model.
        scale = dynamic_scale(price, inputs, targets)
        contracts = contracts._replace(years=contracts.years * scale**2)
    return price(contracts, *inputs)


def market_smile_as_model(targets: Targets) -> tuple[PriceFunction, Sequence[Array]]:
    """Give a price function and its inputs that treat yesterday's market smile like a fit."""
    smiles = targets.context.market.smiles

    def price(contracts: Contracts, curve: Array, forward: Array, years: Array) -> Array:
        strike = forward * np.exp(contracts.smile_position() * np.sqrt(years))
        return black_scholes(contracts, smiles.at(curve, strike))

    steps = targets.overnight[["old_number", "old_forward", "old_years"]]
    return price, list(steps.to_numpy(float)[targets.slice_index].T)
