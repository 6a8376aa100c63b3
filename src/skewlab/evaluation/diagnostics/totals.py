"""Computes the diagnostics of each partition, and sums them over the study."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.estimation.implied_moments import model_free_moments
from skewlab.evaluation.diagnostics.arbitrage import count_arbitrage_violations, input_effects
from skewlab.evaluation.diagnostics.carrying import carrying_sums, carrying_table
from skewlab.evaluation.diagnostics.hedging import hedge_sums, hedging_tables
from skewlab.frames import rows_on_days
from skewlab.models.base import Model


class DetailSums(NamedTuple):
    """Holds one partition's diagnostics, as sums that can be added across partitions."""

    soundness: pd.DataFrame
    effects: pd.DataFrame
    carrying: pd.DataFrame
    hedges: pd.DataFrame
    implied_moments: pd.DataFrame


class Details(NamedTuple):
    """Holds the diagnostics of a whole study."""

    soundness: pd.DataFrame  # by model
    effects: pd.DataFrame  # by ticker
    carrying: pd.DataFrame
    hedging: pd.DataFrame
    hedges: pd.DataFrame  # by day, for the verdicts
    implied_moments: pd.DataFrame


def diagnose_prices(
    prices: pd.DataFrame,
    valid_quotes: pd.DataFrame,
    quotes: pd.DataFrame,
    fits: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
    holdout: str,
    carry: str,
    extra: Mapping[str, pd.DataFrame] | None = None,
) -> DetailSums:
    """Measure one partition's arbitrage violations, carry methods, hedges and implied moments.

    Parameters
    ----------
    prices
        A `tables.PRICES` table.
    valid_quotes
        A `tables.VALID_QUOTES` table: the quotes before the study's filters.
    quotes, fits, moments, returns
        The tables from which `price_quotes` made `prices`.
    models, holdout, carry, extra
        As in `price_quotes`.

    Returns
    -------
    The partition's sums, for `sum_diagnostics`.
    """
    context = quotes, fits, moments, returns
    return DetailSums(
        count_arbitrage_violations(prices, fits, moments, models=models),
        input_effects(prices, moments),
        carrying_sums(prices, *context, models=models, holdout=holdout, carry=carry, extra=extra),
        hedge_sums(valid_quotes, *context, models=models),
        model_free_moments(rows_on_days(valid_quotes, moments)),
    )


def sum_diagnostics(
    soundness: pd.DataFrame,
    effects: pd.DataFrame,
    carrying: pd.DataFrame,
    hedges: pd.DataFrame,
    implied_moments: pd.DataFrame,
) -> Details:
    """Sum the diagnostics of all partitions.

    Parameters
    ----------
    soundness, effects, carrying, hedges, implied_moments
        The tables of `diagnose_prices`, each concatenated over the partitions.

    Returns
    -------
    The study's tables of diagnostics.
    """
    return Details(
        soundness.groupby("model", sort=False, as_index=False).sum(),
        effects.groupby("ticker", as_index=False).sum(),
        carrying_table(carrying),
        *hedging_tables(hedges),
        implied_moments.sort_values(SLICE_KEY, ignore_index=True),
    )
