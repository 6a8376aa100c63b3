"""Fitting a GJR-GARCH(1,1) by Gaussian quasi-maximum likelihood."""

import numpy as np
from scipy.linalg.blas import dtbsv

from skewlab.models.base import Array
from skewlab.models.garch_process import Garch

_BACKCAST = 0.94 ** np.arange(75)  # the first days' weights in the variance before them
# The search is over omega, alpha, alpha + gamma and beta, on shocks of variance one.
_BOUNDS = [(1e-6, 10.0), (0.0, 1.0), (0.0, 2.0), (0.0, 1.0)]
_PERSISTENCE = np.array([0, 0.5, 0.5, 1])
_STARTS = np.array(
    [
        (1 - persistence, news - tilt * news, news + tilt * news, persistence - news)
        for persistence in (0.5, 0.9, 0.98)
        for news in (0.03, 0.12)
        for tilt in (0, 0.8)
    ]
)


def _drivers(shocks: Array) -> Array:
    """What omega, alpha, alpha + gamma and beta add to each day's variance, and the next's."""
    squares = shocks * shocks
    weights = _BACKCAST[: len(shocks)]
    before = weights @ squares[: len(weights)] / weights.sum()
    drivers = np.zeros((4, len(shocks) + 1))
    drivers[:, 0] = before * _PERSISTENCE
    drivers[:3, 1:] = squares * (shocks >= 0)
    drivers[2, 1:] = squares * (shocks < 0)
    drivers[0] = 1
    return drivers


def _decayed(terms: Array, beta: float, *, backwards: bool = False) -> Array:
    """y[t] = terms[t] + beta y[t - 1], which is a banded system that BLAS solves."""
    band = np.full((2, len(terms)), -beta, order="F")
    return dtbsv(1, band, terms, lower=1, trans=backwards, diag=1)


def variances(garch: Garch, shocks: Array) -> Array:
    """Each day's variance as known the day before, and last that of the day to come."""
    omega, alpha, gamma, beta = garch
    return _decayed(np.array([omega, alpha, alpha + gamma, beta]) @ _drivers(shocks), beta)


def fit_garch(shocks: Array) -> Garch | None:
    """The likeliest parameters with alpha + gamma / 2 + beta <= 1, or None if the search fails."""
    from scipy.optimize import minimize  # slow to import

    scale = float(np.mean(shocks * shocks))
    squares, drivers = shocks * shocks / scale, _drivers(shocks / np.sqrt(scale))[:, :-1]

    def loss(point: Array) -> tuple[float, Array]:
        variance = _decayed(point @ drivers, point[3])
        surprise = squares / variance
        pull = _decayed((1 - surprise) / variance, point[3], backwards=True)
        slopes = drivers @ pull
        slopes[3] += variance[:-1] @ pull[1:]
        return (np.log(variance) + surprise).sum() / len(shocks), slopes / len(shocks)

    stationary = {
        "type": "ineq",
        "fun": lambda x: 1 - _PERSISTENCE @ x,
        "jac": lambda _: -_PERSISTENCE,
    }
    found = minimize(
        loss,
        min(_STARTS, key=lambda start: loss(start)[0]),
        method="SLSQP",
        jac=True,
        bounds=_BOUNDS,
        constraints=stationary,
        options={"ftol": 1e-11, "maxiter": 200},
    )
    omega, rise, fall, beta = map(float, found.x)
    return Garch(omega * scale, rise, fall - rise, beta) if found.success else None
