"""Fits a GJR-GARCH(1,1) with a constant mean, by Gaussian quasi-maximum likelihood."""

import numpy as np
from scipy.linalg.blas import dtbsv

from skewlab.models.base import Array
from skewlab.models.garch_process import GarchParameters

_BACKCAST = 0.94 ** np.arange(75)  # weights of the first returns in the initial variance
# A point of the search is (mean, omega, alpha, alpha + gamma, beta), for returns of variance one.
_BOUNDS = [(-1.0, 1.0), (1e-6, 10.0), (0.0, 1.0), (0.0, 2.0), (0.0, 1.0)]
_PERSISTENCE = np.array([0, 0, 0.5, 0.5, 1])
_STATIONARY = {
    "type": "ineq",
    "fun": lambda x: 1 - _PERSISTENCE @ x,
    "jac": lambda _: -_PERSISTENCE,
}
_STARTS = [
    np.array([0, 1 - persistence, news * (1 - tilt), news * (1 + tilt), persistence - news])
    for persistence in (0.5, 0.9, 0.98)
    for news in (0.03, 0.12)
    for tilt in (0, 0.8)
]


class _Likelihood:
    def __init__(self, returns: Array) -> None:
        self._returns = returns
        weights = _BACKCAST[: len(returns)]
        self._backcast = weights @ (returns[: len(weights)] - returns.mean()) ** 2 / weights.sum()
        self._band = np.empty((2, len(returns) + 1), order="F")

    def _recursion(self, terms: Array, beta: float, *, backwards: bool = False) -> Array:
        """Solve y[t] = terms[t] + beta y[t - 1] as a banded system, which BLAS does quickly."""
        self._band.fill(-beta)
        return dtbsv(1, self._band[:, : len(terms)], terms, lower=1, trans=backwards, diag=1)

    def path(self, point: Array) -> tuple[Array, Array, Array]:
        """Compute the shocks, their negative parts, and the variances up to tomorrow's."""
        mean, omega, rise, fall, beta = point
        shocks = self._returns - mean
        falls = np.minimum(shocks, 0)
        news = (rise * shocks + (fall - rise) * falls) * shocks
        terms = omega + np.concatenate([[self._backcast * (_PERSISTENCE @ point)], news])
        return shocks, falls, self._recursion(terms, beta)

    def loss(self, point: Array) -> float:
        """Compute minus twice the mean log-likelihood, up to a constant."""
        shocks, _, variance = self.path(point)
        return (np.log(variance[:-1]) + shocks * shocks / variance[:-1]).mean()

    def gradient(self, point: Array) -> Array:
        """Compute the gradient of `loss`."""
        _, _, rise, fall, beta = point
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
        return (gradient + adjoint[0] * self._backcast * _PERSISTENCE) / len(shocks)


def variances(garch: GarchParameters, returns: Array) -> Array:
    """Compute each day's conditional variance, followed by the forecast for the next day."""
    mean, omega, alpha, gamma, beta = garch
    return _Likelihood(returns).path(np.array([mean, omega, alpha, alpha + gamma, beta]))[2]


def fit_garch(returns: Array) -> GarchParameters | None:
    """Maximise the likelihood with alpha + gamma / 2 + beta <= 1. Return None if that fails."""
    from scipy.optimize import minimize  # slow to import

    centre, scale = returns.mean(), returns.std()
    likelihood = _Likelihood((returns - centre) / scale)
    result = minimize(
        likelihood.loss,
        min(_STARTS, key=likelihood.loss),
        method="SLSQP",
        jac=likelihood.gradient,
        bounds=_BOUNDS,
        constraints=_STATIONARY,
        options={"ftol": 1e-11, "maxiter": 200},
    )
    if not result.success:
        return None
    mean, omega, rise, fall, beta = result.x
    return GarchParameters(centre + mean * scale, omega * scale**2, rise, fall - rise, beta)
