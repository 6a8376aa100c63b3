"""Implied volatility: Black-Scholes inverted, inside a bracket that holds the root.

An option's time value over min(F, K) is c(v) = N(d1) - exp(k) N(d2), with k = |ln(F/K)|. The solver
takes fourth-order Householder steps on ln c, from the lower bound of Choi, Huh and Su (2025).
"""

import numpy as np
from scipy.special import erfcx, ndtri

from skewlab.models.base import Array, Contracts

_SETTLED = 1e-3  # a fourth-order step this small, relative to v, leaves an error near 1e-12
_BLOCK = 32768  # prices at once, so that temporaries stay in the processor's cache
_MAX_STEPS = 100
_MAX_DEVIATION = 40.0  # c(v) rounds to one well before this
_ROUNDING = 4 * np.finfo(float).eps


def price_bounds(contracts: Contracts) -> tuple[Array, Array]:
    """The no-arbitrage bounds of a European price."""
    sign, forward, strike, _, discount = contracts
    lower = discount * np.maximum(sign * (forward - strike), 0)
    return lower, lower + discount * np.minimum(forward, strike)


def _lower_bound(k: Array, c: Array) -> Array:
    excess = np.expm1(k)
    d1 = ndtri(c * (1 + excess + c) / (2 * c + excess))
    return d1 + np.sqrt(d1 * d1 + 2 * k)


def _step(v: Array, k: Array, log_target: Array) -> tuple[Array, Array]:
    """The miss in ln c at v, and the step that mends it. Mills ratios keep far tails exact."""
    ratio = k / v
    near = (ratio - 0.5 * v) * np.sqrt(0.5)
    price_over_vega = np.sqrt(np.pi / 2) * (erfcx(near) - erfcx(near + v * np.sqrt(0.5)))
    miss = np.log(price_over_vega) - near * near - log_target
    newton = -miss * price_over_vega
    bend = ratio * ratio / v
    second = bend - 0.25 * v - 1 / price_over_vega
    third = second * (second - 1 / price_over_vega) - 3 * bend / v - 0.25
    return miss, newton * (1 + 0.5 * second * newton) / (1 + newton * (second + third * newton / 6))


def _bracketed(k: Array, log_target: Array, low: Array) -> Array:
    """The same steps, but one that leaves the bracket gives way to bisection."""
    high = np.full_like(low, _MAX_DEVIATION)
    root, rows, v = low.copy(), np.arange(len(low)), low
    for _ in range(_MAX_STEPS):
        miss, step = _step(v, k[rows], log_target[rows])
        low, high = np.where(miss > 0, low, v), np.where(miss > 0, v, high)
        inside = (v + step >= low) & (v + step <= high)
        moved = np.where(inside, v + step, np.sqrt(low * high))
        root[rows] = moved
        going = np.abs(moved - v) > np.where(inside, 1e-8, _ROUNDING) * v
        if not going.any():
            break
        rows, v, low, high = rows[going], moved[going], low[going], high[going]
    return root


def _deviation(k: Array, c: Array) -> Array:
    log_target = np.log(c * np.sqrt(2 * np.pi))
    # At the money c <= v / sqrt(2 pi), a bound that survives where the first is lost to rounding.
    low = np.fmax(_lower_bound(k, c), c)
    v = low + _step(low, k, log_target)[1]
    step = _step(v, k, log_target)[1]
    v += step
    open_rows = np.flatnonzero(~((np.abs(step) < _SETTLED * v) & (v >= low)) & (c > 0) & (c < 1))
    if len(open_rows):
        v[open_rows] = _bracketed(k[open_rows], log_target[open_rows], low[open_rows])
    return v


def black_volatility(contracts: Contracts, price: Array) -> Array:
    """The volatility of each price: 0 at the lower bound, NaN outside the bounds or at T = 0."""
    with np.errstate(all="ignore"):
        lower, _ = price_bounds(contracts)
        room = contracts.discount * np.minimum(contracts.forward, contracts.strike)
        k, c, years, lower = np.broadcast_arrays(
            np.abs(np.log(contracts.forward / contracts.strike)),
            (price - lower) / room,
            contracts.years,
            lower,
        )
        blocks = (np.array_split(each.ravel(), 1 + c.size // _BLOCK) for each in (k, c))
        deviation = np.concatenate(list(map(_deviation, *blocks)))
        volatility = deviation.reshape(c.shape) / np.sqrt(years)
        # An intrinsic value is a difference of large numbers, and carries their rounding.
        slack = _ROUNDING * (1 + lower / room)
        solvable = (c < 1 - slack) & (years > 0)
        if not (solvable & (c > 0)).all():
            at_floor = np.where(c >= -slack * (lower > 0), 0.0, np.nan)
            volatility = np.where(solvable, np.where(c > 0, volatility, at_floor), np.nan)
    return volatility


def floored_volatility(contracts: Contracts, price: Array) -> Array:
    """Black-Scholes volatility, where a price below its lower bound counts as none."""
    return black_volatility(contracts, np.maximum(price, price_bounds(contracts)[0]))
