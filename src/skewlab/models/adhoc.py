"""Price with the ad hoc Black-Scholes model, whose volatility is quadratic in ln(K/F) / sqrt(T)."""

import numpy as np

from skewlab.models.base import UNBOUNDED, Array, Contracts, Fit, Model, Smiles
from skewlab.models.black import black_scholes, price_and_vega

_MIN_VOLATILITY = 0.01


def _volatility(x: Array, level: Array, slope: Array, curvature: Array) -> Array:
    return np.maximum(level + x * (slope + x * curvature), _MIN_VOLATILITY)


def adhoc(contracts: Contracts, *parameters: Array) -> Array:
    """Return Black-Scholes prices on the smile with the given level, slope and curvature."""
    return black_scholes(contracts, _volatility(contracts.smile_position(), *parameters))


def _price_and_jacobian(contracts: Contracts, *parameters: Array) -> tuple[Array, Array]:
    x = contracts.smile_position()
    volatility = _volatility(x, *parameters)
    price, vega = price_and_vega(contracts, volatility)
    slope = vega * (volatility > _MIN_VOLATILITY)
    return price, np.stack([slope, slope * x, slope * x * x], 1)


def _starts(smiles: Smiles) -> Array:
    x = smiles.position
    return smiles.regress(smiles.volatility, [np.ones_like(x), x, x * x])[None]


ADHOC_IMPLIED = Model(
    name="adhoc_implied",
    label="Quadratic smile",
    summary="The practitioner's benchmark: a fitted parabola for volatility.",
    family="implied",
    price=adhoc,
    fit=Fit(
        dict.fromkeys(("level", "slope", "curvature"), UNBOUNDED), _starts, _price_and_jacobian
    ),
)
