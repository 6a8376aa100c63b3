"""Gatheral's SVI smile in x = ln(K/F) / sqrt(T).

The variance a + b (rho y + sqrt(y^2 + width^2)), with y = x - centre, is written with the slopes of
its wings, left = b (1 - rho) and right = b (1 + rho). It is linear in those, and they are only
bounded below, which a fit finds far easier than b and rho.
"""

import numpy as np

from skewlab.models.base import UNBOUNDED, Array, Contracts, Fit, Model, Smiles
from skewlab.models.black import black_scholes, vega

_VARIANCE_FLOOR = 0.01**2
# Centre and width of each start, in units of the smile's level.
_SHAPES = [(-1.0, 1.0), (0.0, 0.5), (1.0, 0.5), (1.0, 2.0), (2.5, 1.0)]


def _wings(x: Array, centre: Array, width: Array) -> tuple[Array, Array]:
    y = x - centre
    radius = np.sqrt(y * y + width * width)
    return (radius - y) / 2, (radius + y) / 2


def _volatility(wings: tuple[Array, Array], a: Array, left: Array, right: Array) -> Array:
    return np.sqrt(np.maximum(a + left * wings[0] + right * wings[1], _VARIANCE_FLOOR))


def svi(
    contracts: Contracts, a: Array, left: Array, right: Array, centre: Array, width: Array
) -> Array:
    wings = _wings(contracts.smile_position(), centre, width)
    return black_scholes(contracts, _volatility(wings, a, left, right))


def _slopes(
    contracts: Contracts, a: Array, left: Array, right: Array, centre: Array, width: Array
) -> tuple[Array, Array]:
    low, high = _wings(contracts.smile_position(), centre, width)
    volatility = _volatility((low, high), a, left, right)
    per_variance = vega(contracts, volatility) * (volatility > np.sqrt(_VARIANCE_FLOOR))
    per_variance /= 2 * volatility
    per_radius = per_variance / (low + high)
    slopes = [
        per_variance,
        per_variance * low,
        per_variance * high,
        per_radius * (left * low - right * high),
        per_radius * ((left + right) * width / 2),
    ]
    return black_scholes(contracts, volatility), np.stack(slopes, axis=1)


def _starts(smiles: Smiles) -> Array:
    level, variance = smiles.level(), smiles.volatility**2
    points = []
    for centre, width in _SHAPES:
        low, high = _wings(smiles.position, centre * level[:, None], width * level[:, None])
        _, left, right = smiles.regress(variance, [np.ones_like(low), low, high]).T
        left, right = np.maximum(left, 0), np.maximum(right, 0)
        a = (smiles.weight * (variance - left[:, None] * low - right[:, None] * high)).sum(axis=1)
        points.append(np.stack([a, left, right, centre * level, width * level], axis=1))
    return np.stack(points)


SVI_IMPLIED = Model(
    name="svi_implied",
    label="SVI smile",
    summary="Gatheral's smile with five fitted parameters.",
    family="implied",
    price=svi,
    fit=Fit(
        {
            "a": UNBOUNDED,
            "left": (0.0, np.inf),
            "right": (0.0, np.inf),
            "centre": (-10.0, 10.0),
            "width": (1e-4, 10.0),
        },
        _starts,
        _slopes,
    ),
)
