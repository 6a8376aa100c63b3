"""Price under a density n(z) sum(c_k He_k(z)) with c_0 = 1, shifted so that its mean is F.

The price at expiry is F exp(vz - v^2/2) / M, with M = sum(c_k v^k). With the tail sums
e_j = sum over k > j of c_k v^(k-1-j), and z the point at which that price equals the strike,

    call = exp(-rT) (F N(v - z) - K N(-z) + K n(z) v sum(e_(j+1) He_j(z))).

The last term is the same for a put, so parity holds. Coefficients lie along the last axis.
"""

import numpy as np

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_d1, black_legs, normal_density

_MAX_Z = 40.0  # n(z) is zero in floating point beyond this, and He_k(z) is still finite


def _tail_sums(terms: Array, v: Array) -> Array:
    """Here the terms lie along the first axis, so that each step works on contiguous numbers."""
    tails = np.zeros((len(terms), *np.broadcast_shapes(terms.shape[1:], np.shape(v))))
    for j in range(len(terms) - 2, -1, -1):
        tails[j] = terms[j + 1] + v * tails[j + 1]
    return tails


def _shifted_black(contracts: Contracts, v: Array, mean: Array) -> tuple[Array, Array]:
    """The Black-Scholes term with the drift shifted, and z. No shift exists where M <= 0."""
    d1 = black_d1(contracts.forward / np.where(mean > 0, mean, np.nan), contracts.strike, v)
    return black_legs(contracts, d1, d1 - v), np.clip(v - d1, -_MAX_Z, _MAX_Z)


def _weighted_polynomials(contracts: Contracts, z: Array, count: int) -> Array:
    """exp(-rT) K n(z) He_j(z) for each j below `count`, along a new first axis."""
    first = contracts.discount * contracts.strike * normal_density(z)
    terms = np.empty((count, *np.shape(first)))
    terms[0], terms[1] = first, z * first
    for j in range(1, count - 1):
        np.subtract(z * terms[j], j * terms[j - 1], out=terms[j + 1, ...])
    return terms


def series_price(contracts: Contracts, volatility: Array, coefficients: Array) -> Array:
    """Return prices under the Hermite series with these `coefficients`."""
    v = volatility * np.sqrt(contracts.years)
    tails = _tail_sums(np.moveaxis(coefficients, -1, 0), v)
    price, z = _shifted_black(contracts, v, 1 + v * tails[0])
    for j, term in enumerate(_weighted_polynomials(contracts, z, len(tails) - 2)):
        price = price + v * tails[j + 1] * term
    return price


def series_slopes(
    contracts: Contracts, volatility: Array, coefficients: Array, directions: Array
) -> tuple[Array, Array]:
    """Return prices, and their derivatives by volatility and then along each of `directions`.

    `coefficients` is (slices, 1, terms) and `directions` is (slices, parameters, terms). The price
    is stationary in z, so each derivative is K n(z) times a polynomial that a slice shares.
    """
    root_years = np.sqrt(contracts.years[:, 0])
    v, count = volatility[:, 0] * root_years, coefficients.shape[-1]
    # Shaped (terms, series, slices): the density's series, its derivative's, then the directions.
    terms = np.zeros((count, 2 + directions.shape[1], len(v)))
    terms[:, 0], terms[:, 2:] = coefficients[:, 0].T, directions.T
    terms[:-1, 1] = terms[1:, 0] * np.arange(1, count)[:, None]
    tails = _tail_sums(terms, v)
    density_tails, mean = tails[:, 0], 1 + v * tails[0, 0]

    weights = np.zeros_like(tails)
    weights[:-1] = v * tails[1:]
    weights[:, 2:] -= v * tails[0, 2:] / mean * density_tails[:, None]
    drift = (terms[0, 1] + v * tails[0, 1]) / mean
    weights[:, 1] = root_years * (terms[:, 0] + tails[:, 1] - drift * density_tails)

    price, z = _shifted_black(contracts, v[:, None], mean[:, None])
    polynomials = _weighted_polynomials(contracts, z, count).swapaxes(0, 1)
    values = np.ascontiguousarray(weights.T) @ polynomials
    return price + values[:, 0], values[:, 1:]
