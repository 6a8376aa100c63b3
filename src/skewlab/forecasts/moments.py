"""The need "moments": volatility, skewness and excess kurtosis of the quote date's window."""

from collections.abc import Sequence

import pandas as pd

from skewlab.forecasts.evidence import Evidence
from skewlab.forecasts.fit import numbered
from skewlab.frames import DAY
from skewlab.models.base import MOMENTS, Array, Model


def inputs(targets: pd.DataFrame, evidence: Evidence, _model: Model) -> Sequence[Array]:
    slices, which = numbered(targets, evidence)
    found = slices[DAY].merge(evidence.moments, on=DAY, how="left")
    return [found[name].to_numpy()[which] for name in MOMENTS]
