"""All that is measured beside the scores: first for each partition, and then in total."""

from collections.abc import Sequence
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
    """They can be stacked across partitions."""

    soundness: pd.DataFrame
    effects: pd.DataFrame
    carrying: pd.DataFrame
    hedges: pd.DataFrame
    implied_moments: pd.DataFrame


class Details(NamedTuple):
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
) -> DetailSums:
    context = quotes, fits, moments, returns
    return DetailSums(
        count_arbitrage_violations(prices, fits, moments, models=models),
        input_effects(prices, moments),
        carrying_sums(prices, *context, models=models, holdout=holdout, carry=carry),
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
    return Details(
        soundness.groupby("model", sort=False, as_index=False).sum(),
        effects.groupby("ticker", as_index=False).sum(),
        carrying_table(carrying),
        *hedging_tables(hedges),
        implied_moments.sort_values(SLICE_KEY, ignore_index=True),
    )
