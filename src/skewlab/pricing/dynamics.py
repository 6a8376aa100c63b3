"""The need "dynamics": yesterday's SNP fit at today's scale, and what that fit missed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import FULL_SAMPLE
from skewlab.models.base import Array, Model
from skewlab.models.black import vega
from skewlab.models.inversion import floored_volatility
from skewlab.models.snp import SNP_IMPLIED, snp
from skewlab.pricing import fit
from skewlab.pricing.carry import stretch
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import Curves, market
from skewlab.pricing.overnight import steps, weekly_slope

_FIRST_PERSISTENCE = 0.5  # until a week holds two quote dates to compare


def _residuals(context: PricingContext) -> Array:
    """Each quote's volatility, less that of its own slice's fit."""
    known, fits = market(context), context.fits
    fits = fits[(fits["model"] == SNP_IMPLIED.name) & (fits["fold"] == FULL_SAMPLE)]
    own = known.slices[SLICE_KEY].merge(fits, on=SLICE_KEY, how="left")[
        list(SNP_IMPLIED.parameters)
    ]
    price = snp(known.contracts, *own.to_numpy(float)[known.number].T)
    return known.volatility - floored_volatility(known.contracts, price)


def _correction(targets: pd.DataFrame, context: PricingContext) -> Array:
    """Yesterday's residuals, times the share of them that lasted a day in the week before.

    That share is near 1 where the shape misses something real, and near 0 where quotes are noisy.
    """
    known, residual = market(context), _residuals(context)
    position = known.contracts.smile_position()
    curves, past = Curves(known.number, position, residual), steps(context.quotes, context)
    lent = curves.at(past["old_number"].to_numpy()[known.number], position)
    weight = (vega(known.contracts, known.volatility) / known.contracts.forward) ** 2
    terms = np.nan_to_num(weight * lent * [residual, lent] * np.isfinite(residual))
    sums = past.assign(
        xy=np.bincount(known.number, terms[0]), xx=np.bincount(known.number, terms[1])
    )

    table, which = steps(targets, context), fit.source_fits(targets, context)[1]
    persistence = weekly_slope(table, sums, _FIRST_PERSISTENCE).clip(0, 1)
    missed = curves.at(
        table["old_number"].to_numpy()[which], to_contracts(targets).smile_position()
    )
    return persistence[which] * np.nan_to_num(missed)


def inputs(targets: pd.DataFrame, context: PricingContext, _model: Model) -> Sequence[Array]:
    scale, *shape = parameters = fit.inputs(targets, context, SNP_IMPLIED)
    if context.holdout != "next_day":
        return [np.zeros(len(targets)), *parameters]
    wider = stretch(snp, parameters, targets, context)
    return [_correction(targets, context), scale * wider, *shape]
