"""What an implied model says about how it is fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skewlab.models.arrays import Array

Limit = float | Callable[[Array], Array]  # a number, or a function of the years to expiry


class Smiles(NamedTuple):
    """Market volatilities, a row per slice, from which a fit takes its starting points."""

    position: Array
    volatility: Array
    weight: Array  # squared vega, summing to one in a row: what a loss on price cares about

    def level(self) -> Array:
        return (self.weight * self.volatility).sum(axis=1)

    def regress(self, target: Array, regressors: list[Array]) -> Array:
        """Weighted least-squares coefficients, shaped (slices, regressors)."""
        design = np.stack(regressors, axis=1)
        weighted = design * self.weight[:, None, :]
        normal = weighted @ design.transpose(0, 2, 1) + 1e-12 * np.eye(len(regressors))
        return np.linalg.solve(normal, weighted @ target[:, :, None])[:, :, 0].astype(float)


@dataclass(frozen=True)
class Fit:
    """How a model's parameters are found from a slice's prices.

    `starts` returns (starts, slices, parameters). `slopes` takes contracts shaped (slices, quotes)
    and parameters shaped (slices, 1), and returns the prices and their derivatives, shaped
    (slices, parameters, quotes). Without it, derivatives are taken by differences. A fit is
    `delicate` if its loss has flat valleys or several minima, so that rounding can move its end.
    """

    bounds: Mapping[str, tuple[Limit, Limit]]
    starts: Callable[[Smiles], Array]
    slopes: Callable[..., tuple[Array, Array]] | None = None
    delicate: bool = False

    def box(self, years: Array) -> Array:
        """The lower and upper bounds, shaped (2, slices, parameters)."""
        limits = [
            [limit(years) if callable(limit) else np.full_like(years, limit) for limit in pair]
            for pair in self.bounds.values()
        ]
        return np.array(limits).transpose(1, 2, 0)


VOLATILITY_BOUNDS = (1e-4, 20.0)
UNBOUNDED = (-np.inf, np.inf)


def scaled_starts(*shapes: tuple[float, ...]) -> Callable[[Smiles], Array]:
    """Fixed starting points, whose first parameter is a multiple of the smile's level."""

    def starts(smiles: Smiles) -> Array:
        level = smiles.level()
        points = np.repeat(np.array(shapes, dtype=float)[:, None, :], len(level), axis=1)
        points[:, :, 0] *= level
        return points

    return starts
