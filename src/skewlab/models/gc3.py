"""Price with the third-order Gram-Charlier formula as Utama, Hilnie and Siswahyudi publish it."""

import numpy as np
import scipy

from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_d1, black_scholes, normal_density


def q3(contracts: Contracts, volatility: Array) -> Array:
    """Return Q3, the change in price per unit of skewness. S is the spot net of dividends.

    Call: S v (n(d1)(2v - d1) + v^2 N(d1)) / 6. Put: S v (n(d1)(2v - d1) - v^2 N(-d1)) / 6.
    """
    sign, forward, strike, years, discount = contracts
    v = volatility * np.sqrt(years)
    d1 = black_d1(forward, strike, v)
    bracket = normal_density(d1) * (2 * v - d1) + sign * v * v * scipy.special.ndtr(sign * d1)
    return forward * discount * v * bracket / 6


def gc3(contracts: Contracts, volatility: Array, skewness: Array, *_kurtosis: Array) -> Array:
    """Return the Black-Scholes price plus skewness times Q3.

    As published, the price can be negative, and misses put-call parity by skewness S v^3 / 6.
    """
    return black_scholes(contracts, volatility) + skewness * q3(contracts, volatility)


def _anchored(contracts: Contracts, level: Array, _volatility: Array, *moments: Array) -> Array:
    return gc3(contracts, level, *moments)


GC3 = Model(
    name="gc3",
    label="Gram-Charlier",
    summary="It adds to Black-Scholes a term in the skewness of past daily returns.",
    family="published",
    price=gc3,
)

GC3_ANCHORED = Model(
    name="gc3_anchored",
    label="Gram-Charlier at implied volatility",
    summary="It takes skewness from past daily returns, and volatility from other option prices.",
    family="anchored",
    price=_anchored,
    needs=("level", "moments"),
    uses=("bs_implied",),
)
