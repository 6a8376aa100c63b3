"""Fitting a GJR-GARCH(1,1) with a constant mean, by Gaussian quasi-maximum likelihood."""

import numpy as np
from scipy.linalg.blas import dtbsv

from skewlab.models.base import Array
from skewlab.models.garch_process import GarchParameters

_BACKCAST = 0.94 ** np.arange(75)  # the first days' weights in the variance before them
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
        self._before = weights @ (returns[: len(weights)] - returns.mean()) ** 2 / weights.sum()
        self._band = np.empty((2, len(returns) + 1), order="F")

    def _decayed(self, terms: Array, beta: float, *, backwards: bool = False) -> Array:
        """y[t] = terms[t] + beta y[t - 1], which is a banded system that BLAS solves."""
        self._band.fill(-beta)
        return dtbsv(1, self._band[:, : len(terms)], terms, lower=1, trans=backwards, diag=1)

    def path(self, point: Array) -> tuple[Array, Array, Array]:
        """The shocks, their negative parts, and the variances with that of the day to come."""
        mean, omega, rise, fall, beta = point
        shocks = self._returns - mean
        falls = np.minimum(shocks, 0)
        news = (rise * shocks + (fall - rise) * falls) * shocks
        terms = omega + np.concatenate([[self._before * (_PERSISTENCE @ point)], news])
        return shocks, falls, self._decayed(terms, beta)

    def loss(self, point: Array) -> float:
        shocks, _, variance = self.path(point)
        return (np.log(variance[:-1]) + shocks * shocks / variance[:-1]).mean()

    def slopes(self, point: Array) -> Array:
        _, _, rise, fall, beta = point
        shocks, falls, variance = self.path(point)
        rises, ratio = shocks - falls, shocks / variance[:-1]
        # What the loss gains from a unit more of each day's variance, through all later days.
        pull = self._decayed((1 - shocks * ratio) / variance[:-1], beta, backwards=True)
        later = np.append(pull[1:], 0)
        slopes = [
            -2 * (ratio.sum() + rise * (later @ rises) + fall * (later @ falls)),
            pull.sum(),
            later @ (rises * rises),
            later @ (falls * falls),
            later @ variance[:-1],
        ]
        return (slopes + pull[0] * self._before * _PERSISTENCE) / len(shocks)


def variances(garch: GarchParameters, returns: Array) -> Array:
    """Each day's variance as known the day before, and last that of the day to come."""
    mean, omega, alpha, gamma, beta = garch
    return _Likelihood(returns).path(np.array([mean, omega, alpha, alpha + gamma, beta]))[2]


def fit_garch(returns: Array) -> GarchParameters | None:
    """The likeliest parameters with alpha + gamma / 2 + beta <= 1, or None if the search fails."""
    from scipy.optimize import minimize  # slow to import

    centre, scale = returns.mean(), returns.std()
    likelihood = _Likelihood((returns - centre) / scale)
    found = minimize(
        likelihood.loss,
        min(_STARTS, key=likelihood.loss),
        method="SLSQP",
        jac=likelihood.slopes,
        bounds=_BOUNDS,
        constraints=_STATIONARY,
        options={"ftol": 1e-11, "maxiter": 200},
    )
    if not found.success:
        return None
    mean, omega, rise, fall, beta = found.x
    return GarchParameters(centre + mean * scale, omega * scale**2, rise, fall - rise, beta)
