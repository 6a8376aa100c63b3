"""Price with Shahrezaei's "third-moment" Black-Scholes (her equation 50), as published."""

import numpy as np

from skewlab.models.base import VOLATILITY_BOUNDS, Array, Contracts, Fit, Model, scaled_starts
from skewlab.models.black import black_d1, black_legs


def third_moment(contracts: Contracts, volatility: Array, *_higher_moments: Array) -> Array:
    """Return S N(d1 + e) - K exp(-rT) N(d2 - e) for a call, where e = sigma^3 T / (6v).

    The put follows by put-call parity.
    """
    v = volatility * np.sqrt(contracts.years)
    d1 = black_d1(contracts.forward, contracts.strike, v)
    e = volatility * v / 6
    return black_legs(contracts, d1 + e, d1 - v - e)


def equivalent_volatility(volatility: Array) -> Array:
    """Return sigma (1 + sigma/3), at which Black-Scholes nearly equals `third_moment`.

    The formula widens d1 - d2 from v to v + 2e = v (1 + sigma/3), as that volatility does. The two
    prices are equal at the forward. Elsewhere `third_moment` is lower by a term of second order.
    """
    return volatility * (1 + volatility / 3)


THIRD_MOMENT = Model(
    name="third_moment",
    label="Third-moment Black-Scholes",
    summary="It adds to Black-Scholes a term in volatility cubed, and uses no skewness.",
    family="published",
    price=third_moment,
)

THIRD_MOMENT_IMPLIED = Model(
    name="third_moment_implied",
    label="Implied third-moment Black-Scholes",
    summary="It is the third-moment formula, with its volatility fitted to other option prices.",
    family="implied",
    price=third_moment,
    fit=Fit({"volatility": VOLATILITY_BOUNDS}, scaled_starts((1.0,))),
)
