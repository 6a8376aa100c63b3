"""Fitting an implied model to many slices at once, by least squares on price."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skewlab.estimation.least_squares import Residuals, minimise
from skewlab.models.base import Array, Contracts, Fit, Model, Smiles
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility

_SKETCH = 24  # quotes of a slice on which the starts compete
_SAME_MINIMUM = 1e-4  # relative difference in loss
_CELLS = 16384  # prices per evaluation, so that its temporaries stay in the processor's cache


class _Heat(NamedTuple):
    runners: int  # points per slice that go on
    behind: float  # and the most that their loss may be, as a multiple of the leader's
    steps: int
    tolerance: float


_SKETCH_HEATS = (_Heat(1000, np.inf, 5, 1e-2), _Heat(6, 30, 20, 1e-3))
_FINAL = _Heat(2, 1.3, 100, 1e-5)


class _Field(NamedTuple):
    points: Array  # (points, slices, parameters)
    losses: Array  # (points, slices); NaN before the first heat


class _Grid(NamedTuple):
    """Slices as the rows of a padded rectangle. Prices are in units of the forward."""

    contracts: Contracts
    market: Array
    weight: Array  # zero on the padding


def _grid(contracts: Contracts, market: Array, slices: Sequence[np.ndarray], width: int) -> _Grid:
    """A slice with more quotes than `width` is thinned evenly."""
    sizes = np.array([len(rows) for rows in slices])[:, None]
    column = np.arange(width)
    within = np.where(sizes > width, (2 * column + 1) * sizes // (2 * width), column % sizes)
    at = np.concatenate(slices)[np.cumsum(sizes, axis=0) - sizes + within]
    first = contracts.take(at[:, :1])
    unit = first.forward
    scaled = first._replace(
        sign=contracts.sign[at], forward=np.ones_like(unit), strike=contracts.strike[at] / unit
    )
    return _Grid(scaled, market[at] / unit, (column < sizes).astype(float))


def _smiles(grid: _Grid) -> Smiles:
    volatility = np.nan_to_num(black_volatility(grid.contracts, grid.market))
    weight = grid.weight * (vega(grid.contracts, volatility) ** 2 + 1e-30)
    position = grid.contracts.smile_position()
    return Smiles(position, volatility, weight / weight.sum(1)[:, None])


def _by_differences(model: Model, contracts: Contracts, point: Array) -> tuple[Array, Array]:
    price = model.price(contracts, *point)
    slopes = []
    for index in range(len(point)):
        moved = point.copy()
        moved[index] += 1e-7 * (1 + np.abs(point[index]))
        slopes.append((model.price(contracts, *moved) - price) / (moved[index] - point[index]))
    return price, np.stack(slopes, axis=1)


def _residuals(model: Model, fit: Fit, grid: _Grid, slice_of: np.ndarray) -> Residuals:
    def block(at: np.ndarray, parameters: Array) -> tuple[Array, Array]:
        contracts, point = grid.contracts.take(at), np.ascontiguousarray(parameters.T)[:, :, None]
        price, slopes = (
            fit.slopes(contracts, *point)
            if fit.slopes
            else _by_differences(model, contracts, point)
        )
        weight = grid.weight[at]
        return (price - grid.market[at]) * weight, slopes * weight[:, None, :]

    def residuals(rows: np.ndarray, parameters: Array) -> tuple[Array, Array]:
        size = max(1, _CELLS // grid.market.shape[1])
        blocks = [
            block(slice_of[rows[start : start + size]], parameters[start : start + size])
            for start in range(0, len(rows), size)
        ]
        misses, slopes = zip(*blocks, strict=True)
        return np.concatenate(misses), np.concatenate(slopes)

    return residuals


def _race(model: Model, fit: Fit, grid: _Grid, field: _Field, heat: _Heat) -> _Field:
    """Improve the leading points of every slice, and order them by their new loss."""
    # A point that has reached its neighbour's minimum, or is far behind, is not worth the time.
    with np.errstate(invalid="ignore"):
        twin = np.diff(field.losses, axis=0, prepend=-np.inf) < _SAME_MINIMUM * field.losses
        wanted = ~twin & ~(field.losses > heat.behind * field.losses[0])
    wanted[1:] &= ~np.isinf(field.losses[1:])
    runner, slice_of = np.nonzero(wanted & (wanted.cumsum(axis=0) <= heat.runners))
    points, losses = field.points.copy(), np.full(field.losses.shape, np.inf)
    points[runner, slice_of], losses[runner, slice_of] = minimise(
        _residuals(model, fit, grid, slice_of),
        points[runner, slice_of],
        fit.box(grid.contracts.years[slice_of, 0]),
        steps=heat.steps,
        tolerance=heat.tolerance,
    )
    order = np.argsort(losses, axis=0, kind="stable")
    return _Field(
        np.take_along_axis(points, order[:, :, None], 0), np.take_along_axis(losses, order, 0)
    )


def _by_width(sizes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """A slice's padded width follows from its own size, so its fit is the same in any company."""
    widths = _SKETCH * 2 ** np.ceil(np.log2(np.maximum(sizes / _SKETCH, 1))).astype(int)
    for width in np.unique(widths):
        yield int(width), np.flatnonzero(widths == width)


def fit_slices(
    model: Model, contracts: Contracts, market: Array, slices: Sequence[np.ndarray]
) -> tuple[Array, Array]:
    """Parameters, shaped (slices, parameters), and each slice's sum of squared errors.

    A slice is the row numbers of quotes that share a forward and a maturity, in order of strike.
    Both results are NaN where the fit fails.
    """
    fit = model.fit
    assert fit is not None, f"{model.name} has nothing to fit"
    parameters = np.full((len(slices), len(fit.bounds)), np.nan)
    errors = np.full(len(slices), np.nan)
    if not slices:
        return parameters, errors

    sketch = _grid(contracts, market, slices, _SKETCH)
    starts = fit.starts(_smiles(sketch))
    field = _Field(starts, np.full(starts.shape[:2], np.nan))
    for heat in _SKETCH_HEATS:
        field = _race(model, fit, sketch, field, heat)
    for width, members in _by_width(np.array([len(rows) for rows in slices])):
        grid = _grid(contracts, market, [slices[member] for member in members], width)
        found, losses = _race(
            model, fit, grid, _Field(*(part[:, members] for part in field)), _FINAL
        )
        valid = np.isfinite(losses[0])
        parameters[members[valid]], errors[members[valid]] = found[0, valid], losses[0, valid]
    return parameters, errors * contracts.forward[[rows[0] for rows in slices]] ** 2
