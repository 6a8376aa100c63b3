"""Price with Black-Scholes, and provide the parts of it that the other models share."""

import numpy as np
import scipy

from skewlab.models.base import VOLATILITY_BOUNDS, Array, Contracts, Fit, Model, scaled_starts

# Dividing by this in place of zero takes every formula to its limit, and squares stay finite.
_TINY = 1e-100


def normal_density(z: Array) -> Array:
    """Return the standard normal density at `z`."""
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def black_d1(forward: Array, strike: Array, deviation: Array) -> Array:
    """Return d1 = ln(F/K) / v + v/2, where the standard `deviation` v is sigma sqrt(T)."""
    return np.log(forward / strike) / np.maximum(deviation, _TINY) + 0.5 * deviation


def black_legs(contracts: Contracts, d1: Array, d2: Array) -> Array:
    """Return exp(-rT) (F N(d1) - K N(d2)) for a call, and its mirror image for a put."""
    sign, forward, strike, _, discount = contracts
    return (
        sign
        * discount
        * (forward * scipy.special.ndtr(sign * d1) - strike * scipy.special.ndtr(sign * d2))
    )


def black_scholes(contracts: Contracts, volatility: Array, *_higher_moments: Array) -> Array:
    """Return Black-Scholes prices at an annual `volatility`. Any higher moments are ignored."""
    deviation = volatility * np.sqrt(contracts.years)
    d1 = black_d1(contracts.forward, contracts.strike, deviation)
    return black_legs(contracts, d1, d1 - deviation)


def vega(contracts: Contracts, volatility: Array) -> Array:
    """Return the derivative of the Black-Scholes price with respect to volatility."""
    root_years = np.sqrt(contracts.years)
    d1 = black_d1(contracts.forward, contracts.strike, volatility * root_years)
    return contracts.discount * contracts.forward * root_years * normal_density(d1)


def price_and_vega(contracts: Contracts, volatility: Array) -> tuple[Array, Array]:
    """Return the Black-Scholes price and vega, computing d1 only once."""
    root_years = np.sqrt(contracts.years)
    deviation = volatility * root_years
    d1 = black_d1(contracts.forward, contracts.strike, deviation)
    slope = contracts.discount * contracts.forward * root_years * normal_density(d1)
    return black_legs(contracts, d1, d1 - deviation), slope


def _price_and_jacobian(contracts: Contracts, volatility: Array) -> tuple[Array, Array]:
    price, slope = price_and_vega(contracts, volatility)
    return price, slope[:, None, :]


BS = Model(
    name="bs",
    label="Black-Scholes",
    summary="It assumes a normal log-return, with the volatility of past returns.",
    family="published",
    price=black_scholes,
)

BS_IMPLIED = Model(
    name="bs_implied",
    label="Implied Black-Scholes",
    summary="It has one volatility for each expiry, fitted to other option prices.",
    family="implied",
    price=black_scholes,
    fit=Fit({"volatility": VOLATILITY_BOUNDS}, scaled_starts((1.0,)), _price_and_jacobian),
)
