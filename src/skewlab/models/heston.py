"""Price with Heston's (1993) stochastic variance, dV = kappa (theta - V) dt + xi sqrt(V) dW.

The parameters are today's V, kappa, theta, xi, and the correlation rho of W with the price.
"""

from functools import partial

import numpy as np

from skewlab.models import fourier
from skewlab.models.base import Array, Fit, Model, Smiles
from skewlab.models.fit import Coordinates
from skewlab.models.fourier import Complex, complex_exp


def _square_root(z: np.ndarray) -> Complex:
    """The root of numbers with a positive real part, several times as fast as `np.sqrt`."""
    root, real = np.empty(z.shape, complex), np.sqrt(0.5 * (np.abs(z) + z.real))
    root.real, root.imag = real, 0.5 * z.imag / real
    return root


class _Riccati:
    """ln f(u - i/2) = kappa theta a + V b, in a form that keeps to one branch of the logarithm."""

    def __init__(self, u: Array, years: Array, kappa: Array, xi: Array, rho: Array) -> None:
        self.square, self.turn = u * u + 0.25, 0.5 + 1j * u
        beta = kappa - rho * xi * self.turn
        self.root = _square_root(beta * beta + xi * xi * self.square)
        self.decay = complex_exp(-years * self.root)
        self.per_root = 1 / self.root
        self.span = (1 - self.decay) * self.per_root
        ratio = -self.square / (beta + self.root)
        self.gap = xi * xi * ratio  # beta - root, without the cancellation
        rise = 0.5 * self.gap * self.span
        x, y = rise.real, rise.imag
        logarithm = 0.5 * np.log1p(x * (2 + x) + y * y) + 1j * np.arctan2(y, 1 + x)
        self.inverse = 1 / (1 + rise)
        self.a = years * ratio - logarithm * (2 / (xi * xi))
        self.b = -0.5 * self.square * self.span * self.inverse


def _exponent(
    years: Array, variance: Array, kappa: Array, theta: Array, xi: Array, rho: Array, u: Array
) -> Complex:
    terms = _Riccati(u, years, kappa, np.maximum(xi, 1e-9), rho)
    return kappa * theta * terms.a + variance * terms.b


def _price_and_jacobian(
    integral: fourier.Integral, variance: Array, kappa: Array, theta: Array, xi: Array, rho: Array
) -> tuple[Array, Array]:
    """The chain rule, back from ln f to the gap and the root, and from those to beta and xi^2."""
    years, weight = integral.years, kappa * theta / (xi * xi)
    t = _Riccati(integral.u, years, kappa, xi, rho)
    by_rise = -(2 * weight + variance * t.b) * t.inverse
    by_gap = weight * years + 0.5 * by_rise * t.span
    by_span = 0.5 * (by_rise * t.gap - variance * t.square * t.inverse)
    by_root = by_span * (years * t.decay - t.span) * t.per_root
    both = (by_root - by_gap) * t.per_root
    by_beta = by_root + both * t.gap
    by_xi = xi * (both * t.square - 2 * weight * t.a)
    turned = by_beta * t.turn
    return integral.prices(
        complex_exp(kappa * theta * t.a + variance * t.b),
        [t.b, by_beta + theta * t.a, kappa * t.a, by_xi - rho * turned, -xi * turned],
    )


def _parameters(
    variance: Array, kappa: Array, pull: Array, along: Array, across: Array
) -> tuple[Array, ...]:
    """Prices pin down kappa theta and rho xi far better than their factors.

    `pull` is kappa theta. `along` and `across` split xi into the parts that do and do not move with
    the price.
    """
    xi = np.hypot(along, across)
    return variance, kappa, pull / kappa, xi, along / xi


def _starts(smiles: Smiles) -> Array:
    level, kappa = smiles.level(), 10.0
    point = [level**2, np.full_like(level, kappa), kappa * level**2, -2 * level, 6 * level]
    return np.stack(point, axis=1)[None]


_SHARED_BOUNDS = {"variance": (1e-6, 25.0), "reversion": (0.01, 100.0)}

HESTON_IMPLIED = Model(
    name="heston_implied",
    label="Heston stochastic volatility",
    summary="Its variance moves at random, with five parameters fitted to all expiries at once.",
    family="implied",
    price=partial(fourier.price, _exponent),
    fit=Fit(
        _SHARED_BOUNDS
        | {
            "long_variance": (0.0, np.inf),
            "variance_volatility": (0.0, np.inf),
            "correlation": (-1.0, 1.0),
        },
        _starts,
        _price_and_jacobian,
        delicate=True,
        scope="day",
        coordinates=Coordinates(
            _SHARED_BOUNDS
            | {"pull": (1e-6, 2500.0), "along": (-20.0, 20.0), "across": (0.01, 20.0)},
            _parameters,
        ),
        prepare=partial(fourier.integral, _exponent),
    ),
)
