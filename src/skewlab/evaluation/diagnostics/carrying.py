"""Each shape of smile under each way of carrying it, and each error's level and shape."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.evaluation.scoring.coverage import covered, gaps, totals
from skewlab.frames import unique_rows
from skewlab.models.base import Array, Model
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility
from skewlab.pricing.carry import CARRY_METHODS, carry_smile
from skewlab.pricing.context import PricingContext
from skewlab.pricing.neighbours import market_shape
from skewlab.pricing.prices import model_inputs
from skewlab.threads import thread_map

_OWN = "own"  # the `carry` of a model to which the setting does not apply
_SUMS = ["n", "square", "level"]


def _variants(
    prices: pd.DataFrame, context: PricingContext, model: Model
) -> Iterator[tuple[str, bool, Array]]:
    """Each way, whether it is the one that was scored, and its prices."""
    scored, contracts = prices[model.name].to_numpy(), to_contracts(prices)
    if context.holdout != "next_day" or not (model.fit or "neighbours" in model.needs):
        yield _OWN, True, scored
        return
    inputs: Sequence[Array]
    if model.fit:
        used, shape, inputs = context.carry, model.price, model_inputs(prices, context, model)
    else:
        used, (shape, inputs) = "strike", market_shape(prices, context)
    for way in CARRY_METHODS:
        with np.errstate(all="ignore"):
            price = (
                scored
                if way == used
                else carry_smile(way, shape, inputs, contracts, prices, context)
            )
        yield way, way == used, np.where(np.isnan(scored), np.nan, price)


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
) -> pd.DataFrame:
    """Squared errors in basis points, by `ticker, model, carry, scored, gaps`.

    `level` is the part that a slice would shed if all its volatilities were scaled by the best
    factor, to first order: the projection of its errors on the market's vega times volatility.
    """
    context = PricingContext(quotes, fits, moments, returns, None, holdout, carry)
    contracts, market = to_contracts(prices), prices["market"].to_numpy()
    points = 1e4 / prices["spot"].to_numpy()
    volatility = black_volatility(contracts, market)
    direction = np.nan_to_num(vega(contracts, volatility) * volatility * points)
    missing = gaps({model.name: prices[model.name].to_numpy() for model in models}, models)
    cells, cell = unique_rows(prices[SLICE_KEY].assign(gaps=missing))
    keys, group = unique_rows(cells[["ticker", "gaps"]])

    def sums_of(model: Model) -> list[pd.DataFrame]:
        tables = []
        for way, scored, price in _variants(prices, context, model):
            known = np.isfinite(price)
            error = np.where(known, (price - market) * points, 0)
            n, square, along, length = (
                np.bincount(cell, term)
                for term in (known, error**2, error * direction, known * direction**2)
            )
            level = along**2 / np.where(length > 0, length, np.inf)
            sums = (np.bincount(group, term) for term in (n, square, level))
            table = keys.assign(model=model.name, carry=way, scored=scored)
            tables.append(table.assign(**dict(zip(_SUMS, sums, strict=True))))
        return tables

    return pd.concat(chain.from_iterable(thread_map(sums_of, models)), ignore_index=True)


def carrying_table(sums: pd.DataFrame) -> pd.DataFrame:
    """`ticker, model, carry, scored, n, rmse_bp, level_bp, shape_bp`, of the scored quotes.

    The squares of the last two add up to that of `rmse_bp`.
    """
    table = totals(sums[covered(sums)], ["model", "carry", "scored"], _SUMS)
    square, level = (table.pop(name) / table["n"] for name in ("square", "level"))
    return table.astype({"n": "int64"}).assign(
        rmse_bp=np.sqrt(square), level_bp=np.sqrt(level), shape_bp=np.sqrt((square - level).clip(0))
    )
