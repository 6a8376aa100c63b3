"""Price with one fixed, negatively skewed distribution for every ticker, date and maturity.

The log-return is normal inverse Gaussian (NIG) with skewness -1 and excess kurtosis 3. An NIG
variable is beta W + sqrt(W) Z, for an inverse Gaussian W and a standard normal Z. Given W the final
price is lognormal, so an option's price is an average of Black-Scholes prices over W.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import scipy

from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_d1, black_legs

SKEWNESS, EXCESS_KURTOSIS = -1.0, 3.0

# With rho = beta / alpha and zeta = delta gamma, the NIG has skewness 3 rho / sqrt(zeta) and excess
# kurtosis 3 (1 + 4 rho^2) / zeta. The mean of W is chosen to make the variance one.
_ZETA = 9 / (3 * EXCESS_KURTOSIS - 4 * SKEWNESS**2)
_RHO = SKEWNESS * np.sqrt(_ZETA) / 3
_BETA = _RHO * np.sqrt(_ZETA) / (1 - _RHO**2)

# The density of ln W falls doubly exponentially, so the trapezoidal rule needs few nodes.
_LOG_NODES = np.linspace(-2.75, 2.75, 11)
_VARIANCES = (1 - _RHO**2) * np.exp(_LOG_NODES)
_WEIGHTS = np.exp(-_LOG_NODES / 2 - _ZETA * np.cosh(_LOG_NODES))
_WEIGHTS /= _WEIGHTS.sum()

_MAX_SCALE = 2.0  # the NIG's final price has no mean once the scale passes 2.4


def _growth_factors(scale: Array) -> Iterator[Array]:
    """Yield the mean of exp(log-return) given each node of W."""
    exponent = scale * (_BETA + scale / 2)
    return (np.exp(exponent * variance) for variance in _VARIANCES)


def _nig_price(contracts: Contracts, scale: Array) -> Array:
    """Return prices when the log-return has standard deviation `scale`, and the mean price is F."""
    growths = list(_growth_factors(scale))
    mean = sum(weight * growth for weight, growth in zip(_WEIGHTS, growths, strict=True))
    price = np.zeros(())
    for weight, variance, growth in zip(_WEIGHTS, _VARIANCES, growths, strict=True):
        given = contracts._replace(forward=contracts.forward * (growth / mean))
        deviation = scale * np.sqrt(variance)
        d1 = black_d1(given.forward, given.strike, deviation)
        price = price + weight * black_legs(given, d1, d1 - deviation)
    return price


@cache
def _scale_per_deviation() -> tuple[Array, Array]:
    """Tabulate Black-Scholes deviations, and the NIG's scale over each at the same ATM price."""
    scales, one = np.linspace(1e-4, _MAX_SCALE, 4000), np.ones(())
    deviations = np.sqrt(8) * scipy.special.erfinv(
        _nig_price(Contracts(one, one, one, one, one), scales)
    )
    return deviations, scales / deviations


def constant_skew(contracts: Contracts, volatility: Array) -> Array:
    """Return NIG prices that equal Black-Scholes' at `volatility` when the strike is the forward.

    The price is NaN where sigma sqrt(T) is so large, about 1.7, that no scale matches.
    """
    deviation = volatility * np.sqrt(contracts.years)
    ratio = np.interp(deviation, *_scale_per_deviation(), right=np.nan)
    return _nig_price(contracts, ratio * deviation)


CONSTANT_SKEW = Model(
    name="constant_skew",
    label="Fixed negative skewness",
    summary="It takes its volatility from other option prices, and always has a skewness of -1.",
    family="anchored",
    price=constant_skew,
    needs=("level",),
    uses=("bs_implied",),
)
