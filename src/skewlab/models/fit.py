"""Describe how an implied model's parameters are fitted to option prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from skewlab.models.arrays import Array

Limit = float | Callable[[Array], Array]  # a number, or a function of the years to expiry
Bounds = Mapping[str, tuple[Limit, Limit]]


class Smiles(NamedTuple):
    """The market's implied volatilities, with a row per slice, give a fit its starting points.

    A slice is one expiry's quotes for one ticker and date.
    """

    position: Array
    volatility: Array
    weight: Array  # squared vega, scaled to sum to one in each row

    def level(self) -> Array:
        """Return each slice's weighted mean implied volatility."""
        return (self.weight * self.volatility).sum(axis=1)

    def regress(self, target: Array, regressors: list[Array]) -> Array:
        """Return weighted least-squares coefficients, shaped (slices, regressors)."""
        design = np.stack(regressors, axis=1)
        weighted = design * self.weight[:, None, :]
        normal = weighted @ design.transpose(0, 2, 1) + 1e-12 * np.eye(len(regressors))
        return np.linalg.solve(normal, weighted @ target[:, :, None])[:, :, 0].astype(float)


class Coordinates(NamedTuple):
    """A change of variables lets the solver search a box where the constraints are curved."""

    bounds: Bounds
    parameters: Callable[..., Sequence[Array]]  # of a point in the box


@dataclass(frozen=True)
class Fit:
    """A fit says how to find parameters from the prices of a slice, or of a ticker's whole day.

    `starts` returns (starts, slices, parameters); a day starts from the mean over its slices.
    `slopes` takes contracts shaped (slices, quotes) and parameters shaped (slices, 1), and returns
    the prices and their derivatives, shaped (slices, parameters, quotes). Without it, derivatives
    are taken by differences. A fit is `delicate` if its loss has flat valleys or several minima, so
    that rounding can move its end.

    With `coordinates`, `starts` are given in those, and their box takes the place of `bounds`.
    `prepare` does once what many steps share: it takes the arguments of `slopes`, and returns a
    NamedTuple of arrays with a row per slice, which `slopes` then gets in place of the contracts.
    """

    bounds: Bounds
    starts: Callable[[Smiles], Array]
    slopes: Callable[..., tuple[Array, Array]] | None = None
    delicate: bool = False
    scope: Literal["slice", "day"] = "slice"
    coordinates: Coordinates | None = None
    prepare: Callable[..., Any] | None = None
    ceilings: Mapping[str, float] = field(default_factory=dict)  # as multiples of the smile's level

    def box(self, years: Array, level: Array | float = np.inf) -> Array:
        """Return the lower and upper bounds of the search, shaped (2, slices, parameters)."""
        limits = []
        for name, pair in (self.coordinates or self).bounds.items():
            low, high = (
                each(years) if callable(each) else np.full_like(years, each) for each in pair
            )
            limits.append([low, np.fmin(high, self.ceilings.get(name, np.nan) * level)])
        return np.array(limits).transpose(1, 2, 0)

    def parameters_at(self, *point: Array) -> Array:
        """Convert a point of the search, given as one column per coordinate, to parameters."""
        return np.hstack(self.coordinates.parameters(*point) if self.coordinates else point)


VOLATILITY_BOUNDS = (1e-4, 20.0)
UNBOUNDED = (-np.inf, np.inf)


def scaled_starts(*shapes: tuple[float, ...]) -> Callable[[Smiles], Array]:
    """Build fixed starting points whose first parameter is a multiple of the smile's level."""

    def starts(smiles: Smiles) -> Array:
        level = smiles.level()
        points = np.repeat(np.array(shapes, dtype=float)[:, None, :], len(level), axis=1)
        points[:, :, 0] *= level
        return points

    return starts
