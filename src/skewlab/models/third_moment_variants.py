"""Vary Shahrezaei's equation 50: other units of time, more terms, or a corrected sign."""

import math

import numpy as np

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_d1, black_legs, black_scholes


def added_drift(volatility: Array, order: float = 3, units_per_year: float = 1) -> Array:
    """Return a year's sum of sigma^k / k! for k from 3 to `order`, which may be infinite.

    It follows from taking (dB)^k = dt, and so depends on the unit in which dt is measured.
    """
    sigma = volatility / math.sqrt(units_per_year)
    if order == math.inf:
        return units_per_year * (np.expm1(sigma) - sigma - sigma**2 / 2)
    terms = [sigma**k / math.factorial(k) for k in range(3, int(order) + 1)]
    return units_per_year * np.sum(terms, axis=0)


def _shifted(contracts: Contracts, volatility: Array, drift: Array, d1_sign: int) -> Array:
    v = volatility * np.sqrt(contracts.years)
    d1, e = black_d1(contracts.forward, contracts.strike, v), drift * contracts.years / v
    return black_legs(contracts, d1 + d1_sign * e, d1 - v - e)


def as_published(
    contracts: Contracts, volatility: Array, order: float = 3, units_per_year: float = 1
) -> Array:
    """Return prices in which the added drift raises d1 and lowers d2.

    The defaults give the model `third_moment`.
    """
    return _shifted(contracts, volatility, added_drift(volatility, order, units_per_year), 1)


def third_moment_in_days(contracts: Contracts, volatility: Array) -> Array:
    """Return equation 50's prices with maturity, rate and volatility stated per calendar day."""
    return as_published(contracts, volatility, units_per_year=365)


def with_sign_mended(contracts: Contracts, volatility: Array) -> Array:
    """Return prices in which the drift lowers both d1 and d2, so d1 - d2 stays sigma sqrt(T)."""
    return _shifted(contracts, volatility, added_drift(volatility), -1)


def expected_payoff(contracts: Contracts, volatility: Array) -> Array:
    """Return the discounted expected payoff under equation 49's drift, which lowers the mean."""
    forward = contracts.forward * np.exp(-added_drift(volatility) * contracts.years)
    return black_scholes(contracts._replace(forward=forward), volatility)
