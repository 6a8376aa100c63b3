"""Runs Levenberg-Marquardt on many small problems at once, with box bounds.

Each problem has its own damping and stops on its own, so its answer does not depend on the others.
"""

from collections.abc import Callable

import numpy as np

from skewlab.models.base import Array

# (rows, their parameters) -> A A', where A stacks the residuals' derivatives on the residuals
GramFunction = Callable[[np.ndarray, Array], Array]

_NEGLIGIBLE_LOSS = 1e-26  # a loss this small is rounding, as residuals are of order one
_MAX_DAMPING = 1e9


def _quadratic(gram_of: GramFunction, rows: np.ndarray, point: Array) -> tuple[Array, Array, Array]:
    """Compute the loss, half its gradient, and half its Gauss-Newton curvature."""
    gram = gram_of(rows, point)
    loss = np.where(np.isfinite(np.einsum("nii->n", gram)), gram[:, -1, -1], np.inf)
    return loss, gram[:, :-1, -1], gram[:, :-1, :-1]


def minimise(
    gram_of: GramFunction, start: Array, bounds: Array, *, steps: int, tolerance: float
) -> tuple[Array, Array]:
    """Return the best point from each row of `start`, and its loss: infinite if none is valid."""
    best = np.clip(start, *bounds)
    identity = np.eye(best.shape[1])
    with np.errstate(all="ignore"):
        losses, gradient, curvature = _quadratic(gram_of, np.arange(len(best)), best)
        rows = np.flatnonzero(np.isfinite(losses))
        gradient, curvature = gradient[rows], curvature[rows]
        damping, scale = np.full(len(rows), 1e-3), np.zeros_like(gradient)
        for _ in range(steps):
            if not len(rows):
                break
            point, loss, (lower, upper) = best[rows], losses[rows], bounds[:, rows]
            scale = np.maximum(scale, np.diagonal(curvature, axis1=1, axis2=2))
            ridge = damping[:, None] * (scale + 1e-9 * scale.max(axis=1, keepdims=True) + 1e-100)
            free = ~np.where(gradient > 0, point <= lower, point >= upper)
            system = curvature * (free[:, :, None] & free[:, None, :]) + ridge[:, None] * identity
            step = -np.linalg.solve(system, (gradient * free)[:, :, None])[:, :, 0]
            trial = np.clip(point + step, lower, upper)
            step = trial - point
            predicted = -(step * (2 * gradient + (curvature @ step[:, :, None])[:, :, 0])).sum(1)

            new_loss, new_gradient, new_curvature = _quadratic(gram_of, rows, trial)
            gain = loss - new_loss
            better = gain > 0
            best[rows[better]], losses[rows[better]] = trial[better], new_loss[better]
            gradient[better], curvature[better] = new_gradient[better], new_curvature[better]
            eased = np.fmax(1 / 5, 1 - (2 * np.clip(gain / predicted, 0, 1) - 1) ** 3)
            damping = np.maximum(damping * np.where(better, eased, 4), 1e-12)

            converged = np.maximum(np.abs(gain), np.abs(predicted)) <= tolerance * loss
            active = ~converged & (loss > _NEGLIGIBLE_LOSS) & (damping < _MAX_DAMPING)
            rows, damping, scale = rows[active], damping[active], scale[active]
            gradient, curvature = gradient[active], curvature[active]
    return best, losses
