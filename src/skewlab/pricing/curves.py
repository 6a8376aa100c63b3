"""Interpolates linearly on many curves at once."""

import numpy as np

from skewlab.models.base import Array


class Curves:
    """Does `np.interp` on many numbered curves. Of two points at one x, the first is used."""

    def __init__(self, curve: np.ndarray, x: Array, y: Array) -> None:
        known = np.isfinite(y)
        # Complex numbers sort by their real part, and then by their imaginary part.
        self._points, first = np.unique((curve + 1j * x)[known], return_index=True)
        self._curve, self._x, self._y = self._points.real.copy(), x[known][first], y[known][first]

    def at(self, curve: np.ndarray, x: Array) -> Array:
        """Evaluate each `curve` at its `x`: flat beyond its ends, and NaN if it has no points."""
        if not len(self._points):
            return np.full(len(x), np.nan)
        start, end = self._curve.searchsorted(curve), self._curve.searchsorted(curve, "right")
        above = self._points.searchsorted(curve + 1j * x)
        low, high = (np.clip(place, start, end - 1) for place in (above - 1, above))
        gap = self._x[high] - self._x[low]
        share = (x - self._x[low]) / np.where(gap > 0, gap, np.inf)
        return np.where(end > start, self._y[low] + share * (self._y[high] - self._y[low]), np.nan)
