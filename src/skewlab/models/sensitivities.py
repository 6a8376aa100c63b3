"""Compute the derivatives of the four public formulas in closed form."""

from math import comb
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_d1, normal_density
from skewlab.models.gc3 import q3

_MAX_Z = 40.0  # n(z) is zero in floating point beyond this, and He_k(z) is still finite
_TINY = 1e-100


class Partials(NamedTuple):
    """Holds a price's partial derivatives, each with the others and the discount factor fixed."""

    forward: Array
    forward_twice: Array
    volatility: Array
    years: Array
    skewness: Array


def _hermite(z: Array) -> list[Array]:
    terms = [np.ones_like(z), z]
    for k in range(1, 4):
        terms.append(z * terms[k] - k * terms[k - 1])
    return terms


def _deviation(contracts: Contracts, volatility: Array) -> tuple[Array, Array, Array]:
    """Return v, d1 and d(ln v)/dT. At v = 0 and F = K the price has a kink, so d1 is NaN."""
    v = volatility * np.sqrt(contracts.years)
    d1 = black_d1(contracts.forward, contracts.strike, v)
    kink = (v == 0) & (contracts.forward == contracts.strike)
    return v, np.where(kink, np.nan, d1), 0.5 / np.maximum(contracts.years, _TINY)


def _hermite_series_partials(
    contracts: Contracts, volatility: Array, skewness: Array, kurtosis: Array
) -> Partials:
    """Differentiate the price under n(z) p(z), with p = 1 + s He_3/6 + k He_4/24.

    The drift is not shifted. Weighted by the final price, the density is n(y) p(y + v), and p(y +
    v) = sum(b_j He_j(y)).
    """
    sign, forward, _, years, discount = contracts
    v, d1, growth = _deviation(contracts, volatility)
    c = {0: np.ones(()), 3: skewness / 6, 4: kurtosis / 24}
    b = [sum(c[k] * comb(k, j) * v ** (k - j) for k in c if k >= j) for j in range(5)]
    at_strike = [normal_density(d1) * each for each in _hermite(np.clip(-d1, -_MAX_Z, _MAX_Z))]
    tails = [sign * ndtr(sign * d1), *at_strike]  # of n(y) He_j(y), where the option pays
    by_v = forward * discount * sum(b[j] * (tails[j + 1] + j * tails[j - 1]) for j in range(5))
    density = sum(b[j] * at_strike[j] for j in range(5))
    return Partials(
        forward=discount * sum(b[j] * tails[j] for j in range(5)),
        forward_twice=discount * density / (forward * np.maximum(v, _TINY)),
        volatility=by_v * np.sqrt(years),
        years=by_v * v * growth,
        skewness=q3(contracts, volatility),
    )


def gc3_partials(contracts: Contracts, volatility: Array, skewness: Array, _: Array) -> Partials:
    """Return the partial derivatives of the GC-3 price."""
    return _hermite_series_partials(contracts, volatility, skewness, np.zeros(()))


def black_scholes_partials(contracts: Contracts, volatility: Array, *_moments: Array) -> Partials:
    """Return the partial derivatives of the Black-Scholes price."""
    zero = np.zeros(())
    return _hermite_series_partials(contracts, volatility, zero, zero)._replace(skewness=zero)


def gc4_partials(
    contracts: Contracts, volatility: Array, skewness: Array, kurtosis: Array
) -> Partials:
    """Return the partial derivatives of the GC-4 price.

    Its drift correction is the same series on the forward F / M, where M depends on v and the
    skewness.
    """
    v, _, growth = _deviation(contracts, volatility)
    mean = 1 + v**3 * (skewness / 6 + kurtosis * v / 24)
    mean = np.where(mean > 0, mean, np.nan)
    shifted = contracts._replace(forward=contracts.forward / mean)
    held = _hermite_series_partials(shifted, volatility, skewness, kurtosis)
    by_mean = -held.forward * shifted.forward / mean
    by_v = by_mean * v * v * (skewness / 2 + kurtosis * v / 6)
    return Partials(
        forward=held.forward / mean,
        forward_twice=held.forward_twice / mean**2,
        volatility=held.volatility + by_v * np.sqrt(contracts.years),
        years=held.years + by_v * v * growth,
        skewness=held.skewness + by_mean * v**3 / 6,
    )


def third_moment_partials(contracts: Contracts, volatility: Array, *_moments: Array) -> Partials:
    """Return the partial derivatives of the third-moment Black-Scholes price.

    The price is F N(d1 + e) - K N(d2 - e), where e = sigma v / 6 grows with the root of time.
    """
    sign, forward, strike, years, discount = contracts
    v, d1, growth = _deviation(contracts, volatility)
    d2, e, floored = d1 - v, volatility * v / 6, np.maximum(v, _TINY)
    upper = discount * forward * normal_density(d1 + e)
    lower = discount * strike * normal_density(d2 - e)
    by_v, by_e = (lower * d1 - upper * d2) / floored, upper + lower
    bend = upper * (v - d1 - e) + lower * (d1 - e)
    return Partials(
        forward=discount * sign * ndtr(sign * (d1 + e)) + (upper - lower) / (forward * floored),
        forward_twice=bend / (forward * floored) ** 2,
        volatility=by_v * np.sqrt(years) + by_e * v / 3,
        years=(by_v * v + by_e * e) * growth,
        skewness=np.zeros(()),
    )
