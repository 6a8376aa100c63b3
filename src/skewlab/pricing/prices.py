"""Prices contracts with every model of a study."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewlab.frames import rows_on_days
from skewlab.models.base import Array, Model
from skewlab.pricing.carry import carry_smile
from skewlab.pricing.context import PricingContext
from skewlab.pricing.needs import model_inputs
from skewlab.pricing.targets import Targets


def _model_prices(targets: Targets, model: Model) -> Array:
    context, inputs = targets.context, model_inputs(targets, model)
    method = context.carry if model.fit and context.holdout == "next_day" else "moneyness"
    with np.errstate(all="ignore"):
        price = carry_smile(method, model.price, inputs, targets)
    numbers = [each for each in (price, *inputs) if getattr(each, "dtype", None) == np.float64]
    usable = np.logical_and.reduce([np.isfinite(each) for each in numbers if each.ndim == 1])
    return np.where(usable, price, np.nan)


def price_contracts(
    contracts: pd.DataFrame, context: PricingContext, models: Sequence[Model]
) -> dict[str, Array]:
    """Price a table of contracts with each model. A price is NaN where an input is missing."""
    targets = Targets(contracts, context)
    return {model.name: _model_prices(targets, model) for model in models}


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
    extra: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Price each quote with every model, from inputs that never saw that quote.

    Parameters
    ----------
    quotes
        A `tables.QUOTES` table of the dates to price, and of the week before them.
    fits
        A `tables.FITS` table of the same dates.
    moments
        A `tables.MOMENTS` table. Only the quotes of its tickers and dates are priced.
    returns
        A `tables.RETURNS` table.
    horizon
        A `tables.HORIZON` table. Without it, GARCH is fitted here if a model needs it.
    models
        The models to price with.
    holdout
        "next_day" prices from the previous date's fits, and "strikes" from other strikes'.
    carry
        How an implied model's smile moves overnight: one of `carry.CARRY_METHODS`.
    extra
        The study's optional input tables, by name.

    Returns
    -------
    A `tables.PRICES` table: the quotes, with a column for each model after `market`.
    """
    targets = rows_on_days(quotes, moments)
    # If every quote is a target, sharing the table spares `Targets.all_quotes` a second pass.
    quotes = targets if len(targets) == len(quotes) else quotes
    context = PricingContext(quotes, fits, moments, returns, horizon, holdout, carry, extra or {})
    prices = pd.DataFrame(price_contracts(targets, context, models))
    after = targets.columns.get_loc("market") + 1
    return pd.concat([targets.iloc[:, :after], prices, targets.iloc[:, after:]], axis=1)
