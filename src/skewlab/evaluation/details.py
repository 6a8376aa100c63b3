"""All that is measured beside the scores: first for each partition, and then in total."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from skewlab.estimation.implied_moments import implied_moments
from skewlab.evaluation.carrying import carrying_sums, carrying_table
from skewlab.evaluation.diagnostics import input_effects, soundness_counts
from skewlab.evaluation.hedging import hedge_sums, hedging_tables
from skewlab.frames import of_days
from skewlab.market.contracts import SLICE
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


def diagnose(
    prices: pd.DataFrame,
    sound: pd.DataFrame,
    quotes: pd.DataFrame,
    fits: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
    holdout: str,
    carry: str,
) -> DetailSums:
    evidence = quotes, fits, moments, returns
    return DetailSums(
        soundness_counts(prices, fits, moments, models=models),
        input_effects(prices, moments),
        carrying_sums(prices, *evidence, models=models, holdout=holdout, carry=carry),
        hedge_sums(sound, *evidence, models=models),
        implied_moments(of_days(sound, moments)),
    )


def all_details(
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
        implied_moments.sort_values(SLICE, ignore_index=True),
    )
