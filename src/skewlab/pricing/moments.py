"""The need "moments": volatility, skewness and excess kurtosis of the quote date's window."""

from collections.abc import Sequence

import pandas as pd

from skewlab.frames import DAY_KEY
from skewlab.models.base import MOMENTS, TRADING_DAYS, Array, Model
from skewlab.pricing.context import PricingContext
from skewlab.pricing.fit import numbered


def inputs(targets: pd.DataFrame, context: PricingContext, model: Model) -> Sequence[Array]:
    slices, which = numbered(targets, context)
    found = slices[DAY_KEY].merge(context.moments, on=DAY_KEY, how="left")
    if model.family == "corrected":
        # These scale one day's moments to the horizon, taking a year for TRADING_DAYS days.
        share = TRADING_DAYS / found["days_per_year"]
        found["skewness"] *= share**0.5
        found["excess_kurtosis"] *= share
    return [found[name].to_numpy()[which] for name in MOMENTS]
