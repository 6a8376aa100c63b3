"""Price with Gatheral's SVI (stochastic volatility inspired) smile in x = ln(K/F) / sqrt(T).

The variance a + b (rho y + sqrt(y^2 + width^2)), with y = x - centre, is written with its value at
the money in place of a, and the slopes of its wings, left = b (1 - rho) and right = b (1 + rho).
It is linear in those three and their bounds are a box, which a fit finds far easier.
"""

import numpy as np

from skewlab.models.base import UNBOUNDED, Array, Contracts, Fit, Model, Smiles
from skewlab.models.black import black_scholes, price_and_vega

_VARIANCE_FLOOR = 0.01**2
# At the money, a variance that rose faster in x than this many volatilities would give a digital
# option a negative price. Lee's bound alone lets a wing that no quote sees be far steeper.
_MAX_SLOPE_PER_VOLATILITY = float(np.sqrt(2 * np.pi))
_KEPT_STARTS = 5
# Centre and width of each start, in units of the smile's level.
_SHAPES = [(centre, width) for centre in (-2, -0.7, 0.3, 1, 2.5) for width in (0.15, 0.7, 2.5)]


def _max_wing_slope(years: Array) -> Array:
    """Lee's moment formula: without arbitrage, total variance rises at most 2 per unit ln(K/F)."""
    return 2 / np.sqrt(years)


def _wings(x: Array, centre: Array, width: Array) -> tuple[Array, Array]:
    """The variance that a unit of each slope adds, from the money to x."""
    rise = np.sqrt((x - centre) ** 2 + width**2) - np.sqrt(centre**2 + width**2)
    return (rise - x) / 2, (rise + x) / 2


def _volatility(wings: tuple[Array, Array], variance: Array, left: Array, right: Array) -> Array:
    return np.sqrt(np.maximum(variance + left * wings[0] + right * wings[1], _VARIANCE_FLOOR))


def svi(
    contracts: Contracts, variance: Array, left: Array, right: Array, centre: Array, width: Array
) -> Array:
    """Return Black-Scholes prices at the volatilities of an SVI smile."""
    wings = _wings(contracts.smile_position(), centre, width)
    return black_scholes(contracts, _volatility(wings, variance, left, right))


def _price_and_jacobian(
    contracts: Contracts, variance: Array, left: Array, right: Array, centre: Array, width: Array
) -> tuple[Array, Array]:
    x = contracts.smile_position()
    low, high = _wings(x, centre, width)
    volatility = _volatility((low, high), variance, left, right)
    price, vega = price_and_vega(contracts, volatility)
    per_variance = vega * (volatility > np.sqrt(_VARIANCE_FLOOR)) / (2 * volatility)
    per_rise = per_variance * ((left + right) / 2)
    at_money = np.sqrt(centre**2 + width**2)
    radius = low + high + at_money
    slopes = [
        per_variance,
        per_variance * low,
        per_variance * high,
        per_rise * ((centre - x) / radius - centre / at_money),
        per_rise * (width / radius - width / at_money),
    ]
    return price, np.stack(slopes, axis=1)


def _starts(smiles: Smiles) -> Array:
    """For each of the shapes, the three linear parameters by regression; the best few go on."""
    level, target = smiles.level(), smiles.volatility**2
    points, losses = [], []
    for centre, width in _SHAPES:
        low, high = _wings(smiles.position, centre * level[:, None], width * level[:, None])
        variance, *slopes = smiles.regress(target, [np.ones_like(low), low, high]).T
        left, right = np.maximum(slopes, 0)
        points.append(np.stack([variance, left, right, centre * level, width * level], axis=1))
        fitted = variance[:, None] + left[:, None] * low + right[:, None] * high
        losses.append((smiles.weight * (fitted - target) ** 2).sum(axis=1))
    best = np.argsort(losses, axis=0, kind="stable")[:_KEPT_STARTS]
    return np.take_along_axis(np.stack(points), best[:, :, None], axis=0)


SVI_IMPLIED = Model(
    name="svi_implied",
    label="Gatheral's SVI smile",
    summary="Its volatility is a five-parameter curve across strikes, fitted to other prices.",
    family="implied",
    price=svi,
    fit=Fit(
        {
            "variance": UNBOUNDED,
            "left": (0.0, _max_wing_slope),
            "right": (0.0, _max_wing_slope),
            "centre": (-10.0, 10.0),
            "width": (1e-4, 10.0),
        },
        _starts,
        _price_and_jacobian,
        delicate=True,
        ceilings=dict.fromkeys(("left", "right"), _MAX_SLOPE_PER_VOLATILITY),
    ),
)
