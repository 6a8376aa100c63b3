"""Fits a GJR-GARCH(1,1) with a constant mean, by Gaussian quasi-maximum likelihood."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.blas import dtbsv

from skewlab.models.base import TRADING_DAYS, Array
from skewlab.models.garch_process import GarchParameters

_BACKCAST = 0.94 ** np.arange(75)  # weights of the first returns in the initial variance
# A point of the search is (mean, omega, alpha, alpha + gamma, beta), for returns of variance one.
# With a long-run component, delta follows.
_BOUNDS = [(-1.0, 1.0), (1e-6, 10.0), (0.0, 1.0), (0.0, 2.0), (0.0, 1.0)]
_PERSISTENCE = np.array([0, 0, 0.5, 0.5, 1])
_GAMMA = np.array([0.0, 0, -1, 1, 0])
_COMPONENT_START = np.array([0, 0.05, 0.06, 0.06, 0.7, 0.19])
_STARTS = [
    np.array([0, 1 - persistence, news * (1 - tilt), news * (1 + tilt), persistence - news])
    for persistence in (0.5, 0.9, 0.98)
    for news in (0.03, 0.12)
    for tilt in (0, 0.8)
]


def recent_variances(returns: Array) -> Array:
    """Compute the variance of the year of returns before each day, and before the next day.

    Days before the first return count with the variance of the whole sample.
    """
    squares = np.concatenate(
        [np.full(TRADING_DAYS, returns.var()), (returns - returns.mean()) ** 2]
    )
    sums = np.concatenate([[0], squares.cumsum()])
    return (sums[TRADING_DAYS:] - sums[:-TRADING_DAYS]) / TRADING_DAYS


class _Likelihood:
    def __init__(self, returns: Array) -> None:
        self._returns = returns
        weights = _BACKCAST[: len(returns)]
        self._backcast = weights @ (returns[: len(weights)] - returns.mean()) ** 2 / weights.sum()
        self._band = np.empty((2, len(returns) + 1), order="F")
        self._last_point, self._last_path = b"", (returns, returns, returns)

    @cached_property
    def _recent(self) -> Array:
        return recent_variances(self._returns)

    def _recursion(self, terms: Array, beta: float, *, backwards: bool = False) -> Array:
        """Solve y[t] = terms[t] + beta y[t - 1] as a banded system, which BLAS does quickly."""
        self._band.fill(-beta)
        return dtbsv(1, self._band[:, : len(terms)], terms, lower=1, trans=backwards, diag=1)

    def path(self, point: Array) -> tuple[Array, Array, Array]:
        """Compute the shocks, their negative parts, and the variances up to tomorrow's."""
        # The search asks for the gradient at the point whose loss it has just been given.
        if point.tobytes() != self._last_point:
            self._last_point, self._last_path = point.tobytes(), self._compute_path(point)
        return self._last_path

    def _compute_path(self, point: Array) -> tuple[Array, Array, Array]:
        mean, omega, rise, fall, beta, *delta = point.tolist()
        shocks = self._returns - mean
        falls = np.minimum(shocks, 0)
        news = (rise * shocks + (fall - rise) * falls) * shocks
        terms = omega + np.concatenate([[self._backcast * (_PERSISTENCE @ point[:5])], news])
        if delta:
            terms += delta[0] * self._recent
        return shocks, falls, self._recursion(terms, beta)

    def loss(self, point: Array) -> float:
        """Compute minus twice the mean log-likelihood, up to a constant."""
        shocks, _, variance = self.path(point)
        return (np.log(variance[:-1]) + shocks * shocks / variance[:-1]).sum() / len(shocks)

    def gradient(self, point: Array) -> Array:
        """Compute the gradient of `loss`."""
        _, _, rise, fall, beta, *delta = point
        shocks, falls, variance = self.path(point)
        rises, ratio = shocks - falls, shocks / variance[:-1]
        # The loss's derivative with respect to each day's variance, through all later days.
        adjoint = self._recursion((1 - shocks * ratio) / variance[:-1], beta, backwards=True)
        later = np.append(adjoint[1:], 0)
        gradient = [
            -2 * (ratio.sum() + rise * (later @ rises) + fall * (later @ falls)),
            adjoint.sum(),
            later @ (rises * rises),
            later @ (falls * falls),
            later @ variance[:-1],
        ]
        total = gradient + adjoint[0] * self._backcast * _PERSISTENCE
        if delta:
            total = np.append(total, adjoint @ self._recent[:-1])
        return total / len(shocks)


def _to_point(garch: GarchParameters, centre: float = 0.0, scale: float = 1.0) -> Array:
    mean, omega, alpha, gamma, beta, delta = garch
    return np.array([(mean - centre) / scale, omega / scale**2, alpha, alpha + gamma, beta, delta])


def _from_point(point: Array, centre: float, scale: float) -> GarchParameters:
    mean, omega, rise, fall, *rest = point
    return GarchParameters(centre + mean * scale, omega * scale**2, rise, fall - rise, *rest)


def variances(garch: GarchParameters, returns: Array) -> Array:
    """Compute each day's conditional variance, followed by the forecast for the next day."""
    return _Likelihood(returns).path(_to_point(garch)[: 6 if garch.delta else 5])[2]


def _maximise(likelihood: _Likelihood, start: Array, symmetric: bool) -> Any:
    """Search from `start` among stationary processes, and return SciPy's result."""
    from scipy.optimize import minimize  # slow to import

    persistence, gamma = (
        np.append(_PERSISTENCE, 1)[: len(start)],
        np.append(_GAMMA, 0)[: len(start)],
    )
    constraints = [
        {"type": "ineq", "fun": lambda x: 1 - persistence @ x, "jac": lambda _: -persistence}
    ]
    if symmetric:
        constraints.append({"type": "eq", "fun": lambda x: gamma @ x, "jac": lambda _: gamma})
    return minimize(
        likelihood.loss,
        start,
        method="SLSQP",
        jac=likelihood.gradient,
        bounds=[*_BOUNDS, (0.0, 1.0)][: len(start)],
        constraints=constraints,
        options={"ftol": 1e-11, "maxiter": 200},
    )


def fit_garch(returns: Array, *, symmetric: bool = False) -> GarchParameters | None:
    """Maximise the likelihood with alpha + gamma / 2 + beta <= 1. Return None if that fails.

    A `symmetric` fit holds gamma at zero.
    """
    centre, scale = returns.mean(), returns.std()
    likelihood = _Likelihood((returns - centre) / scale)
    starts = [start for start in _STARTS if not symmetric or _GAMMA @ start == 0]
    result = _maximise(likelihood, min(starts, key=likelihood.loss), symmetric)
    if not result.success:
        return None
    garch = _from_point(result.x, centre, scale)
    return garch._replace(gamma=0.0) if symmetric else garch


def fit_long_run_component(
    returns: Array, plain: GarchParameters, *, symmetric: bool = False
) -> GarchParameters:
    """Refit with `delta`, so that variance reverts towards that of the last year.

    The `plain` fit is returned unless the Bayesian information criterion prefers the new one.
    """
    centre, scale = returns.mean(), returns.std()
    likelihood = _Likelihood((returns - centre) / scale)
    nested = _to_point(plain, centre, scale)
    results = [_maximise(likelihood, start, symmetric) for start in (nested, _COMPONENT_START)]
    threshold = likelihood.loss(nested) - np.log(len(returns)) / len(returns)
    better = [result for result in results if result.success and result.fun < threshold]
    if not better:
        return plain
    return _from_point(min(better, key=lambda result: result.fun).x, centre, scale)
