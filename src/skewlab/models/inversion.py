"""Compute implied volatility by inverting Black-Scholes inside a bracket that holds the root.

An option's time value over min(F, K) is c(v) = N(d1) - exp(k) N(d2), with k = |ln(F/K)|. The solver
takes fourth-order Householder steps on ln c, from the lower bound of Choi, Huh and Su (2025).
"""

import numpy as np
import scipy

from skewlab.models.base import Array, Contracts

_STEP_TOLERANCE = 1e-3  # a fourth-order step this small, relative to v, leaves an error near 1e-12
_BLOCK_SIZE = 32768  # prices at once, so that temporaries stay in the processor's cache
_MAX_STEPS = 100
_MAX_DEVIATION = 40.0  # c(v) rounds to one well before this
_ROUNDING = 4 * np.finfo(float).eps


def price_bounds(contracts: Contracts) -> tuple[Array, Array]:
    """Return the lower and upper no-arbitrage bounds of a European price."""
    sign, forward, strike, _, discount = contracts
    lower = discount * np.maximum(sign * (forward - strike), 0)
    return lower, lower + discount * np.minimum(forward, strike)


def _lower_bound(k: Array, c: Array) -> Array:
    excess = np.expm1(k)
    d1 = scipy.special.ndtri(c * (1 + excess + c) / (2 * c + excess))
    return d1 + np.sqrt(d1 * d1 + 2 * k)


def _householder_step(v: Array, k: Array, log_target: Array) -> tuple[Array, Array]:
    """Return the residual in ln c at v, and the step to the root. Mills ratios keep tails exact."""
    ratio = k / v
    near = (ratio - 0.5 * v) * np.sqrt(0.5)
    price_over_vega = np.sqrt(np.pi / 2) * (
        scipy.special.erfcx(near) - scipy.special.erfcx(near + v * np.sqrt(0.5))
    )
    residual = np.log(price_over_vega) - near * near - log_target
    newton = -residual * price_over_vega
    bend = ratio * ratio / v
    second = bend - 0.25 * v - 1 / price_over_vega
    third = second * (second - 1 / price_over_vega) - 3 * bend / v - 0.25
    return residual, newton * (1 + 0.5 * second * newton) / (
        1 + newton * (second + third * newton / 6)
    )


def _bracketed(k: Array, log_target: Array, low: Array) -> Array:
    """The same steps, but one that leaves the bracket gives way to bisection."""
    high = np.full_like(low, _MAX_DEVIATION)
    root, rows, v = low.copy(), np.arange(len(low)), low
    for _ in range(_MAX_STEPS):
        residual, step = _householder_step(v, k[rows], log_target[rows])
        low, high = np.where(residual > 0, low, v), np.where(residual > 0, v, high)
        inside = (v + step >= low) & (v + step <= high)
        moved = np.where(inside, v + step, np.sqrt(low * high))
        root[rows] = moved
        active = np.abs(moved - v) > np.where(inside, 1e-8, _ROUNDING) * v
        if not active.any():
            break
        rows, v, low, high = rows[active], moved[active], low[active], high[active]
    return root


def _deviation(k: Array, c: Array) -> Array:
    log_target = np.log(c * np.sqrt(2 * np.pi))
    # At the money c <= v / sqrt(2 pi), a bound that survives where the first is lost to rounding.
    low = np.fmax(_lower_bound(k, c), c)
    v = low + _householder_step(low, k, log_target)[1]
    step = _householder_step(v, k, log_target)[1]
    v += step
    # Two steps leave some prices just short, and a third costs far less than the bracket.
    short = np.flatnonzero(np.abs(step) >= _STEP_TOLERANCE * v)
    step[short] = _householder_step(v[short], k[short], log_target[short])[1]
    v[short] += step[short]
    unconverged = np.flatnonzero(
        ~((np.abs(step) < _STEP_TOLERANCE * v) & (v >= low)) & (c > 0) & (c < 1)
    )
    if len(unconverged):
        v[unconverged] = _bracketed(k[unconverged], log_target[unconverged], low[unconverged])
    return v


def black_volatility(contracts: Contracts, price: Array) -> Array:
    """Return implied volatilities: 0 at the lower bound, and NaN outside the bounds or at T = 0."""
    with np.errstate(all="ignore"):
        lower, _ = price_bounds(contracts)
        room = contracts.discount * np.minimum(contracts.forward, contracts.strike)
        k, c, years, lower = np.broadcast_arrays(
            np.abs(np.log(contracts.forward / contracts.strike)),
            (price - lower) / room,
            contracts.years,
            lower,
        )
        blocks = (np.array_split(each.ravel(), 1 + c.size // _BLOCK_SIZE) for each in (k, c))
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
    """Return implied volatilities, with zero for a price below its lower bound."""
    return black_volatility(contracts, np.maximum(price, price_bounds(contracts)[0]))
