"""The need "level": the held-out volatility of `bs_implied`."""

from collections.abc import Sequence

import pandas as pd

from skewlab.models.base import Array, Model
from skewlab.models.black import BS_IMPLIED
from skewlab.pricing import fit
from skewlab.pricing.carry import stretch
from skewlab.pricing.context import PricingContext


def inputs(targets: pd.DataFrame, context: PricingContext, _model: Model) -> Sequence[Array]:
    own = fit.inputs(targets, context, BS_IMPLIED)
    if context.holdout == "next_day" and context.carry == "dynamic":
        return [own[0] * stretch(BS_IMPLIED.price, own, targets, context)]
    return own
