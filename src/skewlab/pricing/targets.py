"""Holds the contracts to be priced, and what several models need to know about them."""

from functools import cached_property

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import FULL_SAMPLE, strike_folds
from skewlab.frames import unique_rows
from skewlab.models.base import Array, Model
from skewlab.pricing.context import PricingContext
from skewlab.pricing.drift import estimate_skew_response, volatility_drift
from skewlab.pricing.overnight import overnight_steps, previous_slices

_FIT_KEY = [*SLICE_KEY, "fold"]


class Targets:
    """Pairs a table of contracts with the context that prices them.

    Each property is computed once and shared by all models. `steps`, `drift` and `skew_response`
    have a row for each of `slices`, and apply only under `holdout: next_day`.

    Attributes
    ----------
    table, contracts
        The contracts, as a table with the columns of quotes and as arrays.
    slices
        The first row of each slice of `table`, in order of appearance.
    slice_index
        For each contract, its row of `slices`.
    """

    def __init__(self, table: pd.DataFrame, context: PricingContext) -> None:
        self.table, self.context = table, context
        self.contracts = to_contracts(table)
        self.slices, self.slice_index = unique_rows(table, SLICE_KEY)

    @cached_property
    def first_rows(self) -> np.ndarray:
        """Give the position in `table` of each slice's first contract."""
        return np.unique(self.slice_index, return_index=True)[1]

    @cached_property
    def source_fits(self) -> tuple[pd.DataFrame, np.ndarray]:
        """Give the slice and fold of the fits that price the contracts, and each contract's row."""
        context = self.context
        if context.holdout == "strikes":
            columns = [*SLICE_KEY, "strike"]
            folds = context.quotes[columns].assign(fold=strike_folds(context.quotes))
            keys = self.table[columns].merge(folds.drop_duplicates(), how="left")
            fold = keys["fold"].fillna(FULL_SAMPLE).astype(int)
            return unique_rows(keys[SLICE_KEY].assign(fold=fold))
        keys = self.slices[SLICE_KEY]
        if context.holdout == "next_day":
            keys = previous_slices(self.slices, self.all_quotes.slices, context.previous)
        return keys.assign(fold=FULL_SAMPLE), self.slice_index

    def fitted_parameters(self, model: Model) -> list[Array]:
        """Look up each contract's parameters of an implied model, in its held-out fit."""
        (keys, index), fits = self.source_fits, self.context.fits
        fits = fits[[*_FIT_KEY, *model.parameters]][fits["model"] == model.name]
        matched = keys.merge(fits, on=_FIT_KEY, how="left")
        return [matched[name].to_numpy()[index] for name in model.parameters]

    @property
    def all_quotes(self) -> "Targets":
        """Give all of the context's quotes as targets, from which the past week is learnt."""
        return self if self.table is self.context.quotes else self._other_quotes

    @cached_property
    def _other_quotes(self) -> "Targets":
        return Targets(self.context.quotes, self.context)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """Give each slice beside the one that it is priced from: see `overnight_steps`."""
        old_slices = self.source_fits[0][SLICE_KEY].merge(self.context.market.slices, how="left")
        return overnight_steps(self.slices, old_slices, self.context.returns)

    @cached_property
    def drift(self) -> Array:
        """Give the overnight change in log volatility that does not depend on the smile's shape."""
        return volatility_drift(self.steps, self.context.market, self.context.moments)

    @cached_property
    def skew_response(self) -> Array:
        """Give R, the move of volatility at the money as a multiple of its sticky-strike move."""
        past = self.all_quotes
        return estimate_skew_response(self.steps, past.steps, past.drift, self.context.market)
