"""Each shape of smile under each way of carrying it, and each error's level and shape."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from skewlab.evaluation.coverage import covered, gaps, totals
from skewlab.forecasts.carry import WAYS, carried
from skewlab.forecasts.evidence import Evidence
from skewlab.forecasts.neighbours import market_shape
from skewlab.forecasts.pricing import inputs_of
from skewlab.frames import distinct
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.models.base import Array, Model
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility
from skewlab.threads import in_threads

_OWN = "own"  # the `carry` of a model to which the setting does not apply
_SUMS = ["n", "square", "level"]


def _variants(
    prices: pd.DataFrame, evidence: Evidence, model: Model
) -> Iterator[tuple[str, bool, Array]]:
    """Each way, whether it is the one that was scored, and its prices."""
    scored, contracts = prices[model.name].to_numpy(), contracts_of(prices)
    if evidence.holdout != "next_day" or not (model.fit or "neighbours" in model.needs):
        yield _OWN, True, scored
        return
    inputs: Sequence[Array]
    if model.fit:
        used, shape, inputs = evidence.carry, model.price, inputs_of(prices, evidence, model)
    else:
        used, (shape, inputs) = "strike", market_shape(prices, evidence)
    for way in WAYS:
        with np.errstate(all="ignore"):
            price = (
                scored if way == used else carried(way, shape, inputs, contracts, prices, evidence)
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
    evidence = Evidence(quotes, fits, moments, returns, None, holdout, carry)
    contracts, market = contracts_of(prices), prices["market"].to_numpy()
    points = 1e4 / prices["spot"].to_numpy()
    volatility = black_volatility(contracts, market)
    direction = np.nan_to_num(vega(contracts, volatility) * volatility * points)
    missing = gaps({model.name: prices[model.name].to_numpy() for model in models}, models)
    cells, cell = distinct(prices[SLICE].assign(gaps=missing))
    keys, group = distinct(cells[["ticker", "gaps"]])

    def sums_of(model: Model) -> list[pd.DataFrame]:
        tables = []
        for way, scored, price in _variants(prices, evidence, model):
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

    return pd.concat(chain.from_iterable(in_threads(sums_of, models)), ignore_index=True)


def carrying_table(sums: pd.DataFrame) -> pd.DataFrame:
    """`ticker, model, carry, scored, n, rmse_bp, level_bp, shape_bp`, of the scored quotes.

    The squares of the last two add up to that of `rmse_bp`.
    """
    table = totals(sums[covered(sums)], ["model", "carry", "scored"], _SUMS)
    square, level = (table.pop(name) / table["n"] for name in ("square", "level"))
    return table.astype({"n": "int64"}).assign(
        rmse_bp=np.sqrt(square), level_bp=np.sqrt(level), shape_bp=np.sqrt((square - level).clip(0))
    )
