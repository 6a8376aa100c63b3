"""What a fit minimises: squared misses in price or in volatility, summed over its slices."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from skewlab.estimation.grids import Grid
from skewlab.estimation.least_squares import Products
from skewlab.models.base import Array, Contracts, Fit, Model
from skewlab.models.black import vega
from skewlab.models.inversion import floored_volatility

# Numbers per evaluation, so that its temporaries stay in the processor's cache. From 16,384 on,
# NumPy may also swap the factors of a complex product, and a fit's rounding would depend on others.
_CELLS = 16_000
_LEAST_VEGA = 1e-200

# (a grid's rows, their prices) -> the weighted misses, and those misses' slopes by price
Misses = Callable[[np.ndarray, Array], tuple[Array, Array]]


def _in_price(grid: Grid) -> Misses:
    def misses(rows: np.ndarray, price: Array) -> tuple[Array, Array]:
        weight = grid.weight[rows]
        return (price - grid.market[rows]) * weight, weight

    return misses


def _in_volatility(grid: Grid) -> Misses:
    """As in the scores, a price below its bound has zero volatility."""
    market = grid.volatility()

    def misses(rows: np.ndarray, price: Array) -> tuple[Array, Array]:
        contracts, weight = grid.contracts.take(rows), grid.weight[rows]
        volatility = floored_volatility(contracts, price)
        slope = vega(contracts, volatility)
        slope = np.where((volatility > 0) & (slope > _LEAST_VEGA), slope, np.inf)
        return (volatility - market[rows]) * weight, weight / slope

    return misses


LOSSES = {"price": _in_price, "volatility": _in_volatility}


def _differences(
    function: Callable[..., Array], point: Sequence[Array], small: float = 1.0
) -> tuple[Array, Array]:
    """A function's values, and along axis 1 their derivatives by each of its arguments."""
    values, slopes = function(*point), []
    for index, value in enumerate(point):
        moved = [*point[:index], value + 1e-7 * (small + np.abs(value)), *point[index + 1 :]]
        slopes.append((function(*moved) - values) / (moved[index] - value))
    return values, np.stack(slopes, axis=1)


def _columns(points: Array) -> Array:
    return np.ascontiguousarray(points.T)[:, :, None]


def _matches(wanted: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every i and j with wanted[i] == owners[j], in order of i and then of j."""
    order = np.argsort(owners, kind="stable")
    first, last = (np.searchsorted(owners[order], wanted, side) for side in ("left", "right"))
    i = np.repeat(np.arange(len(wanted)), last - first)
    return i, order[np.arange(len(i)) + (last - np.cumsum(last - first))[i]]


class _Share:
    """The part of each runner's loss that lies in one grid."""

    def __init__(
        self, fit: Fit, grid: Grid, misses: Misses, pairs: tuple[np.ndarray, ...], near: Array
    ) -> None:
        self.runner, self.row = pairs
        self.misses, self.width = misses, grid.market.shape[1]
        self.terms: Any = grid.contracts.take(self.row)
        if fit.prepare:
            self.terms = fit.prepare(self.terms, *near[self.runner].T[:, :, None])
        self.cells = max(field.shape[-1] for field in self.terms)

    def products(self, slopes: Callable[..., Any], pairs: np.ndarray, points: Array) -> Array:
        count, size = points.shape[1], max(1, _CELLS // self.cells)
        found = np.empty((len(pairs), count + 1, count + 1))
        for start in range(0, len(pairs), size):
            block = slice(start, start + size)
            at = pairs[block]
            unbroken = at[-1] - at[0] < len(at)  # then a view spares a copy
            rows = slice(at[0], at[-1] + 1) if unbroken else at
            terms = self.terms._make(field[rows] for field in self.terms)
            price, by_point = slopes(terms, *_columns(points[block]))
            stack = np.empty((len(at), count + 1, self.width))
            stack[:, -1], by_price = self.misses(self.row[at], price)
            np.multiply(by_point, by_price[:, None, :], out=stack[:, :-1])
            np.matmul(stack, stack.transpose(0, 2, 1), out=found[block])
        return found


def objective(
    model: Model,
    fit: Fit,
    grids: list[tuple[Grid, Misses]],
    owners: np.ndarray,
    wanted: np.ndarray,
    starts: Array,
) -> Products:
    """Runner i sets out from `starts[i]`, to fit the slices whose owner is `wanted[i]`."""

    def by_differences(contracts: Contracts, *point: Array) -> tuple[Array, Array]:
        return _differences(partial(model.price, contracts), point)

    slopes, near = fit.slopes or by_differences, fit.parameters_at(*_columns(starts))
    shares = [
        _Share(fit, grid, misses, pairs, near)
        for grid, misses in grids
        if len((pairs := _matches(wanted, owners[grid.slices]))[0])
    ]

    def products(runners: np.ndarray, points: Array) -> Array:
        place = np.full(len(wanted), -1)
        place[runners] = np.arange(len(runners))
        total = np.zeros((len(runners), *[points.shape[1] + 1] * 2))
        for share in shares:
            pairs = np.flatnonzero(place[share.runner] >= 0)
            if len(pairs):
                at = place[share.runner[pairs]]
                found = share.products(slopes, pairs, points[at])
                if fit.scope == "day":
                    at, firsts = np.unique(at, return_index=True)
                    found = np.add.reduceat(found, firsts)
                total[at] += found
        return total

    def in_coordinates(runners: np.ndarray, points: Array) -> Array:
        parameters, by_point = _differences(fit.parameters_at, list(_columns(points)), small=0.01)
        chain = np.pad(by_point, [(0, 0), (0, 1), (0, 1)])
        chain[:, -1, -1] = 1
        return chain @ products(runners, parameters) @ chain.transpose(0, 2, 1)

    return in_coordinates if fit.coordinates else products
