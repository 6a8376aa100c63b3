"""The market's own smiles, with straight lines between the strikes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import FOLDS, FULL_SAMPLE, strike_folds
from skewlab.models.base import Array, Contracts
from skewlab.models.inversion import black_volatility
from skewlab.pricing.context import PricingContext
from skewlab.pricing.fit import cached_per_context, numbered


class Curves:
    """`np.interp` on many numbered curves at once. Of two points at one x, the first counts."""

    def __init__(self, curve: np.ndarray, x: Array, y: Array) -> None:
        known = np.isfinite(y)
        # Complex numbers sort by their real part, and then by their imaginary part.
        self._points, first = np.unique((curve + 1j * x)[known], return_index=True)
        self._curve, self._x, self._y = self._points.real.copy(), x[known][first], y[known][first]

    def at(self, curve: np.ndarray, x: Array) -> Array:
        """Flat beyond the ends, and NaN on a curve that has no points."""
        if not len(self._points):
            return np.full(len(x), np.nan)
        start, end = self._curve.searchsorted(curve), self._curve.searchsorted(curve, "right")
        above = self._points.searchsorted(curve + 1j * x)
        low, high = (np.clip(place, start, end - 1) for place in (above - 1, above))
        gap = self._x[high] - self._x[low]
        share = (x - self._x[low]) / np.where(gap > 0, gap, np.inf)
        return np.where(end > start, self._y[low] + share * (self._y[high] - self._y[low]), np.nan)


class Market(NamedTuple):
    slices: pd.DataFrame  # SLICE, `years`, `forward`, `number`, and the `level` at the money
    number: np.ndarray  # of each quote's slice
    contracts: Contracts
    volatility: Array
    smiles: Curves  # by strike; a slice's number, and a multiple of the slices for each fold

    def curve(self, keys: pd.DataFrame) -> np.ndarray:
        """The smile of each of the slices in `keys`, without the strikes of its `fold`."""
        number = keys[SLICE_KEY].merge(self.slices, how="left")["number"].to_numpy()
        return np.nan_to_num(
            number + (keys["fold"].to_numpy() - FULL_SAMPLE) * len(self.slices), nan=-1
        )


@cached_per_context
def _market(quotes: pd.DataFrame, context: PricingContext) -> Market:
    slices, number = numbered(quotes, context)
    slices, contracts = slices[[*SLICE_KEY, "years", "forward"]], to_contracts(quotes)
    volatility = black_volatility(contracts, quotes["market"].to_numpy())
    volatility[volatility == 0] = np.nan
    # Where a strike has a call and a put, the one out of the money says more about volatility.
    rows = np.argsort(contracts.sign * (contracts.forward - contracts.strike) > 0, kind="stable")
    curve = number[rows]
    if context.holdout == "strikes":
        seen = strike_folds(quotes)[rows] != np.arange(FULL_SAMPLE, FOLDS)[:, None]
        layer, place = np.nonzero(seen)
        rows, curve = rows[place], curve[place] + layer * len(slices)
    smiles = Curves(curve, contracts.strike[rows], volatility[rows])
    every = np.arange(len(slices))
    slices = slices.assign(number=every, level=smiles.at(every, slices["forward"].to_numpy()))
    return Market(slices, number, contracts, volatility, smiles)


def market(context: PricingContext) -> Market:
    return _market(context.quotes, context)
