"""Price from a GJR-GARCH model's distribution at the option's expiry, scaled to the forward."""

from collections.abc import Callable

import numpy as np
import scipy

from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.models.garch_process import EDGES

_BLOCK_SIZE = 128  # histograms at a time, which bounds the memory
_SCALE_BRACKET = (0.1, 5.0)  # where the anchored scale is sought, in implied deviations
# (scales, masses, implied deviations), each with a row for a histogram -> scales, masses
_Reshape = Callable[[Array, Array, Array], tuple[Array, Array]]


def _time_values(scale: Array, mass: Array, row: np.ndarray, moneyness: Array) -> Array:
    """Undiscounted prices out of the money, per unit of forward, each from its `row` of `mass`.

    The final price is spread evenly within a bin, so prices have a second derivative.
    """
    edges = np.exp(np.minimum(scale[:, None] * EDGES, 300))
    value = mass * (edges[:, 1:] + edges[:, :-1]) / 2
    mean = value.sum(axis=1)[row]
    strike = np.clip(moneyness * mean, edges[row, 0], edges[row, -1])
    at = np.searchsorted(EDGES[1:-1], np.log(strike) / scale[row])
    low, high = edges[row, at], edges[row, at + 1]
    half_density = mass[row, at] / (high - low) / 2

    # Each tail is summed from its own end, which keeps the smallest prices exact.
    parts = np.pad(np.stack([mass, value]), [(0, 0), (0, 0), (1, 1)])
    probability, partial_mean = parts.cumsum(axis=2)[:, row, at]
    put = strike * probability - partial_mean + half_density * (strike - low) ** 2
    probability, partial_mean = parts[:, :, ::-1].cumsum(axis=2)[:, row, -3 - at]
    call = partial_mean - strike * probability + half_density * (high - strike) ** 2
    return np.where(moneyness < 1, put, call) / mean


def _prices(
    contracts: Contracts, histograms: np.ndarray, deviation: Array, reshape: _Reshape
) -> Array:
    """Contracts that share a histogram and a deviation are priced together. None gives NaN."""
    sign, forward, strike, _, discount = contracts
    identity = np.fromiter(map(id, histograms), np.uint64, len(histograms))
    order = np.lexsort((deviation, identity))
    order = order[(histograms.astype(bool) & np.isfinite(deviation))[order]]
    new = np.ones(len(order), dtype=bool)
    new[1:] = (np.diff(identity[order]) != 0) | (np.diff(deviation[order]) != 0)
    group, first_rows = new.cumsum() - 1, order[new]

    values = np.full(len(histograms), np.nan)
    for first in range(0, len(first_rows), _BLOCK_SIZE):
        chosen = first_rows[first : first + _BLOCK_SIZE]
        scale = np.array([each.scale for each in histograms[chosen]])
        mass = np.array([each.mass for each in histograms[chosen]])
        span = slice(*np.searchsorted(group, [first, first + _BLOCK_SIZE]))
        rows = order[span]
        values[rows] = _time_values(
            *reshape(scale, mass, deviation[chosen]),
            group[span] - first,
            strike[rows] / forward[rows],
        )
    return discount * (forward * values + np.maximum(sign * (forward - strike), 0))


def _unchanged(scale: Array, mass: Array, _deviation: Array) -> tuple[Array, Array]:
    return scale, mass


def _mirrored(scale: Array, mass: Array, _deviation: Array) -> tuple[Array, Array]:
    return scale, (mass + mass[:, ::-1]) / 2


def _anchored(_scale: Array, mass: Array, deviation: Array) -> tuple[Array, Array]:
    from scipy.optimize.elementwise import find_root  # slow to import

    black = scipy.special.erf(deviation / np.sqrt(8))

    def residual(scale: Array, row: np.ndarray) -> Array:
        each = np.arange(len(row))
        return _time_values(scale, mass[row], each, np.ones(len(row))) - black[row]

    bracket = [stretch * deviation for stretch in _SCALE_BRACKET]
    root = find_root(residual, bracket, args=(np.arange(len(mass)),), tolerances={"xrtol": 1e-10})
    return root.x, mass


def garch(contracts: Contracts, histograms: np.ndarray) -> Array:
    """Return each contract's discounted expected payoff under its histogram of log-returns."""
    return _prices(contracts, histograms, np.zeros(len(histograms)), _unchanged)


def garch_symmetric(contracts: Contracts, histograms: np.ndarray) -> Array:
    """Return prices under the average of each histogram and its mirror image.

    The even moments of the log-return stay, and the odd ones vanish.
    """
    return _prices(contracts, histograms, np.zeros(len(histograms)), _mirrored)


def garch_anchored(contracts: Contracts, histograms: np.ndarray, volatility: Array) -> Array:
    """Return prices with log-returns rescaled to match Black-Scholes at the money."""
    return _prices(contracts, histograms, volatility * np.sqrt(contracts.years), _anchored)


def garch_flat(contracts: Contracts, histograms: np.ndarray) -> Array:
    """Return Black-Scholes prices at the volatility of `garch`'s price at the money."""
    one = np.ones(len(histograms))
    at_the_money = garch(Contracts(one, one, one, one, one), histograms)
    return black_scholes(
        contracts._replace(years=one), np.sqrt(8) * scipy.special.erfinv(at_the_money)
    )


GARCH = Model(
    name="garch",
    label="GARCH",
    summary="It forecasts from past returns, with a volatility that rises most after a fall.",
    family="corrected",
    price=garch,
    needs=("horizon",),
)

GARCH_SYMMETRIC = Model(
    name="garch_symmetric",
    label="Symmetric GARCH",
    summary="It averages the GARCH forecast with its mirror image, which removes the skewness.",
    family="corrected",
    price=garch_symmetric,
    needs=("horizon",),
)

GARCH_FLAT = Model(
    name="garch_flat",
    label="Black-Scholes at GARCH volatility",
    summary="It has no skewness, and takes its volatility from a GARCH forecast of past returns.",
    family="corrected",
    price=garch_flat,
    needs=("horizon",),
)

GARCH_ANCHORED = Model(
    name="garch_anchored",
    label="GARCH at implied volatility",
    summary="It takes its shape from past returns, and its volatility from other option prices.",
    family="anchored",
    price=garch_anchored,
    needs=("horizon", "level"),
    uses=("bs_implied",),
)
