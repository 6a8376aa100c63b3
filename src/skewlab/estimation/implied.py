"""Fitting an implied model to many slices at once, as a race between its starting points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skewlab.estimation.grids import SKETCH, Grid, Slices
from skewlab.estimation.least_squares import minimise
from skewlab.estimation.objective import LOSSES, Misses, objective
from skewlab.models.base import Array, Contracts, Fit, Model

_SAME_MINIMUM = 1e-4  # relative difference in loss
_PREPARED_QUOTES = 30_000  # fitted at once, where each brings what `Fit.prepare` made for it


class _Heat(NamedTuple):
    runners: int  # points per fit that go on
    behind: float  # and the most that their loss may be, as a multiple of the leader's
    steps: int
    tolerance: float


_SKETCH_HEATS = (_Heat(1000, np.inf, 5, 1e-2), _Heat(6, 30, 20, 1e-3))
_FINAL = _Heat(2, 1.3, 100, 1e-5)


class _Field(NamedTuple):
    points: Array  # (points, fits, parameters)
    losses: Array  # (points, fits); NaN before the first heat


class _Race:
    """`owners` numbers, from zero and with no gap, the fit to which each slice belongs."""

    def __init__(self, model: Model, fit: Fit, slices: Slices, owners: np.ndarray) -> None:
        self.model, self.fit, self.slices, self.owners = model, fit, slices, owners
        self.smiles = slices.grid(np.arange(len(owners)), SKETCH).smiles()
        lower, upper = fit.box(slices.firsts.years, self.smiles.level())
        self.box = np.full((2, owners.max() + 1, len(fit.bounds)), [[[-np.inf]], [[np.inf]]])
        np.maximum.at(self.box[0], owners, lower)
        np.minimum.at(self.box[1], owners, upper)

    def _starts(self) -> _Field:
        starts = self.fit.starts(self.smiles)
        points = np.zeros((len(starts), *self.box.shape[1:]))
        np.add.at(points.swapaxes(0, 1), self.owners, starts.swapaxes(0, 1))
        points /= np.bincount(self.owners)[:, None]
        return _Field(np.clip(points, *self.box), np.full(points.shape[:2], np.nan))

    def _heat(self, grids: list[tuple[Grid, Misses]], field: _Field, heat: _Heat) -> _Field:
        """Improve the leading points of every fit, and order them by their new loss."""
        # A point that has reached its neighbour's minimum, or is far behind, is not worth the time.
        twin = np.diff(field.losses, axis=0, prepend=-np.inf) < _SAME_MINIMUM * field.losses
        wanted = ~twin & ~(field.losses > heat.behind * field.losses[0])
        wanted[1:] &= ~np.isinf(field.losses[1:])
        runner, owner = np.nonzero(wanted & (wanted.cumsum(axis=0) <= heat.runners))
        points, losses = field.points.copy(), np.full(field.losses.shape, np.inf)
        starts = points[runner, owner]
        points[runner, owner], losses[runner, owner] = minimise(
            objective(self.model, self.fit, grids, self.owners, owner, starts),
            starts,
            self.box[:, owner],
            steps=heat.steps,
            tolerance=heat.tolerance,
        )
        order = np.argsort(losses, axis=0, kind="stable")
        return _Field(
            np.take_along_axis(points, order[:, :, None], 0), np.take_along_axis(losses, order, 0)
        )

    def run(self, loss: str) -> tuple[Array, Array]:
        misses, field = LOSSES[loss], self._starts()
        sketches = [(grid, misses(grid)) for grid in self.slices.grids(SKETCH)]
        for heat in _SKETCH_HEATS:
            field = self._heat(sketches, field, heat)
        grids = self.slices.grids()
        points, losses = self._heat([(grid, misses(grid)) for grid in grids], field, _FINAL)
        found = self.fit.parameters_at(*points[0].T[:, :, None])
        parameters = np.where(np.isfinite(losses[0])[:, None], found, np.nan)[self.owners]
        errors = np.empty(len(parameters))
        for grid in grids:
            price = self.model.price(grid.contracts, *parameters[grid.slices].T[:, :, None])
            errors[grid.slices] = (((price - grid.market) * grid.weight) ** 2).sum(axis=1)
        return parameters, errors * self.slices.firsts.forward**2


def fit_slices(
    model: Model,
    contracts: Contracts,
    market: Array,
    slices: Sequence[np.ndarray],
    *,
    days: np.ndarray | None = None,
    loss: str = "price",
) -> tuple[Array, Array]:
    """Parameters, shaped (slices, parameters), and each slice's sum of squared errors in price.

    A slice is the row numbers of quotes that share a forward and a maturity, in order of strike.
    Where the fit's scope is a day, slices with the same number in `days` share their parameters;
    without `days`, all do. Both results are NaN where the fit fails.
    """
    fit = model.fit
    assert fit is not None, f"{model.name} has nothing to fit"
    errors, owners = np.full(len(slices), np.nan), np.arange(len(slices))
    if fit.scope == "day":
        owners = np.zeros_like(owners) if days is None else days
    sizes = np.array([len(rows) for rows in slices], dtype=int)
    batches = np.zeros_like(owners)
    if fit.prepare:
        batches = (np.bincount(owners, sizes).cumsum() // _PREPARED_QUOTES)[owners]
    # By owner, as a slice whose every quote is held out still takes its day's parameters.
    parameters = np.full((owners.max(initial=0) + 1, len(fit.bounds)), np.nan)
    for batch in np.unique(batches[sizes > 0]):
        at = np.flatnonzero((batches == batch) & (sizes > 0))
        chosen = Slices(contracts, market, [slices[index] for index in at.tolist()])
        race = _Race(model, fit, chosen, np.unique(owners[at], return_inverse=True)[1])
        with np.errstate(all="ignore"):
            parameters[owners[at]], errors[at] = race.run(loss)
    return parameters[owners], errors
