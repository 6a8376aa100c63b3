"""Price with Gallant and Nychka's semi-nonparametric (SNP) density n(z) P(z)^2.

P(z) = 1 + sum(a_j He_j(z) / sqrt(j!)) for j = 1..4, so the integral is 1 + sum(a_j^2).
"""

from itertools import product
from math import factorial, sqrt

import numpy as np
from numpy.polynomial.hermite_e import hermemul

from skewlab.models.base import (
    VOLATILITY_BOUNDS,
    Array,
    Contracts,
    Fit,
    Model,
    scaled_starts,
)
from skewlab.models.hermite import series_price, series_slopes

_ORDERS = 5
_TERMS = 2 * _ORDERS - 1


def _product_table() -> Array:
    """Row i holds, for each j, the Hermite series of He_i He_j / sqrt(i! j!)."""
    table = np.zeros((_ORDERS, _ORDERS, _TERMS))
    unit = np.eye(_ORDERS)
    for i, j in product(range(_ORDERS), repeat=2):
        table[i, j, : i + j + 1] = hermemul(unit[i], unit[j]) / sqrt(factorial(i) * factorial(j))
    return table.reshape(_ORDERS, -1)


_PRODUCTS = _product_table()


def _square(shape: tuple[Array, ...]) -> tuple[Array, Array, Array]:
    """P's coefficients scaled to unit length, P times each basis polynomial, and P squared."""
    unit = np.stack(np.broadcast_arrays(1.0, *shape), axis=-1)[..., None, :]
    unit = unit / np.sqrt((unit * unit).sum(axis=-1, keepdims=True))
    products = (unit @ _PRODUCTS).reshape(*unit.shape[:-2], _ORDERS, _TERMS)
    return unit[..., 0, :], products, (unit @ products)[..., 0, :]


def snp(contracts: Contracts, scale: Array, *shape: Array) -> Array:
    """Return prices under the SNP density with this `scale` and the coefficients a1 to a4."""
    # Neighbouring quotes mostly share their parameters, so each run of them is squared once.
    table = np.stack(np.broadcast_arrays(*shape))
    flat = table.reshape(len(shape), -1)
    new = np.diff(flat, prepend=np.nan).any(axis=0)
    squares = _square(tuple(flat[:, new]))[2].T.take(np.cumsum(new) - 1, axis=1)
    return series_price(
        contracts, scale, np.moveaxis(squares.reshape(_TERMS, *table.shape[1:]), 0, -1)
    )


def _price_and_jacobian(contracts: Contracts, scale: Array, *shape: Array) -> tuple[Array, Array]:
    unit, products, coefficients = _square(shape)
    directions = 2 * unit[:, :, :1] * (products[:, 0, 1:] - unit[:, 0, 1:, None] * coefficients)
    return series_slopes(contracts, scale, coefficients, directions)


# The loss has several minima. These starts lie in the basins that held the lowest in-sample loss
# on index and stock slices; their mirror images serve smiles that lean the other way.
_SKEWED_STARTS = [
    (0.88, 0.2, -0.35, 0.02, -0.26),
    (0.72, 0.13, -0.3, 0.15, -0.36),
    (0.74, 0.22, 0.26, -0.03, 0.13),
    (0.6, 0.7, 1.0, 0.4, 0.6),
    (0.8, 1.5, 1.2, 0.8, 1.0),
    (1.4, 1.4, 0.6, -0.2, -0.5),
    (0.8, -1.3, -6.9, -8.9, -7.1),
    (0.6, 0.3, -3.1, -4.0, -4.5),
]
_STARTS = [
    (0.84, 0.04, 0.09, 0.0, 0.12),
    (1.2, 0.0, -0.13, 0.0, 0.12),
    (1.0, 0.0, 0.0, 0.0, 0.0),
    *_SKEWED_STARTS,
    *((scale, -a1, a2, -a3, a4) for scale, a1, a2, a3, a4 in _SKEWED_STARTS[:6]),
]

SNP_IMPLIED = Model(
    name="snp_implied",
    label="Semi-nonparametric density",
    summary="It fits a flexible density, which is never negative, to other option prices.",
    family="implied",
    price=snp,
    fit=Fit(
        {"scale": VOLATILITY_BOUNDS} | {f"a{j}": (-100.0, 100.0) for j in range(1, _ORDERS)},
        scaled_starts(*_STARTS),
        _price_and_jacobian,
        delicate=True,
    ),
)
