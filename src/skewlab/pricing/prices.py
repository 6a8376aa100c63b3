"""Every model's price for each quote, from inputs that never saw that quote."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.frames import rows_on_days
from skewlab.models.base import Array, Model
from skewlab.pricing.carry import carry_smile
from skewlab.pricing.context import PricingContext


def model_inputs(targets: pd.DataFrame, context: PricingContext, model: Model) -> list[Any]:
    needs = (import_module(f"skewlab.pricing.{need}") for need in model.needs)
    return [values for need in needs for values in need.inputs(targets, context, model)]


def price_contracts(
    targets: pd.DataFrame, context: PricingContext, models: Sequence[Model]
) -> dict[str, Array]:
    """Each model's prices of a table of contracts. One that lacks an input is NaN."""
    contracts, prices = to_contracts(targets), {}
    for model in models:
        inputs = model_inputs(targets, context, model)
        way = context.carry if model.fit and context.holdout == "next_day" else "moneyness"
        with np.errstate(all="ignore"):
            price = carry_smile(way, model.price, inputs, contracts, targets, context)
        numbers = [each for each in (price, *inputs) if getattr(each, "dtype", None) == np.float64]
        usable = np.logical_and.reduce([np.isfinite(each) for each in numbers if each.ndim == 1])
        prices[model.name] = np.where(usable, price, np.nan)
    return prices


def price_quotes(
    quotes: pd.DataFrame,
    fits: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    horizon: pd.DataFrame | None = None,
    *,
    models: Sequence[Model],
    holdout: str,
    carry: str = "moneyness",
) -> pd.DataFrame:
    """The quotes of the days in `moments`, with a column for each model after `market`."""
    targets = rows_on_days(quotes, moments)
    # One table for both, where it can be, so that what is found of it is found once.
    quotes = targets if len(targets) == len(quotes) else quotes
    context = PricingContext(quotes, fits, moments, returns, horizon, holdout, carry)
    prices = pd.DataFrame(price_contracts(targets, context, models))
    after = targets.columns.get_loc("market") + 1
    return pd.concat([targets.iloc[:, :after], prices, targets.iloc[:, after:]], axis=1)
