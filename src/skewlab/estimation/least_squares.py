"""Levenberg-Marquardt for many small problems at once, with box bounds.

Each problem has its own damping and stops on its own, so its answer does not depend on the others.
"""

from collections.abc import Callable

import numpy as np

from skewlab.models.base import Array

# (rows, their parameters) -> A A', where A stacks the residuals' derivatives on the residuals
Products = Callable[[np.ndarray, Array], Array]

_EXACT = 1e-26  # a loss this small is rounding, as residuals are of order one
_STUCK = 1e9


def _quadratic(products: Products, rows: np.ndarray, point: Array) -> tuple[Array, Array, Array]:
    """The loss, half its gradient, and half its Gauss-Newton curvature."""
    found = products(rows, point)
    loss = np.where(np.isfinite(np.einsum("nii->n", found)), found[:, -1, -1], np.inf)
    return loss, found[:, :-1, -1], found[:, :-1, :-1]


def minimise(
    products: Products, start: Array, bounds: Array, *, steps: int, tolerance: float
) -> tuple[Array, Array]:
    """The best point found for each row of `start`, and its loss: infinite where none is valid."""
    best = np.clip(start, *bounds)
    identity = np.eye(best.shape[1])
    with np.errstate(all="ignore"):
        losses, gradient, curvature = _quadratic(products, np.arange(len(best)), best)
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
            promised = -(step * (2 * gradient + (curvature @ step[:, :, None])[:, :, 0])).sum(1)

            new_loss, new_gradient, new_curvature = _quadratic(products, rows, trial)
            gain = loss - new_loss
            better = gain > 0
            best[rows[better]], losses[rows[better]] = trial[better], new_loss[better]
            gradient[better], curvature[better] = new_gradient[better], new_curvature[better]
            eased = np.fmax(1 / 5, 1 - (2 * np.clip(gain / promised, 0, 1) - 1) ** 3)
            damping = np.maximum(damping * np.where(better, eased, 4), 1e-12)

            flat = np.maximum(np.abs(gain), np.abs(promised)) <= tolerance * loss
            going = ~flat & (loss > _EXACT) & (damping < _STUCK)
            rows, damping, scale = rows[going], damping[going], scale[going]
            gradient, curvature = gradient[going], curvature[going]
    return best, losses
