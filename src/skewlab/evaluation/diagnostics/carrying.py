"""Scores each model under each carry method, and splits its error into level and shape."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.evaluation.scoring.coverage import covered, gaps, totals
from skewlab.frames import unique_rows
from skewlab.models.base import Array, Model
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility
from skewlab.pricing.carry import CARRY_METHODS, carry_smile, market_smile_as_model
from skewlab.pricing.context import PricingContext
from skewlab.pricing.needs import model_inputs
from skewlab.pricing.targets import Targets
from skewlab.threads import thread_map

_NOT_CARRIED = "own"  # the `carry` of a model to which the setting does not apply
_SUMS = ["n", "square", "level"]


def _prices_by_method(targets: Targets, model: Model) -> Iterator[tuple[str, bool, Array]]:
    """Yield each carry method, whether it is the one that was scored, and its prices."""
    scored, context = targets.table[model.name].to_numpy(), targets.context
    if context.holdout != "next_day" or not (model.fit or "neighbours" in model.needs):
        yield _NOT_CARRIED, True, scored
        return
    inputs: Sequence[Array]
    if model.fit:
        used, formula, inputs = context.carry, model.price, model_inputs(targets, model)
    else:
        used, (formula, inputs) = "strike", market_smile_as_model(targets)
    for method in CARRY_METHODS:
        with np.errstate(all="ignore"):
            price = scored if method == used else carry_smile(method, formula, inputs, targets)
        yield method, method == used, np.where(np.isnan(scored), np.nan, price)


def carrying_sums(
    prices: pd.DataFrame,
    quotes: pd.DataFrame,
    fits: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
    holdout: str,
    carry: str = "moneyness",
    extra: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Sum the squared errors in basis points, by `ticker, model, carry, scored, gaps`.

    `level` is the part that a slice would shed if all its volatilities were scaled by the best
    factor, to first order: the projection of its errors on the market's vega times volatility.
    """
    # If every quote was priced, sharing the table spares `Targets.all_quotes` a second pass.
    quotes = prices if len(prices) == len(quotes) else quotes
    context = PricingContext(quotes, fits, moments, returns, None, holdout, carry, extra or {})
    targets = Targets(prices, context)
    contracts, market = targets.contracts, prices["market"].to_numpy()
    to_bp = 1e4 / prices["spot"].to_numpy()
    volatility = black_volatility(contracts, market)
    direction = np.nan_to_num(vega(contracts, volatility) * volatility * to_bp)
    missing = gaps({model.name: prices[model.name].to_numpy() for model in models}, models)
    cells, cell = unique_rows(prices[SLICE_KEY].assign(gaps=missing))
    keys, group = unique_rows(cells[["ticker", "gaps"]])

    def sums_of(model: Model) -> list[pd.DataFrame]:
        tables = []
        for method, scored, price in _prices_by_method(targets, model):
            priced = np.isfinite(price)
            error = np.where(priced, (price - market) * to_bp, 0)
            n, square, projection, norm = (
                np.bincount(cell, term)
                for term in (priced, error**2, error * direction, priced * direction**2)
            )
            level = projection**2 / np.where(norm > 0, norm, np.inf)
            sums = (np.bincount(group, term) for term in (n, square, level))
            table = keys.assign(model=model.name, carry=method, scored=scored)
            tables.append(table.assign(**dict(zip(_SUMS, sums, strict=True))))
        return tables

    if holdout == "next_day" and any(model.fit for model in models):
        _ = (
            targets.volatility_drift,
            targets.skew_response,
        )  # fill the caches once, before the threads start
    return pd.concat(chain.from_iterable(thread_map(sums_of, models)), ignore_index=True)


def carrying_table(sums: pd.DataFrame) -> pd.DataFrame:
    """Turn `carrying_sums` into RMSEs of the scored quotes, by ticker, model and carry method.

    The squares of `level_bp` and `shape_bp` add up to that of `rmse_bp`.
    """
    table = totals(sums[covered(sums)], ["model", "carry", "scored"], _SUMS)
    square, level = (table.pop(name) / table["n"] for name in ("square", "level"))
    return table.astype({"n": "int64"}).assign(
        rmse_bp=np.sqrt(square), level_bp=np.sqrt(level), shape_bp=np.sqrt((square - level).clip(0))
    )
