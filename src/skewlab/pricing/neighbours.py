"""The need "neighbours": the market's volatility at the nearest strikes that are not held out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.pricing.carry import Shape
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import market
from skewlab.pricing.fit import source_fits
from skewlab.pricing.overnight import steps


def inputs(targets: pd.DataFrame, context: PricingContext, _model: Model) -> Sequence[Array]:
    keys, which = source_fits(targets, context)
    strike, known = targets["strike"].to_numpy(), market(context)
    if context.holdout == "next_day":
        strike = strike * steps(targets, context)["split"].to_numpy()[which]
    return [known.smiles.at(known.curve(keys)[which], strike)]


def market_shape(targets: pd.DataFrame, context: PricingContext) -> tuple[Shape, Sequence[Array]]:
    """Yesterday's market smile as if it were a fit in ln(K/F) / sqrt(T), and its parameters."""
    smiles = market(context).smiles

    def shape(contracts: Contracts, curve: Array, forward: Array, years: Array) -> Array:
        strike = forward * np.exp(contracts.smile_position() * np.sqrt(years))
        return black_scholes(contracts, smiles.at(curve, strike))

    table = steps(targets, context)[["old_number", "old_forward", "old_years"]]
    return shape, list(table.to_numpy(float)[source_fits(targets, context)[1]].T)
