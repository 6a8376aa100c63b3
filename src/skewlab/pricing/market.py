"""Turns market prices into smiles, with implied volatility linear in the strike."""

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import FOLDS, FULL_SAMPLE, is_unflagged, strike_folds
from skewlab.frames import unique_rows
from skewlab.models.inversion import black_volatility
from skewlab.pricing.curves import Curves


class MarketSmiles:
    """Holds the implied volatility of each quote, and the smile of each slice.

    Attributes
    ----------
    slices
        A row for each slice: its key, `years`, `forward`, `number`, and `level`, which is the
        volatility at the money.
    slice_index
        For each quote, the `number` of its slice.
    contracts, volatility
        Each quote's contract and implied volatility, which is NaN if it has none or is flagged.
    smiles
        Volatility by strike. Curve `number` is the whole slice. With `by_fold`, there is also a
        curve without each fold's strikes: see `curve_numbers`.
    """

    def __init__(self, quotes: pd.DataFrame, *, by_fold: bool) -> None:
        slices, self.slice_index = unique_rows(quotes, SLICE_KEY)
        self.contracts = contracts = to_contracts(quotes)
        self.volatility = black_volatility(contracts, quotes["market"].to_numpy())
        self.volatility[(self.volatility == 0) | ~is_unflagged(quotes)] = np.nan

        # Where a strike has a call and a put, the one out of the money says more about volatility.
        in_the_money = contracts.sign * (contracts.forward - contracts.strike) > 0
        rows = np.argsort(in_the_money, kind="stable")
        curve = self.slice_index[rows]
        if by_fold:
            in_sample = strike_folds(quotes)[rows] != np.arange(FULL_SAMPLE, FOLDS)[:, None]
            layer, position = np.nonzero(in_sample)
            rows, curve = rows[position], curve[position] + layer * len(slices)
        self.smiles = Curves(curve, contracts.strike[rows], self.volatility[rows])

        number = np.arange(len(slices))
        level = self.smiles.at(number, slices["forward"].to_numpy())
        self.slices = slices[[*SLICE_KEY, "years", "forward"]].assign(number=number, level=level)

    def curve_numbers(self, keys: pd.DataFrame) -> np.ndarray:
        """Find the smile of each slice in `keys` that omits its `fold`; -1 if it has no quotes."""
        number = keys[SLICE_KEY].merge(self.slices, how="left")["number"].to_numpy()
        layer = keys["fold"].to_numpy() - FULL_SAMPLE
        return np.nan_to_num(number + layer * len(self.slices), nan=-1)
