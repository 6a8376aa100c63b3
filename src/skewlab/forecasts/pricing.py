"""Every model's price for each quote, from inputs that never saw that quote."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from skewlab.forecasts.carry import carried
from skewlab.forecasts.evidence import Evidence
from skewlab.frames import of_days
from skewlab.market.contracts import contracts_of
from skewlab.models.base import Array, Model


def inputs_of(targets: pd.DataFrame, evidence: Evidence, model: Model) -> list[Any]:
    needs = (import_module(f"skewlab.forecasts.{need}") for need in model.needs)
    return [values for need in needs for values in need.inputs(targets, evidence, model)]


def forecast(
    targets: pd.DataFrame, evidence: Evidence, models: Sequence[Model]
) -> dict[str, Array]:
    """Each model's prices of a table of contracts. One that lacks an input is NaN."""
    contracts, prices = contracts_of(targets), {}
    for model in models:
        inputs = inputs_of(targets, evidence, model)
        way = evidence.carry if model.fit and evidence.holdout == "next_day" else "moneyness"
        with np.errstate(all="ignore"):
            price = carried(way, model.price, inputs, contracts, targets, evidence)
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
    targets = of_days(quotes, moments)
    # One table for both, where it can be, so that what is found of it is found once.
    quotes = targets if len(targets) == len(quotes) else quotes
    evidence = Evidence(quotes, fits, moments, returns, horizon, holdout, carry)
    prices = pd.DataFrame(forecast(targets, evidence, models))
    after = targets.columns.get_loc("market") + 1
    return pd.concat([targets.iloc[:, :after], prices, targets.iloc[:, after:]], axis=1)
