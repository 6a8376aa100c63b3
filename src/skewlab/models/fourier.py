"""Price from a characteristic function, by Lewis's integral and Filon quadrature.

With k = ln(F/K), and f(u) the characteristic function of ln(S/F) at u - i/2, a price is that of
Black-Scholes plus

    exp(-rT) sqrt(FK) / pi * Re(integral of exp(iuk) g(u) over u > 0),
    g = (f of Black-Scholes - f) / (u^2 + 1/4).

However slowly g decays, it is smooth in ln u, so a few panels that grow geometrically hold it. On
each it is a Legendre series, whose product with exp(iuk) has an exact integral. So a slice's
strikes share the values of f, and a fit's steps share each strike's weights.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes

Complex = NDArray[np.complex128]
# (years, *parameters, u) -> ln f, with no jump in its phase. Each has a row per slice.
Exponent = Callable[..., Complex]

_PANELS, _TERMS = 10, 8
_FIRST_EDGE = 0.7  # like the next two, in units of one over the deviation
_NORMAL_ENDS = 6.0
_TRIAL_CUTOFFS = 2.0 ** np.arange(3, 15)
_NEGLIGIBLE = 1e-8  # of the forward
_BLOCK_SIZE = 1024  # quotes at a time, so that their weights stay in the processor's cache

_NODES, _GAUSS = leggauss(_TERMS)
_ORDERS = np.arange(_TERMS)
# From values at the nodes to Legendre coefficients, each times 2 i^n: the integral of
# P_n(t) exp(ixt) from -1 to 1 is 2 i^n j_n(x).
_TO_SERIES = legvander(_NODES, _TERMS - 1) * _GAUSS[:, None] * (2 * _ORDERS + 1) * 1j**_ORDERS


class _Panels(NamedTuple):
    """A row per slice, and a column per panel."""

    deviation: Array  # of the Black-Scholes price that is corrected
    middle: Array
    half: Array  # of the width
    phase_rate: Array  # how fast the phase of f moves, which the weights take over from g


def _cos_sin(angle: Array) -> tuple[Array, Array]:
    """Both from the tangent of half the angle, which NumPy computes far faster than either."""
    tangent = np.tan(0.5 * angle)
    scale = 2 / (1 + tangent * tangent)
    return scale - 1, scale * tangent


def complex_exp(z: np.ndarray) -> Complex:
    """Return `np.exp(z)`, computed several times as fast from real functions."""
    result, size = np.empty(z.shape, complex), np.exp(z.real)
    cos, sin = _cos_sin(z.imag)
    result.real, result.imag = size * cos, size * sin
    return result


def _panels(exponent: Callable[[Array], Complex], zero: Array) -> _Panels:
    deviation = np.sqrt(np.maximum(-8 * exponent(zero).real, 1e-16))  # so that g(0) = 0
    cutoffs = _TRIAL_CUTOFFS / deviation
    # The integral ends where its tail becomes negligible. Interpolation keeps prices continuous.
    excess = exponent(cutoffs).real - np.log(np.pi * _NEGLIGIBLE * cutoffs)
    above, below = np.maximum(excess[:, :-1], 0), np.maximum(-excess[:, 1:], 1e-300)
    last = cutoffs[:, :1] * 2 ** (above / (above + below)).sum(axis=1, keepdims=True)
    first = np.minimum(_FIRST_EDGE / deviation, 2.0)
    edges = np.hstack([zero, first * (last / first) ** np.linspace(0, 1, _PANELS)])
    starts, widths = edges[:, :-1], np.diff(edges)
    phase_rate = np.diff(exponent(edges).imag) / widths * (starts * deviation > _NORMAL_ENDS)
    return _Panels(deviation, starts + widths / 2, widths / 2, phase_rate)


def _nodes(panels: _Panels) -> tuple[Array, Array, Complex]:
    """u; f of Black-Scholes; and the factor from a difference in f to the smooth part of g."""
    half = panels.half[..., None]
    u = (panels.middle[..., None] + half * _NODES).reshape(len(half), -1)
    unturned = complex_exp(-1j * panels.phase_rate[..., None] * half * _NODES).reshape(u.shape)
    square = u * u + 0.25
    return u, np.exp(-0.5 * panels.deviation**2 * square), np.divide(unturned, square)


def _series(values: Complex) -> Array:
    """Values shaped (slices, any, nodes) as series, with real and imaginary parts in turn."""
    result = values.reshape(len(values), -1, _TERMS) @ _TO_SERIES
    return result.view(float).reshape(*values.shape[:2], -1)


def _bessel(x: Array) -> Array:
    """The spherical j_n(x) for each of _ORDERS, along a new first axis."""
    is_small = np.abs(x) < 0.15  # where the recurrence loses its digits
    inverse, (cos, sin) = 1 / np.where(is_small, 1.0, x), _cos_sin(x)
    j = np.empty((_TERMS, *x.shape))
    j[0] = sin * inverse
    j[1] = (j[0] - cos) * inverse
    for n in range(1, _TERMS - 1):
        np.subtract((2 * n + 1) * inverse * j[n], j[n - 1], out=j[n + 1])
    small = np.flatnonzero(is_small)
    x, leading = x.ravel()[small], np.ones(())
    square = x * x
    for n, row in enumerate(j.reshape(_TERMS, -1)):
        row[small] = leading * (1 - square / (4 * n + 6) * (1 - square / (8 * n + 20)))
        leading = leading * x / (2 * n + 3)
    return j


def _strike_terms(contracts: Contracts, panels: _Panels) -> tuple[Array, Array, Array, Array]:
    """Black-Scholes; the j_n; and what multiplies the real and imaginary parts of a panel's sum."""
    k = np.log(contracts.forward / contracts.strike)
    size = contracts.discount * np.sqrt(contracts.forward * contracts.strike) / np.pi * panels.half
    black = black_scholes(contracts._replace(years=np.ones(())), panels.deviation)
    cos, sin = _cos_sin(k * panels.middle)
    return black, _bessel((k + panels.phase_rate) * panels.half), size * cos, -size * sin


class Integral(NamedTuple):
    """This quadrature rule gives prices as a linear function of f at the nodes `u`.

    It is accurate for parameters near those that it was built for.
    """

    years: Array
    u: Array
    normal: Array
    factor: Complex
    black: Array
    weights: Array

    def prices(self, f: Complex, slopes: Sequence[Complex]) -> tuple[Array, Array]:
        """Return the prices from f, and their derivatives from the derivatives of ln f."""
        values = np.empty((len(f), 1 + len(slopes), f.shape[1]), complex)
        values[:, 0], scale = self.factor * (self.normal - f), -self.factor * f
        for index, slope in enumerate(slopes, 1):
            np.multiply(slope, scale, out=values[:, index])
        result = _series(values) @ self.weights
        return self.black + result[:, 0], result[:, 1:]


def integral(exponent: Exponent, contracts: Contracts, *parameters: Array) -> Integral:
    """Build the quadrature rule for these slices, which the steps of a fit then share."""
    years, (count, width) = contracts.years, contracts.strike.shape
    panels = _panels(partial(exponent, years, *parameters), np.zeros_like(years))
    black, weights = np.empty((count, 1, width)), np.empty((count, _PANELS, _TERMS, 2, width))
    size = max(1, _BLOCK_SIZE // width)
    for start in range(0, count, size):
        at = slice(start, start + size)
        block_panels = _Panels(*(each[at, :, None] for each in panels))
        black[at], bessel, *parts = _strike_terms(contracts.take((at, None)), block_panels)
        for index, part in enumerate(parts):
            np.multiply(bessel, part, out=weights[at, :, :, index].transpose(2, 0, 1, 3))
    return Integral(years, *_nodes(panels), black[:, 0], weights.reshape(count, -1, width))


def _grouped(exponent: Exponent, contracts: Contracts, shared: Array, group: np.ndarray) -> Array:
    """Each contract takes the years and parameters in its group's column of `shared`."""
    given = partial(exponent, *shared[:, :, None])
    panels = _panels(given, np.zeros((shared.shape[1], 1)))
    u, normal, factor = _nodes(panels)
    series = _series((factor * (normal - complex_exp(given(u))))[:, None])
    series = np.ascontiguousarray(series.reshape(-1, _PANELS, _TERMS, 2).transpose(3, 2, 0, 1))
    prices = np.empty(len(group))
    for start in range(0, len(group), _BLOCK_SIZE):
        at = slice(start, start + _BLOCK_SIZE)
        block_panels = _Panels(*(each.take(group[at], axis=0) for each in panels))
        black, bessel, by_real, by_imaginary = _strike_terms(
            contracts.take((at, None)), block_panels
        )
        real, imaginary = np.einsum("cnqp,nqp->cqp", series.take(group[at], axis=2), bessel)
        prices[at] = black[:, 0] + (by_real * real + by_imaginary * imaginary).sum(axis=1)
    return prices


def price(exponent: Exponent, contracts: Contracts, *parameters: Array) -> Array:
    """Return prices under the model whose log characteristic function is `exponent`.

    Contracts with the same maturity and parameters share the values of f.
    """
    arrays = np.broadcast_arrays(*contracts, *parameters)
    flat = Contracts(*(array.ravel() for array in arrays[: len(contracts)]))
    keys = np.stack([flat.years, *(array.ravel() for array in arrays[len(contracts) :])])
    prices = np.full(keys.shape[1], np.nan)
    known = np.flatnonzero(np.isfinite(keys.sum(axis=0)))
    order = known[np.lexsort(keys[:, known])]
    new = np.diff(keys[:, order], prepend=np.nan).any(axis=0)
    group, shared = np.cumsum(new) - 1, keys[:, order[new]]
    for first in range(0, shared.shape[1], 128):
        at = slice(*np.searchsorted(group, [first, first + 128]))
        block = shared[:, first : first + 128]
        prices[order[at]] = _grouped(exponent, flat.take(order[at]), block, group[at] - first)
    return prices.reshape(arrays[0].shape)
