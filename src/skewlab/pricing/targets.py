"""Holds the contracts to be priced, and what several models need to know about them."""

from functools import cached_property

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import FULL_SAMPLE, strike_folds
from skewlab.frames import DAY_KEY, unique_rows
from skewlab.models.base import Array, Model
from skewlab.pricing.context import PricingContext
from skewlab.pricing.drift import estimate_skew_response, volatility_drift
from skewlab.pricing.earnings import announcement_change, with_announcements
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
    def moments(self) -> pd.DataFrame:
        """Give the historical moments of each slice's quote date."""
        return self.slices[DAY_KEY].merge(self.context.moments, on=DAY_KEY, how="left")

    @cached_property
    def source_fits(self) -> tuple[pd.DataFrame, np.ndarray]:
        """Give the keys of the fits that price the contracts, and the row of each contract."""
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

    @cached_property
    def _fit_rows(self) -> dict[str, np.ndarray]:
        """Give, by model, the row of the context's fits for each source fit; -1 if it is absent."""
        keys, fits = self.source_fits[0], self.context.fits
        numbered = fits[[*_FIT_KEY, "model"]].assign(row=np.arange(len(fits)))
        pairs = keys.assign(key=np.arange(len(keys))).merge(numbered, on=_FIT_KEY)
        rows: dict[str, np.ndarray] = {}
        for name, matches in pairs.groupby("model").indices.items():
            rows[name] = np.full(len(keys), -1)
            rows[name][pairs["key"].to_numpy()[matches]] = pairs["row"].to_numpy()[matches]
        return rows

    def fitted_parameters(self, model: Model) -> list[Array]:
        """Look up each contract's parameters of an implied model, in its held-out fit."""
        (keys, index), fits = self.source_fits, self.context.fits
        rows = self._fit_rows.get(model.name, np.full(len(keys), -1))[index]
        return [np.append(fits[name].to_numpy(float), np.nan)[rows] for name in model.parameters]

    @property
    def all_quotes(self) -> "Targets":
        """Give all of the context's quotes as targets, from which the past week is learnt."""
        return self if self.table is self.context.quotes else self._other_quotes

    @cached_property
    def _other_quotes(self) -> "Targets":
        return Targets(self.context.quotes, self.context)

    @cached_property
    def overnight(self) -> pd.DataFrame:
        """Give each slice beside the one that it is priced from: see `overnight_steps`."""
        context = self.context
        old_slices = self.source_fits[0][SLICE_KEY].merge(context.market.slices, how="left")
        steps = overnight_steps(self.slices, old_slices, context.returns)
        return with_announcements(steps, context.announcement_variances, context.earnings)

    @cached_property
    def volatility_drift(self) -> Array:
        """Give the overnight change in ordinary days' log volatility, for any shape of smile."""
        return volatility_drift(
            self.overnight, self.context.ordinary_term_structures, self.context.moments
        )

    @cached_property
    def skew_response(self) -> Array:
        """Give the skew-stickiness ratio R of each slice.

        It is the move of volatility at the money, over the move if each strike kept its
        volatility.
        """
        past = self.all_quotes
        past_drift = past.volatility_drift + announcement_change(
            past.overnight, past.volatility_drift
        )
        return estimate_skew_response(
            self.overnight, past.overnight, past_drift, self.context.market
        )
