"""Defines what a fit minimises: the squared residuals of its slices, in price or volatility."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from skewlab.estimation.grids import Grid
from skewlab.estimation.least_squares import GramFunction
from skewlab.models.base import Array, Contracts, Fit, Model
from skewlab.models.black import vega
from skewlab.models.inversion import floored_volatility

# Numbers per evaluation, so that its temporaries stay in the processor's cache. From 16,384 on,
# NumPy may also swap the factors of a complex product, and a fit's rounding would depend on others.
_MAX_CELLS = 16_000
_MIN_VEGA = 1e-200

# (a grid's rows, their prices) -> the weighted residuals, and their derivatives by price
Residuals = Callable[[np.ndarray, Array], tuple[Array, Array]]


def _in_price(grid: Grid) -> Residuals:
    def residuals(rows: np.ndarray, price: Array) -> tuple[Array, Array]:
        weight = grid.weight[rows]
        return (price - grid.market[rows]) * weight, weight

    return residuals


def _in_volatility(grid: Grid) -> Residuals:
    """Measure residuals in volatility. As in the scores, a price below its bound has zero."""
    market = grid.volatility()

    def residuals(rows: np.ndarray, price: Array) -> tuple[Array, Array]:
        contracts, weight = grid.contracts.take(rows), grid.weight[rows]
        volatility = floored_volatility(contracts, price)
        slope = vega(contracts, volatility)
        slope = np.where((volatility > 0) & (slope > _MIN_VEGA), slope, np.inf)
        return (volatility - market[rows]) * weight, weight / slope

    return residuals


LOSSES = {"price": _in_price, "volatility": _in_volatility}


def _finite_differences(
    function: Callable[..., Array], point: Sequence[Array], small: float = 1.0
) -> tuple[Array, Array]:
    """Compute a function's values, and along axis 1 their derivatives by each of its arguments."""
    values, slopes = function(*point), []
    for index, value in enumerate(point):
        moved = [*point[:index], value + 1e-7 * (small + np.abs(value)), *point[index + 1 :]]
        slopes.append((function(*moved) - values) / (moved[index] - value))
    return values, np.stack(slopes, axis=1)


def _columns(points: Array) -> Array:
    return np.ascontiguousarray(points.T)[:, :, None]


def _matches(wanted: np.ndarray, fit_index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find every i and j with wanted[i] == fit_index[j], in order of i and then of j."""
    order = np.argsort(fit_index, kind="stable")
    first, last = (np.searchsorted(fit_index[order], wanted, side) for side in ("left", "right"))
    i = np.repeat(np.arange(len(wanted)), last - first)
    return i, order[np.arange(len(i)) + (last - np.cumsum(last - first))[i]]


class _GridLoss:
    """Computes the part of each candidate's loss that lies in one grid."""

    def __init__(
        self, fit: Fit, grid: Grid, residuals: Residuals, pairs: tuple[np.ndarray, ...], near: Array
    ) -> None:
        self.candidate, self.row = pairs
        self.residuals, self.width = residuals, grid.market.shape[1]
        self.terms: Any = grid.contracts.take(self.row)
        if fit.prepare:
            self.terms = fit.prepare(self.terms, *near[self.candidate].T[:, :, None])
        self.cells = max(field.shape[-1] for field in self.terms)

    def gram_matrices(self, slopes: Callable[..., Any], pairs: np.ndarray, points: Array) -> Array:
        """Compute the Gram matrix of the derivatives and residuals, for each of `pairs`."""
        count, size = points.shape[1], max(1, _MAX_CELLS // self.cells)
        gram = np.empty((len(pairs), count + 1, count + 1))
        for start in range(0, len(pairs), size):
            block = slice(start, start + size)
            at = pairs[block]
            contiguous = at[-1] - at[0] < len(at)  # then a view spares a copy
            rows = slice(at[0], at[-1] + 1) if contiguous else at
            terms = self.terms._make(field[rows] for field in self.terms)
            price, by_point = slopes(terms, *_columns(points[block]))
            stack = np.empty((len(at), count + 1, self.width))
            stack[:, -1], by_price = self.residuals(self.row[at], price)
            np.multiply(by_point, by_price[:, None, :], out=stack[:, :-1])
            np.matmul(stack, stack.transpose(0, 2, 1), out=gram[block])
        return gram


def objective(
    model: Model,
    fit: Fit,
    grids: list[tuple[Grid, Residuals]],
    fit_index: np.ndarray,
    wanted: np.ndarray,
    starts: Array,
) -> GramFunction:
    """Build the objective. Candidate i starts at `starts[i]`, and belongs to fit `wanted[i]`."""

    def by_differences(contracts: Contracts, *point: Array) -> tuple[Array, Array]:
        return _finite_differences(partial(model.price, contracts), point)

    slopes, near = fit.slopes or by_differences, fit.parameters_at(*_columns(starts))
    grid_losses = [
        _GridLoss(fit, grid, residuals, pairs, near)
        for grid, residuals in grids
        if len((pairs := _matches(wanted, fit_index[grid.slices]))[0])
    ]

    def gram_matrices(candidates: np.ndarray, points: Array) -> Array:
        place = np.full(len(wanted), -1)
        place[candidates] = np.arange(len(candidates))
        total = np.zeros((len(candidates), *[points.shape[1] + 1] * 2))
        for grid_loss in grid_losses:
            pairs = np.flatnonzero(place[grid_loss.candidate] >= 0)
            if len(pairs):
                at = place[grid_loss.candidate[pairs]]
                gram = grid_loss.gram_matrices(slopes, pairs, points[at])
                if fit.scope == "day":
                    at, firsts = np.unique(at, return_index=True)
                    gram = np.add.reduceat(gram, firsts)
                total[at] += gram
        return total

    def in_coordinates(candidates: np.ndarray, points: Array) -> Array:
        parameters, by_point = _finite_differences(
            fit.parameters_at, list(_columns(points)), small=0.01
        )
        chain = np.pad(by_point, [(0, 0), (0, 1), (0, 1)])
        chain[:, -1, -1] = 1
        return chain @ gram_matrices(candidates, parameters) @ chain.transpose(0, 2, 1)

    return in_coordinates if fit.coordinates else gram_matrices
