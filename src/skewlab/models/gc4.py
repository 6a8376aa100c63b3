"""Price with a Gram-Charlier density that has the horizon's moments and the forward as its mean."""

import numpy as np

from skewlab.models.base import (
    TRADING_DAYS,
    UNBOUNDED,
    VOLATILITY_BOUNDS,
    Array,
    Contracts,
    Fit,
    Model,
    scaled_starts,
)
from skewlab.models.fit import Coordinates
from skewlab.models.hermite import series_price, series_slopes

_NORMAL = np.array([1.0, 0, 0, 0, 0])
_PER_MOMENT = np.array([[0, 0, 0, 1 / 6, 0], [0, 0, 0, 0, 1 / 24]])


def _coefficients(moments: tuple[Array, ...]) -> Array:
    total = _NORMAL
    for moment, direction in zip(moments, _PER_MOMENT, strict=False):
        total = total + np.asarray(moment)[..., None] * direction
    return total


def gc4(contracts: Contracts, volatility: Array, *moments: Array) -> Array:
    """Return prices under n(z)(1 + s He_3(z)/6 + k He_4(z)/24). `moments` is s, or s and k.

    NaN where 1 + s v^3/6 + k v^4/24 <= 0: no drift then makes the mean price the forward.

    Here s is the skewness and k the excess kurtosis to expiry, and v is volatility *
    sqrt(years).
    """
    return series_price(contracts, volatility, _coefficients(moments))


def _price_and_jacobian(
    contracts: Contracts, volatility: Array, *moments: Array
) -> tuple[Array, Array]:
    directions = np.tile(_PER_MOMENT[: len(moments)], (len(volatility), 1, 1))
    return series_slopes(contracts, volatility, _coefficients(moments), directions)


def _scaled(contracts: Contracts, volatility: Array, skewness: Array, kurtosis: Array) -> Array:
    """Over h independent days, skewness shrinks by sqrt(h) and excess kurtosis by h."""
    days = np.where(contracts.years > 0, TRADING_DAYS * contracts.years, 1.0)
    return gc4(contracts, volatility, skewness / np.sqrt(days), kurtosis / days)


def _scaled_skewness(contracts: Contracts, volatility: Array, skewness: Array, _: Array) -> Array:
    return _scaled(contracts, volatility, skewness, np.zeros(()))


def _positive_density_parameters(
    volatility: Array, lean: Array, touch: Array
) -> tuple[Array, Array, Array]:
    """Map a box onto the region where the density is non-negative (Jondeau and Rockinger, 2001).

    On its edge the density touches zero at z^2 = 1 / touch. `lean` is s over the edge's s.
    """
    divisor = 1 + touch * (9 * touch * (1 + touch) - 3)
    edge = 24 * touch**1.5 * (1 - 3 * touch) / divisor
    return volatility, lean * edge, 72 * touch**2 * (1 - touch) / divisor


GC3_SCALED = Model(
    name="gc3_scaled",
    label="Scaled Gram-Charlier",
    summary="It scales the skewness of past daily returns to the option's time to expiry.",
    family="corrected",
    price=_scaled_skewness,
)

GC4_SCALED = Model(
    name="gc4_scaled",
    label="Scaled Gram-Charlier with kurtosis",
    summary="It scales past daily skewness and kurtosis to the option's time to expiry.",
    family="corrected",
    price=_scaled,
)

GC3_IMPLIED = Model(
    name="gc3_implied",
    label="Implied Gram-Charlier",
    summary="It is Gram-Charlier, with volatility and skewness fitted to other option prices.",
    family="implied",
    price=gc4,
    fit=Fit(
        {"volatility": VOLATILITY_BOUNDS, "skewness": UNBOUNDED},
        scaled_starts((1.0, 0.0)),
        _price_and_jacobian,
    ),
)

GC4_IMPLIED = Model(
    name="gc4_implied",
    label="Implied Gram-Charlier with kurtosis",
    summary="It fits volatility, skewness and kurtosis to other option prices (Corrado and Su).",
    family="implied",
    price=gc4,
    fit=Fit(
        {"volatility": VOLATILITY_BOUNDS, "skewness": UNBOUNDED, "excess_kurtosis": UNBOUNDED},
        scaled_starts((1.0, 0.0, 0.0), (1.3, -1.0, 4.0)),
        _price_and_jacobian,
    ),
)

GC4_POSITIVE = Model(
    name="gc4_positive",
    label="Non-negative Gram-Charlier",
    summary="It fits volatility, skewness and kurtosis, but never lets the density go negative.",
    family="implied",
    price=gc4,
    fit=Fit(
        {"volatility": VOLATILITY_BOUNDS, "skewness": (-1.05, 1.05), "excess_kurtosis": (0.0, 4.0)},
        scaled_starts((1.0, -0.5, 0.15), (1.0, 0.5, 0.15)),
        _price_and_jacobian,
        delicate=True,
        coordinates=Coordinates(
            {"volatility": VOLATILITY_BOUNDS, "lean": (-1.0, 1.0), "touch": (1e-5, 0.3333)},
            _positive_density_parameters,
        ),
    ),
)
