"""Counts negative prices and densities, and measures how much each input moves the prices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.frames import DAY_KEY, rows_on_days
from skewlab.models.base import MOMENTS, Array, Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.models.gc3 import gc3
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import third_moment
from skewlab.models.third_moment_variants import third_moment_in_days
from skewlab.pricing.context import PricingContext
from skewlab.pricing.needs import model_inputs
from skewlab.pricing.targets import Targets

_GRID_DEVIATIONS = np.linspace(-5, 5, 101)
_PROBABILITY_TOLERANCE = 1e-9
_NEEDS_CONSTANT_IN_STRIKE = {"moments", "fit", "level"}


def input_effects(prices: pd.DataFrame, moments: pd.DataFrame) -> pd.DataFrame:
    """Sum each ticker's squared price changes and errors, in basis points, over its `n` quotes."""
    contracts, spot = to_contracts(prices), prices["spot"].to_numpy()
    history = prices[DAY_KEY].merge(moments, how="left")[list(MOMENTS)].to_numpy().T
    base, market = black_scholes(contracts, *history), prices["market"].to_numpy()
    in_years = third_moment(contracts, *history)
    no_dividends = contracts._replace(forward=spot / contracts.discount)
    changes = {
        "forward": base - black_scholes(no_dividends, *history),
        "early_exercise": prices["early_exercise"].to_numpy(),
        "gc3": gc3(contracts, *history) - base,
        "third_moment": in_years - base,
        "bs_error": base - market,
        "error_in_years": in_years - market,
        "error_in_days": third_moment_in_days(contracts, history[0]) - market,
    }
    squares = {name: (1e4 * change / spot) ** 2 for name, change in changes.items()}
    return prices[["ticker"]].assign(n=1, **squares).groupby("ticker", as_index=False).sum()


def negative_butterflies(model: Model, grid: Contracts, parameters: Array) -> np.ndarray:
    """Find where puts are concave in the strike, which is where the density is negative.

    It needs only prices, so it serves any model. `grid` has a row of strikes for each row of
    `parameters`; the result lacks the first and last strike.
    """
    with np.errstate(all="ignore"):
        puts = model.price(grid, *parameters.T[:, :, None])
        return np.diff(np.diff(puts) / np.diff(grid.strike)) < -_PROBABILITY_TOLERANCE


def count_arbitrage_violations(
    prices: pd.DataFrame, fits: pd.DataFrame, moments: pd.DataFrame, *, models: Sequence[Model]
) -> pd.DataFrame:
    """Count each model's negative prices, failed fits, and in-sample negative densities."""
    fits = rows_on_days(fits, moments)  # a partition also sees the fits of earlier days
    context = PricingContext(prices, fits, moments, pd.DataFrame(), None, holdout="none")
    volatility = black_volatility(to_contracts(prices), prices["market"].to_numpy())
    groups = prices.assign(volatility=volatility).groupby(SLICE_KEY)
    slices = groups[["kind", "strike", "spot", "forward", "rate", "years"]].first().reset_index()
    base = to_contracts(slices.assign(kind="put")).take(np.s_[:, None])
    deviation = groups["volatility"].median().to_numpy()[:, None] * np.sqrt(base.years)
    grid = base._replace(strike=base.forward * np.exp(deviation * _GRID_DEVIATIONS))
    lowest, highest = groups["strike"].agg(["min", "max"]).to_numpy().T[:, :, None]
    quoted = ((grid.strike >= lowest) & (grid.strike <= highest))[:, 1:-1]

    targets, rows = Targets(slices, context), []
    for model in models:
        price, status = prices[model.name], fits["status"][fits["model"] == model.name]
        row = {
            "model": model.name,
            "priced": price.count(),
            "negative_prices": (price < 0).sum(),
            "too_thin": (status == "too thin").sum(),
            "failed": (status == "failed").sum(),
        } | dict.fromkeys(("slices", "negative_density", "negative_density_quoted"), 0)
        if _NEEDS_CONSTANT_IN_STRIKE.issuperset(model.needs):
            parameters = np.array(model_inputs(targets, model)).T
            negative = negative_butterflies(model, grid, parameters)
            row["slices"] = np.isfinite(parameters).all(axis=1).sum()
            row["negative_density"] = negative.any(axis=1).sum()
            row["negative_density_quoted"] = (negative & quoted).any(axis=1).sum()
        rows.append(row)
    return pd.DataFrame(rows)
