"""Carries overnight what yesterday's SNP fit missed, in volatility."""

import numpy as np

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.estimation.fits import FULL_SAMPLE
from skewlab.models.base import Array
from skewlab.models.black import vega
from skewlab.models.inversion import floored_volatility
from skewlab.models.snp import SNP_IMPLIED, snp
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import Curves
from skewlab.pricing.overnight import past_week_slope
from skewlab.pricing.targets import Targets

_PRIOR_PERSISTENCE = 0.5  # used until the past week holds two quote dates to compare


def _snp_residuals(context: PricingContext) -> Array:
    """Subtract the volatility of its slice's own SNP fit from each quote's."""
    market, fits = context.market, context.fits
    fits = fits[(fits["model"] == SNP_IMPLIED.name) & (fits["fold"] == FULL_SAMPLE)]
    fits = market.slices[SLICE_KEY].merge(fits, on=SLICE_KEY, how="left")
    parameters = fits[list(SNP_IMPLIED.parameters)].to_numpy(float)[market.slice_index]
    price = snp(market.contracts, *parameters.T)
    return market.volatility - floored_volatility(market.contracts, price)


def carried_residuals(targets: Targets) -> Array:
    """Multiply yesterday's residuals by the share of residuals that lasted a day last week.

    That share is near 1 where SNP misses something real, and near 0 where quotes are noisy.
    """
    market, residual = targets.context.market, _snp_residuals(targets.context)
    position, past = market.contracts.smile_position(), targets.all_quotes.overnight
    curves = Curves(market.slice_index, position, residual)
    lagged = curves.at(past["old_number"].to_numpy()[market.slice_index], position)
    weight = (vega(market.contracts, market.volatility) / market.contracts.forward) ** 2
    xy, xx = np.nan_to_num(weight * lagged * [residual, lagged] * np.isfinite(residual))
    sums = past.assign(
        xy=np.bincount(market.slice_index, xy), xx=np.bincount(market.slice_index, xx)
    )
    persistence = past_week_slope(targets.overnight, sums, _PRIOR_PERSISTENCE).clip(0, 1)

    old_slice = targets.overnight["old_number"].to_numpy()[targets.slice_index]
    yesterday = curves.at(old_slice, targets.contracts.smile_position())
    return persistence[targets.slice_index] * np.nan_to_num(yesterday)
