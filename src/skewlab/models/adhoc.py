"""Price with ad hoc Black-Scholes models, whose volatility is a polynomial in ln(K/F) / sqrt(T)."""

from functools import partial

import numpy as np

from skewlab.models.base import UNBOUNDED, Array, Contracts, Fit, Model, Smiles
from skewlab.models.black import black_scholes, price_and_vega

_MIN_VOLATILITY = 0.01


def _volatility(x: Array, *coefficients: Array) -> Array:
    *lower, volatility = coefficients
    for coefficient in reversed(lower):
        volatility = coefficient + x * volatility
    return np.maximum(volatility, _MIN_VOLATILITY)


def adhoc(contracts: Contracts, *parameters: Array) -> Array:
    """Return Black-Scholes prices on the smile with the given level, slope and any curvature."""
    return black_scholes(contracts, _volatility(contracts.smile_position(), *parameters))


def _times_powers(first: Array, x: Array, count: int) -> list[Array]:
    terms = [first]
    while len(terms) < count:
        terms.append(terms[-1] * x)
    return terms


def _price_and_jacobian(contracts: Contracts, *parameters: Array) -> tuple[Array, Array]:
    x = contracts.smile_position()
    volatility = _volatility(x, *parameters)
    price, vega = price_and_vega(contracts, volatility)
    by_level = vega * (volatility > _MIN_VOLATILITY)
    return price, np.stack(_times_powers(by_level, x, len(parameters)), 1)


def _starts(count: int, smiles: Smiles) -> Array:
    x = smiles.position
    return smiles.regress(smiles.volatility, _times_powers(np.ones_like(x), x, count))[None]


def _polynomial_fit(*names: str) -> Fit:
    return Fit(dict.fromkeys(names, UNBOUNDED), partial(_starts, len(names)), _price_and_jacobian)


ADHOC_IMPLIED = Model(
    name="adhoc_implied",
    label="Quadratic smile",
    summary="Its volatility is a parabola across strikes, fitted to other option prices.",
    family="implied",
    price=adhoc,
    fit=_polynomial_fit("level", "slope", "curvature"),
)

LINEAR_IMPLIED = Model(
    name="linear_implied",
    label="Linear smile",
    summary="Its volatility is a straight line across strikes, fitted to other option prices.",
    family="implied",
    price=adhoc,
    fit=_polynomial_fit("level", "slope"),
)
