"""Prices under a density n(z) sum(c_k He_k(z)) with c_0 = 1, shifted so that its mean is F.

The price at expiry is F exp(vz - v^2/2) / M, with M = sum(c_k v^k). With the tail sums
e_j = sum over k > j of c_k v^(k-1-j), and z the point at which that price equals the strike,

    call = exp(-rT) (F N(v - z) - K N(-z) + K n(z) v sum(e_(j+1) He_j(z))).

The last term is the same for a put, so parity holds. Coefficients lie along the last axis.
"""

import numpy as np

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_d1, black_legs, normal_density

_FAR = 40.0  # n(z) is zero in floating point beyond this, and He_k(z) is still finite


def _tail_sums(coefficients: Array, v: Array) -> Array:
    shape = np.broadcast_shapes(coefficients.shape, (*np.shape(v), 1))
    tails = np.zeros(shape)
    for j in range(shape[-1] - 2, -1, -1):
        tails[..., j] = coefficients[..., j + 1] + v * tails[..., j + 1]
    return tails


def _shifted_black(contracts: Contracts, v: Array, mean: Array) -> tuple[Array, Array]:
    """The Black-Scholes term with the drift shifted, and z. No shift exists where M <= 0."""
    d1 = black_d1(contracts.forward / np.where(mean > 0, mean, np.nan), contracts.strike, v)
    return black_legs(contracts, d1, d1 - v), np.clip(v - d1, -_FAR, _FAR)


def _weighted_polynomials(contracts: Contracts, z: Array, count: int) -> list[Array]:
    """exp(-rT) K n(z) He_j(z) for each j below `count`."""
    terms = [contracts.discount * contracts.strike * normal_density(z)]
    terms.append(z * terms[0])
    for j in range(1, count - 1):
        terms.append(z * terms[j] - j * terms[j - 1])
    return terms


def series_price(contracts: Contracts, volatility: Array, coefficients: Array) -> Array:
    v = volatility * np.sqrt(contracts.years)
    tails = _tail_sums(coefficients, v)
    price, z = _shifted_black(contracts, v, 1 + v * tails[..., 0])
    for j, term in enumerate(_weighted_polynomials(contracts, z, tails.shape[-1] - 2)):
        price = price + v * tails[..., j + 1] * term
    return price


def series_slopes(
    contracts: Contracts, volatility: Array, coefficients: Array, directions: Array
) -> tuple[Array, Array]:
    """Prices, and their derivatives by the volatility and then along each of `directions`.

    `coefficients` is (slices, 1, terms) and `directions` is (slices, parameters, terms). The price
    is stationary in z, so each derivative is K n(z) times a polynomial that a slice shares.
    """
    root_years = np.sqrt(contracts.years)
    v = volatility * root_years
    count = coefficients.shape[-1]
    derived = np.roll(coefficients * np.arange(count), -1, axis=-1)
    tails = _tail_sums(np.concatenate([coefficients, derived, directions], axis=1), v)
    own, mean = tails[:, :1], 1 + v * tails[:, :1, 0]

    weights = v[..., None] * np.roll(tails, -1, axis=-1)
    weights[..., -1] = 0
    weights[:, 2:] -= (v * tails[:, 2:, 0] / mean)[..., None] * own
    drift = (derived[..., 0] + v * tails[:, 1:2, 0]) / mean
    weights[:, 1:2] = root_years[..., None] * (
        coefficients + tails[:, 1:2] - drift[..., None] * own
    )

    price, z = _shifted_black(contracts, v, mean)
    values = weights @ np.stack(_weighted_polynomials(contracts, z, count), axis=1)
    return price + values[:, 0], values[:, 1:]
