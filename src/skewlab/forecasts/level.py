"""The need "level": the held-out volatility of `bs_implied`."""

from collections.abc import Sequence

import pandas as pd

from skewlab.forecasts import fit
from skewlab.forecasts.evidence import Evidence
from skewlab.models.base import Array, Model
from skewlab.models.black import BS_IMPLIED


def inputs(targets: pd.DataFrame, evidence: Evidence, _model: Model) -> Sequence[Array]:
    return fit.inputs(targets, evidence, BS_IMPLIED)
