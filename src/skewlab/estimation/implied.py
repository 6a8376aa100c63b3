"""Fits an implied model to many slices at once, by multi-start least squares in stages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skewlab.estimation.grids import COARSE_WIDTH, Grid, Slices
from skewlab.estimation.least_squares import minimise
from skewlab.estimation.objective import LOSSES, Residuals, objective
from skewlab.models.base import Array, Contracts, Fit, Model

_SAME_MINIMUM = 1e-4  # relative difference in loss
_MAX_BATCH_QUOTES = 30_000  # fitted at once, where each brings what `Fit.prepare` made for it


class _Stage(NamedTuple):
    max_candidates: int  # starting points kept for each fit
    max_loss_ratio: float  # their largest loss, as a multiple of the best
    steps: int
    tolerance: float


_COARSE_STAGES = (_Stage(1000, np.inf, 5, 1e-2), _Stage(6, 30, 20, 1e-3))
_FINAL_STAGE = _Stage(2, 1.3, 100, 1e-5)


class _Candidates(NamedTuple):
    points: Array  # (points, fits, parameters)
    losses: Array  # (points, fits); NaN before the first stage


class _MultiStart:
    """Runs the search. `fit_index` gives the fit of each slice, numbered from zero with no gaps."""

    def __init__(self, model: Model, fit: Fit, slices: Slices, fit_index: np.ndarray) -> None:
        self.model, self.fit, self.slices, self.fit_index = model, fit, slices, fit_index
        self.smiles = slices.grid(np.arange(len(fit_index)), COARSE_WIDTH).smiles()
        lower, upper = fit.box(slices.firsts.years, self.smiles.level())
        self.box = np.full((2, fit_index.max() + 1, len(fit.bounds)), [[[-np.inf]], [[np.inf]]])
        np.maximum.at(self.box[0], fit_index, lower)
        np.minimum.at(self.box[1], fit_index, upper)

    def _starts(self) -> _Candidates:
        starts = self.fit.starts(self.smiles)
        points = np.zeros((len(starts), *self.box.shape[1:]))
        np.add.at(points.swapaxes(0, 1), self.fit_index, starts.swapaxes(0, 1))
        points /= np.bincount(self.fit_index)[:, None]
        return _Candidates(np.clip(points, *self.box), np.full(points.shape[:2], np.nan))

    def _run_stage(
        self, grids: list[tuple[Grid, Residuals]], candidates: _Candidates, stage: _Stage
    ) -> _Candidates:
        """Improve the leading points of every fit, and order them by their new loss."""
        # A point that has reached another's minimum, or is far behind the best, is dropped.
        duplicate = (
            np.diff(candidates.losses, axis=0, prepend=-np.inf) < _SAME_MINIMUM * candidates.losses
        )
        wanted = ~duplicate & ~(candidates.losses > stage.max_loss_ratio * candidates.losses[0])
        wanted[1:] &= ~np.isinf(candidates.losses[1:])
        candidate, fit_number = np.nonzero(wanted & (wanted.cumsum(axis=0) <= stage.max_candidates))
        points, losses = candidates.points.copy(), np.full(candidates.losses.shape, np.inf)
        starts = points[candidate, fit_number]
        points[candidate, fit_number], losses[candidate, fit_number] = minimise(
            objective(self.model, self.fit, grids, self.fit_index, fit_number, starts),
            starts,
            self.box[:, fit_number],
            steps=stage.steps,
            tolerance=stage.tolerance,
        )
        order = np.argsort(losses, axis=0, kind="stable")
        return _Candidates(
            np.take_along_axis(points, order[:, :, None], 0), np.take_along_axis(losses, order, 0)
        )

    def run(self, loss: str) -> tuple[Array, Array]:
        """Return each slice's best parameters, and its sum of squared errors in price."""
        residuals, candidates = LOSSES[loss], self._starts()
        coarse_grids = [(grid, residuals(grid)) for grid in self.slices.grids(COARSE_WIDTH)]
        for stage in _COARSE_STAGES:
            candidates = self._run_stage(coarse_grids, candidates, stage)
        grids = self.slices.grids()
        points, losses = self._run_stage(
            [(grid, residuals(grid)) for grid in grids], candidates, _FINAL_STAGE
        )
        best = self.fit.parameters_at(*points[0].T[:, :, None])
        parameters = np.where(np.isfinite(losses[0])[:, None], best, np.nan)[self.fit_index]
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
    """Fit a model, and return each slice's parameters and its sum of squared errors in price.

    A slice is the row numbers of quotes that share a forward and a maturity, in order of strike.
    Where the fit's scope is a day, slices with the same number in `days` share their parameters;
    without `days`, all do. Both results are NaN where the fit fails.
    """
    fit = model.fit
    assert fit is not None, f"{model.name} has nothing to fit"
    errors, fit_index = np.full(len(slices), np.nan), np.arange(len(slices))
    if fit.scope == "day":
        fit_index = np.zeros_like(fit_index) if days is None else days
    sizes = np.array([len(rows) for rows in slices], dtype=int)
    batches = np.zeros_like(fit_index)
    if fit.prepare:
        batches = (np.bincount(fit_index, sizes).cumsum() // _MAX_BATCH_QUOTES)[fit_index]
    # Indexed by fit, as a slice whose every quote is held out still takes its day's parameters.
    parameters = np.full((fit_index.max(initial=0) + 1, len(fit.bounds)), np.nan)
    for batch in np.unique(batches[sizes > 0]):
        at = np.flatnonzero((batches == batch) & (sizes > 0))
        chosen = Slices(contracts, market, [slices[index] for index in at.tolist()])
        search = _MultiStart(model, fit, chosen, np.unique(fit_index[at], return_inverse=True)[1])
        with np.errstate(all="ignore"):
            parameters[fit_index[at]], errors[at] = search.run(loss)
    return parameters[fit_index], errors
