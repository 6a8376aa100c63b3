"""The need "neighbours": the market's volatility at the nearest strikes that are not held out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.forecasts.carry import Shape
from skewlab.forecasts.curves import market
from skewlab.forecasts.evidence import Evidence
from skewlab.forecasts.fit import lenders
from skewlab.forecasts.overnight import steps
from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_scholes


def inputs(targets: pd.DataFrame, evidence: Evidence, _model: Model) -> Sequence[Array]:
    keys, which = lenders(targets, evidence)
    strike, known = targets["strike"].to_numpy(), market(evidence)
    if evidence.holdout == "next_day":
        strike = strike * steps(targets, evidence)["split"].to_numpy()[which]
    return [known.smiles.at(known.curve(keys)[which], strike)]


def market_shape(targets: pd.DataFrame, evidence: Evidence) -> tuple[Shape, Sequence[Array]]:
    """Yesterday's market smile as if it were a fit in ln(K/F) / sqrt(T), and its parameters."""
    smiles = market(evidence).smiles

    def shape(contracts: Contracts, curve: Array, forward: Array, years: Array) -> Array:
        strike = forward * np.exp(contracts.smile_position() * np.sqrt(years))
        return black_scholes(contracts, smiles.at(curve, strike))

    table = steps(targets, evidence)[["old_number", "old_forward", "old_years"]]
    return shape, list(table.to_numpy(float)[lenders(targets, evidence)[1]].T)
