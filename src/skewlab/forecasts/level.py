"""The need "level": the held-out volatility of `bs_implied`."""

from collections.abc import Sequence

import pandas as pd

from skewlab.forecasts import fit
from skewlab.forecasts.carry import stretch
from skewlab.forecasts.evidence import Evidence
from skewlab.models.base import Array, Model
from skewlab.models.black import BS_IMPLIED


def inputs(targets: pd.DataFrame, evidence: Evidence, _model: Model) -> Sequence[Array]:
    own = fit.inputs(targets, evidence, BS_IMPLIED)
    if evidence.holdout == "next_day" and evidence.carry == "dynamic":
        return [own[0] * stretch(BS_IMPLIED.price, own, targets, evidence)]
    return own
