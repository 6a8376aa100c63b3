"""Supplies the inputs that a model names in its `needs`.

Each function takes the targets and the model, and returns arrays with one entry per contract.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from skewlab.models.base import MOMENTS, TRADING_DAYS, Array, Model
from skewlab.models.black import BS_IMPLIED
from skewlab.models.snp import SNP_IMPLIED, snp
from skewlab.pricing.carry import dynamic_scale
from skewlab.pricing.earnings import announcement_change
from skewlab.pricing.residuals import carried_residuals
from skewlab.pricing.targets import Targets


def historical_moments(targets: Targets, model: Model) -> Sequence[Array]:
    """Supply the volatility, skewness and excess kurtosis of the quote date's window."""
    volatility, skewness, kurtosis = (targets.moments[name].to_numpy() for name in MOMENTS)
    if model.family == "corrected":
        # These models scale one day's moments to the horizon, with TRADING_DAYS days in a year.
        share = TRADING_DAYS / targets.moments["days_per_year"].to_numpy()
        skewness, kurtosis = skewness * share**0.5, kurtosis * share
    return [values[targets.slice_index] for values in (volatility, skewness, kurtosis)]


def earnings_moments(targets: Targets, _model: Model) -> Sequence[Array]:
    """Supply the volatility to expiry with its announcements, and the skewness of ordinary days."""
    slices, context = targets.slices, targets.context
    moments = targets.moments.reindex(columns=["days_per_year", "skewness_ex_earnings"])
    ahead = context.earnings.before_expiry(slices)
    ordinary = ahead["ordinary_variance"] * moments["days_per_year"]
    volatility = np.sqrt(ordinary + ahead["count"] * ahead["jump_variance"] / slices["years"])
    inputs = volatility, moments["skewness_ex_earnings"]
    return [values.to_numpy(float)[targets.slice_index] for values in inputs]


def implied_level(targets: Targets, _model: Model) -> Sequence[Array]:
    """Supply the held-out volatility of `bs_implied`, rescaled under `carry: dynamic`."""
    inputs, context = targets.fitted_parameters(BS_IMPLIED), targets.context
    if context.holdout == "next_day" and context.carry == "dynamic":
        return [inputs[0] * dynamic_scale(BS_IMPLIED.price, inputs, targets)]
    return inputs


def garch_histograms(targets: Targets, _model: Model) -> Sequence[np.ndarray]:
    """Supply the GARCH distribution of the return to expiry, or None where there is no fit."""
    return [targets.context.garch.histograms(targets.slices)[targets.slice_index]]


def neighbouring_volatility(targets: Targets, _model: Model) -> Sequence[Array]:
    """Supply the market's volatility, interpolated between the strikes that are not held out.

    Overnight it is rescaled for earnings announcements, so that no model beats this benchmark
    merely by knowing their dates.
    """
    (keys, index), market = targets.source_fits, targets.context.market
    strike, scale = targets.contracts.strike, 1.0
    if targets.context.holdout == "next_day":
        strike = strike * targets.overnight["split"].to_numpy()[index]
        scale = np.exp(announcement_change(targets.overnight))[index]
    return [scale * market.smiles.at(market.curve_numbers(keys)[index], strike)]


def dynamic_snp_inputs(targets: Targets, _model: Model) -> Sequence[Array]:
    """Supply yesterday's carried residuals, and then its SNP parameters at today's scale."""
    scale, *shape = parameters = targets.fitted_parameters(SNP_IMPLIED)
    if targets.context.holdout != "next_day":
        return [np.zeros(len(scale)), *parameters]
    return [carried_residuals(targets), scale * dynamic_scale(snp, parameters, targets), *shape]


NEEDS: dict[str, Callable[[Targets, Model], Sequence[Any]]] = {
    "moments": historical_moments,
    "earnings": earnings_moments,
    "fit": Targets.fitted_parameters,
    "level": implied_level,
    "horizon": garch_histograms,
    "neighbours": neighbouring_volatility,
    "dynamics": dynamic_snp_inputs,
}


def model_inputs(targets: Targets, model: Model) -> list[Any]:
    """Collect the arguments of `model.price` that follow the contracts."""
    return [values for need in model.needs for values in NEEDS[need](targets, model)]
