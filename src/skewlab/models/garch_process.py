"""Computes the multi-day return distribution of a GJR-GARCH that resamples its own residuals.

This is filtered historical simulation in the limit of infinitely many paths. With z a residual and
v' the variance that follows it, the characteristic function of h days' return obeys

    phi_h(u, v) = mean over z of exp(i u sqrt(v) z) phi_{h-1}(u, v').

On a grid of variances that is a matrix for each frequency u, and h days are its h-th power.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from skewlab.models.base import Array

_STEP = 0.2  # between neighbouring volatilities, and frequencies, in logarithms
_SHOCK_STEP = 0.25
_MAX_FREQUENCY = 12.0  # finer detail of one day's residuals, by frequency, is smoothed away
_WINDOW = np.arange(-16, 18)  # the frequencies of one horizon, in steps from 1 / its deviation
_TAIL = 1e-5  # cut from each end, where a few extreme paths would decide the mean price
EDGES = np.sinh(np.linspace(-4, 4, 401))


class GarchParameters(NamedTuple):
    """Defines the variance that follows the variance v and the shock e.

    It is omega + (alpha + gamma [e < 0]) e^2 + beta v + delta m, where m is the variance of the
    last year's returns. With `delta` at zero, this is the usual GJR-GARCH(1,1).
    """

    mean_return: float  # a shock is a day's log-return less this
    omega: float
    alpha: float
    gamma: float
    beta: float
    delta: float = 0.0

    def growth(self, residuals: Array) -> Array:
        """Compute g for each standardised residual, where the next variance is a constant + g v."""
        return (self.alpha + self.gamma * (residuals < 0)) * residuals * residuals + self.beta


class GarchProcess(NamedTuple):
    """Holds a fitted GARCH, its standardised residuals, and the bounds on its variance."""

    garch: GarchParameters
    residuals: Array
    variance: float  # of the first day
    floor: float
    cap: float
    recent_variance: float = 0.0  # of the last year's returns, which a forecast holds fixed

    @property
    def intercept(self) -> float:
        """Give the constant term of the variance's recursion."""
        return self.garch.omega + self.garch.delta * self.recent_variance


@dataclass(frozen=True, eq=False)
class ReturnHistogram:
    """Describes a centred log-return by the probability of each bin of `scale` times EDGES."""

    scale: float
    mass: Array


def _interpolation(nodes: Array, points: Array, order: int = 4) -> Array:
    """Give each node's weight at each point, in Lagrange interpolation on `order` nodes."""
    flat = np.clip(points, nodes[0], nodes[-1]).ravel()
    first = np.clip(np.searchsorted(nodes, flat) - order // 2, 0, len(nodes) - order)
    near = first + np.arange(order)[:, None]
    at, weights = nodes[near], np.zeros((len(flat), len(nodes)))
    others = at[np.nonzero(~np.eye(order, dtype=bool))[1].reshape(order, -1)]  # for each node
    weights[np.arange(len(flat)), near] = ((flat - others) / (at[:, None] - others)).prod(axis=1)
    return weights.reshape(*np.shape(points), -1)


def _matrix_powers(days: Sequence[int], start: Array, matrix: Array) -> list[Array]:
    """Multiply `start` by each power of `matrix`, by repeated squaring."""
    rows = [start] * len(days)
    for bit in range(max(days).bit_length()):
        matrix = matrix @ matrix if bit else matrix
        rows = [row @ matrix if n >> bit & 1 else row for row, n in zip(rows, days, strict=True)]
    return rows


@cache
def _inversion() -> Array:
    """Build the matrix from a characteristic function to its distribution, less the normal's.

    It is Gil-Pelaez's integral, with what is known on the window interpolated in between.
    """
    known, spacing = np.exp(_STEP * _WINDOW), 0.04
    u = np.arange(spacing / 2, known[-1], spacing)
    between = _interpolation(np.log(known), np.log(u), 6) / known**2
    return between.T @ (np.exp(-1j * u[:, None] * EDGES) * u[:, None]) * (1j * spacing / np.pi)


def _mass(phi: np.ndarray, mean: float, deviation: float) -> Array:
    """Compute the bins' probabilities. The cut tails become normal, so that no price is zero."""
    u = np.exp(_STEP * _WINDOW)
    excess = (phi * np.exp(-1j * u * mean) - np.exp(-0.5 * (u * deviation) ** 2)) @ _inversion()
    below = np.sort(
        scipy.special.ndtr(EDGES / deviation) + excess.real
    )  # sorting fixes ripples in the tails
    mass = np.diff(np.clip(below, _TAIL, 1 - _TAIL))
    return mass + (1 - mass.sum()) * np.abs(np.diff(scipy.special.ndtr(-np.abs(EDGES) / deviation)))


class VarianceChain:
    """Approximates a GARCH process by a Markov chain on grids of variances and residuals."""

    def __init__(self, process: GarchProcess) -> None:
        garch, residuals, variance, floor, cap, _ = process
        lowest = min(variance, process.intercept / max(1 - garch.beta, 1e-9), cap / 4)
        self._levels = np.arange(np.floor(np.log(max(lowest, floor) / cap) / (2 * _STEP)), 1)
        self._unit = np.sqrt(cap)
        self._volatilities = self._unit * np.exp(_STEP * self._levels)

        # Cubic weights keep the residuals' first three moments exactly.
        ends = np.array([residuals.min(), residuals.max()]) // _SHOCK_STEP
        shocks = _SHOCK_STEP * np.arange(ends[0] - 1, ends[1] + 3)
        probabilities = _interpolation(shocks, residuals).mean(axis=0)
        self._shocks, probabilities = shocks[probabilities != 0], probabilities[probabilities != 0]
        growth = garch.growth(self._shocks)
        following = process.intercept + self._volatilities[:, None] ** 2 * growth
        # By the volatility that a day starts with, its shock, and the volatility that follows.
        self._transitions = (
            _interpolation(self._volatilities, np.sqrt(following)) * probabilities[:, None]
        )
        self._start = _interpolation(self._volatilities, np.sqrt([variance]))

    def moments(self, days: Sequence[int]) -> tuple[Array, Array, Array]:
        """Compute the mean, standard deviation and skewness of the shocks' sum over `days`."""
        returns = self._volatilities[:, None] * self._shocks
        plain, first, second, third = (
            np.einsum("iz,izj->ij", returns**power, self._transitions) for power in range(4)
        )
        zero = np.zeros_like(plain)
        # A row holds E[X^k; the variance is v] for k = 0 to 3, and a day adds to X binomially.
        blocks = [
            [plain, first, second, third],
            [zero, plain, 2 * first, 3 * second],
            [zero, zero, plain, 3 * first],
            [zero, zero, zero, plain],
        ]
        matrix = np.array(blocks).swapaxes(1, 2).reshape(4 * len(plain), -1)
        start = np.concatenate([self._start[0], np.zeros(3 * len(plain))])
        rows = _matrix_powers(days, start, matrix)
        _, mean, squares, cubes = np.reshape(rows, (len(days), 4, -1)).sum(axis=2).T
        deviation = np.sqrt(squares - mean**2)
        return mean, deviation, (cubes - 3 * mean * squares + 2 * mean**3) / deviation**3

    def _one_day(self, frequencies: np.ndarray) -> np.ndarray:
        """Build each frequency's matrix. The grids share a step, so few u sqrt(v) differ."""
        products = (self._levels[:, None] + frequencies).astype(int)
        w = np.exp(_STEP * np.arange(products.min(), products.max() + 1))[:, None]
        waves = np.exp(1j * w * self._shocks - np.minimum((w / _MAX_FREQUENCY) ** 4, 50))
        return np.ascontiguousarray(
            (waves[products - products.min()] @ self._transitions).swapaxes(0, 1)
        )

    def histograms(
        self, days: Sequence[int], jump_variances: Array | None = None
    ) -> list[ReturnHistogram]:
        """Compute the distribution of the centred return over each number of days.

        `jump_variances` adds an independent normal return of that variance to each.
        """
        means, deviations, _ = self.moments(days)
        jumps = np.zeros(len(days)) if jump_variances is None else jump_variances
        deviations = np.hypot(deviations, np.sqrt(jumps))
        centres = np.round(np.log(self._unit / deviations) / _STEP).astype(int)
        frequencies = np.arange(centres.min() + _WINDOW[0], centres.max() + _WINDOW[-1] + 1)
        rows = _matrix_powers(days, self._start, self._one_day(frequencies))
        histograms = []
        for row, centre, mean, deviation, jump in zip(
            rows, centres, means, deviations, jumps, strict=True
        ):
            scale = self._unit * np.exp(-_STEP * centre)
            phi = row[centre + _WINDOW - frequencies[0], 0].sum(axis=1)
            phi = phi * np.exp(-0.5 * jump * (np.exp(_STEP * _WINDOW) / scale) ** 2)
            histograms.append(ReturnHistogram(scale, _mass(phi, mean / scale, deviation / scale)))
        return histograms
