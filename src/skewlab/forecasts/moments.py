"""The need "moments": volatility, skewness and excess kurtosis of the quote date's window."""

from collections.abc import Sequence

import pandas as pd

from skewlab.forecasts.evidence import Evidence
from skewlab.forecasts.fit import numbered
from skewlab.frames import DAY
from skewlab.models.base import MOMENTS, TRADING_DAYS, Array, Model


def inputs(targets: pd.DataFrame, evidence: Evidence, model: Model) -> Sequence[Array]:
    slices, which = numbered(targets, evidence)
    found = slices[DAY].merge(evidence.moments, on=DAY, how="left")
    if model.family == "corrected":
        # These scale one day's moments to the horizon, taking a year for TRADING_DAYS days.
        share = TRADING_DAYS / found["days_per_year"]
        found["skewness"] *= share**0.5
        found["excess_kurtosis"] *= share
    return [found[name].to_numpy()[which] for name in MOMENTS]
