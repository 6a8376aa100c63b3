"""Lays out slices as the rows of padded rectangles, so that many are priced in one call."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skewlab.models.base import Array, Contracts, Smiles
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility

COARSE_WIDTH = 24  # quotes per slice on which starting points are compared
# Each width costs a call at every step, which only wide slices repay with less padding.
_WIDTHS = np.array([12, COARSE_WIDTH, 48, *(each * 2**n for n in range(30) for each in (96, 128))])


class Grid(NamedTuple):
    """Holds several slices as the rows of one rectangle, with prices in units of the forward."""

    slices: np.ndarray  # the number of each row's slice
    contracts: Contracts
    market: Array
    weight: Array  # zero on the padding

    def volatility(self) -> Array:
        """Compute the implied volatilities, with zero where there is none."""
        return np.nan_to_num(black_volatility(self.contracts, self.market))

    def smiles(self) -> Smiles:
        """Give the market's smiles, weighted by squared vega."""
        volatility = self.volatility()
        weight = self.weight * (vega(self.contracts, volatility) ** 2 + 1e-30)
        position = self.contracts.smile_position()
        return Smiles(position, volatility, weight / weight.sum(1)[:, None])


class Slices:
    """Holds slices, each as the row numbers of quotes of one forward and maturity, by strike."""

    def __init__(self, contracts: Contracts, market: Array, rows: Sequence[np.ndarray]) -> None:
        self._contracts, self._market, self._rows = contracts, market, np.concatenate(rows)
        self.sizes = np.array([len(each) for each in rows])
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.firsts = contracts.take(self._rows[self._starts])

    def grid(self, chosen: np.ndarray, width: int) -> Grid:
        """Lay out the chosen slices, thinning evenly any with more quotes than `width`."""
        sizes, column = self.sizes[chosen, None], np.arange(width)
        within = np.where(sizes > width, (2 * column + 1) * sizes // (2 * width), column % sizes)
        at = self._rows[self._starts[chosen, None] + within]
        first = self.firsts.take(chosen[:, None])
        unit = first.forward
        scaled = first._replace(
            sign=self._contracts.sign[at],
            forward=np.ones_like(unit),
            strike=self._contracts.strike[at] / unit,
        )
        return Grid(chosen, scaled, self._market[at] / unit, (column < sizes).astype(float))

    def grids(self, max_width: float = np.inf) -> list[Grid]:
        """Group the slices by size alone, so that no slice's fit depends on the others."""
        widths = _WIDTHS[np.searchsorted(_WIDTHS, np.minimum(self.sizes, max_width))]
        return [self.grid(np.flatnonzero(widths == width), width) for width in np.unique(widths)]
