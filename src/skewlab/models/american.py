"""Compute the early-exercise premium by the method of Andersen, Lake and Offengenden (2016).

The exercise boundary solves an integral equation, by fixed-point iteration on Chebyshev nodes in
sqrt(time); the premium is then one more integral. Here all options are solved at once. A call is
the put with spot and strike, and rate and yield, swapped. The yield is what the forward implies
beyond the cash dividends, for which see `cash_dividends`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import ndtr

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes, vega
from skewlab.models.cash_dividends import Dividends, dividend_premium, ex_date_value
from skewlab.models.inversion import black_volatility


class Scheme(NamedTuple):
    """A scheme sets the accuracy of the solver: its numbers of nodes, points and iterations."""

    nodes: int
    boundary_points: int
    iterations: int
    premium_points: int


_QUICK = Scheme(5, 5, 5, 12)
_FINE = Scheme(10, 12, 14, 40)
_LARGE_PREMIUM = 2e-3  # of the strike; from here on the quick scheme's error would matter
_BLOCK_SIZE = 512
_MIN_VOLATILITY, _MAX_VOLATILITY = 0.005, 10.0
_TOLERANCE = 1e-7  # of the strike
_LAST_STEP = 1e-5  # of the strike; a change of premium this small is taken from its slope
_MAX_EXERCISE_DISTANCE = 5.0  # standard deviations
_MIN_TIME_VALUE = 1e-6  # of the strike; less than this is treated as none
_MIN_TIME_VALUE_AT_EX_DATE = 5e-5  # the same for the coarser lattices
_MAX_STEPS = 40


def _quadrature(points: int) -> tuple[Array, Array, Array]:
    """Integrating over t = T sin^2(a) smooths the square roots at both ends of [0, T]."""
    x, weights = legendre.leggauss(points)
    angle = (x + 1) * np.pi / 4
    return np.sin(angle), np.cos(angle), weights * np.pi / 4 * np.sin(2 * angle)


@cache
def _grids(scheme: Scheme) -> tuple[Array, tuple[Array, ...], tuple[Array, ...]]:
    """Nodes in sqrt(time / T), and each integral's points, weights and interpolation matrix."""
    nodes = (1 - np.cos(np.arange(scheme.nodes + 1) * np.pi / scheme.nodes)) / 2
    inverse = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, scheme.nodes))

    def rule(points: int, ends: Array) -> tuple[Array, ...]:
        sine, cosine, weights = _quadrature(points)
        interpolate = chebyshev.chebvander(2 * np.outer(ends, cosine) - 1, scheme.nodes) @ inverse
        # The first node's value is always zero.
        return sine[:, None], weights[:, None], interpolate[..., 1:]

    return (
        nodes[1:, None, None],
        rule(scheme.boundary_points, nodes[1:]),
        rule(scheme.premium_points, np.ones(1)),
    )


def _interpolate_boundary(matrix: Array, depth: Array) -> Array:
    """ln(X/B) grows like a square root, so its square is what a polynomial fits."""
    squares = depth[:, 0] ** 2
    total = matrix[..., 0, None] * squares[0]
    for node in range(1, len(squares)):
        total += matrix[..., node, None] * squares[node]
    return np.sqrt(np.maximum(total, 0, out=total), out=total)


def _sum_over_points(terms: Array) -> Array:
    """The sum over quadrature points, in an order that the number of options cannot change."""
    return sum(terms[:, 1:].swapaxes(0, 1), terms[:, 0])[:, None]


def _put_premium(s: Array, r: Array, q: Array, sigma: Array, scheme: Scheme) -> Array:
    """For a strike of 1 and T = 1. Axes are (node, quadrature point, option)."""
    nodes, (sine, weights, matrix), (last_sine, last_weights, last_matrix) = _grids(scheme)
    log_limit = np.log(np.where(q > r, r / np.where(q > r, q, 1), 1))  # ln X: B just before expiry
    drift = r - q + sigma * sigma / 2

    tau, deviation = nodes * nodes, sigma * nodes
    lag, lag_deviation = tau * sine * sine, deviation * sine
    rate_weights = r * tau * weights * np.exp(-r * lag)
    yield_weights = q * tau * weights * np.exp(-q * lag)
    depth = deviation * sigma / (sigma + 4 * np.maximum(np.abs(r - q), r) * nodes)
    for _ in range(scheme.iterations):
        d1 = (log_limit - depth + drift * tau) / deviation
        lag_d1 = (_interpolate_boundary(matrix, depth) - depth + drift * lag) / lag_deviation
        top = np.exp(-r * tau) * ndtr(d1 - deviation)
        top += _sum_over_points(rate_weights * ndtr(lag_d1 - lag_deviation))
        bottom = np.exp(-q * tau) * ndtr(d1) + _sum_over_points(yield_weights * ndtr(lag_d1))
        depth = np.fmax(log_limit - np.log(top / bottom), 0)

    t, t_deviation = last_sine * last_sine, sigma * last_sine
    d1 = (
        np.log(s) - log_limit + _interpolate_boundary(last_matrix, depth) + drift * t
    ) / t_deviation
    flow = r * np.exp(-r * t) * ndtr(t_deviation - d1) - q * s * np.exp(-q * t) * ndtr(-d1)
    premium = np.maximum(_sum_over_points(last_weights * flow)[0, 0], 0)
    one = np.ones_like(s)
    european = black_scholes(Contracts(-one, s * np.exp(r - q), one, one, np.exp(-r)), sigma)
    exercised = np.log(s) <= log_limit - depth[-1, 0]
    return np.where(exercised, 1 - s - european, np.maximum(premium, 1 - s - european))


def _as_puts(contracts: Contracts, spot: Array) -> tuple[Array, Array, Array, Array]:
    """Each option as a put: its strike, spot over strike, and rate and yield over its life."""
    sign, forward, strike, _, discount = contracts
    r = -np.log(discount)
    q = r - np.log(forward / spot)
    q = np.where(np.abs(q) < 1e-12, 0, q)  # a forward without dividends, up to rounding
    put = sign < 0
    moneyness = np.where(put, spot / strike, strike / spot)
    return np.where(put, strike, spot), moneyness, np.where(put, r, q), np.where(put, q, r)


def _may_exercise(r: Array, q: Array) -> np.ndarray:
    # With q < r < 0 there are two boundaries, which this method cannot find: taken as European.
    return (r > 0) | ((r == 0) & (q < 0))


def _yield_premium(contracts: Contracts, spot: Array, volatility: Array) -> Array:
    unit, s, r, q = _as_puts(contracts, spot)
    deviation = volatility * np.sqrt(contracts.years)
    premium = np.zeros_like(s)
    with np.errstate(all="ignore"):
        # Exercise needs a spot under r/q. That spares most calls on a stock with a small yield.
        distance = np.log(s * np.fmax(q / r, 1)) - np.abs(r - q) - deviation**2 / 2
        rows = np.flatnonzero(_may_exercise(r, q) & (distance < _MAX_EXERCISE_DISTANCE * deviation))
        for scheme in (_QUICK, _FINE):
            for start in range(0, len(rows), _BLOCK_SIZE):
                at = rows[start : start + _BLOCK_SIZE]
                premium[at] = _put_premium(s[at], r[at], q[at], deviation[at], scheme)
            # In the money, price barely moves with volatility, so a small error weighs more.
            rows = rows[premium[rows] > np.where(s[rows] < 0.97, 0.1, 1) * _LARGE_PREMIUM]
    return unit * premium


def early_exercise_premium(
    contracts: Contracts, spot: Array, volatility: Array, dividends: Dividends | None = None
) -> Array:
    """Return the American price less the European one. All arrays are flat and of one length."""
    if dividends is None or not dividends.value.any():
        return _yield_premium(contracts, spot, volatility)
    premium = dividend_premium(contracts, spot, volatility, dividends)
    # The puts' lattice allows for a yield. A call takes the better of its two ways to gain.
    rows = (contracts.sign > 0) | (dividends.counts() == 0)
    risky = spot - dividends.total()
    premium[rows] = np.maximum(
        premium[rows], _yield_premium(contracts.take(rows), risky[rows], volatility[rows])
    )
    return premium


def european_equivalent(
    contracts: Contracts, spot: Array, quote: Array, dividends: Dividends | None = None
) -> Array:
    """Convert American quotes to European prices at the same volatility (de-Americanisation).

    The result is NaN where no volatility matches the quote, or where many do because exercise,
    now or at an ex-dividend date, is certain.
    """
    dividends = dividends or Dividends.none(len(spot))
    unit, s, r, q = _as_puts(contracts, spot)
    exercisable = _may_exercise(r, q) | ((contracts.sign > 0) & (dividends.counts() > 0))
    result = np.where(exercisable, np.nan, quote)
    floor = np.maximum(
        unit * (1 - s + _MIN_TIME_VALUE),
        ex_date_value(contracts, spot, dividends) + unit * _MIN_TIME_VALUE_AT_EX_DATE,
    )
    rows = np.flatnonzero(exercisable & (quote > floor))

    # American prices are never below European ones, so the European volatility is a ceiling.
    low = np.full(len(rows), _MIN_VOLATILITY)
    volatility = high = np.fmin(
        black_volatility(contracts.take(rows), quote[rows]), _MAX_VOLATILITY
    )
    last_volatility = last_target = np.full(len(rows), np.nan)
    for _ in range(_MAX_STEPS):
        subset, size = contracts.take(rows), unit[rows]
        volatility = np.maximum(volatility, low)
        premium = early_exercise_premium(subset, spot[rows], volatility, dividends.take(rows))
        target = quote[rows] - premium
        residual = black_scholes(subset, volatility) - target
        low, high = (
            np.where(residual < 0, volatility, low),
            np.where(residual < 0, high, volatility),
        )
        with np.errstate(all="ignore"):
            slope = (target - last_target) / (volatility - last_volatility)
            step = residual / (slope - vega(subset, volatility))
            near = (np.abs(slope * step) < _LAST_STEP * size) & (np.abs(step) < volatility / 200)
            target_next = np.where(near, target + slope * step, target)
        # The bracket can close on the small step between the two schemes.
        closed = high - low < 1e-7
        solved = near | (np.abs(residual) <= np.where(closed, 100, 1) * _TOLERANCE * size)
        result[rows[solved]] = np.minimum(target_next, quote[rows])[solved]

        active = ~solved & ~closed
        if not active.any():
            break
        guess, first = volatility + step, active & np.isnan(last_target)
        guess[first] = black_volatility(subset.take(first), target[first])
        guess = np.where((guess > low) & (guess < high), guess, np.sqrt(low * high))
        rows, low, high = rows[active], low[active], high[active]
        last_volatility, last_target, volatility = volatility[active], target[active], guess[active]
    return result
