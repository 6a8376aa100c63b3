"""Compute the smiles and densities of many slices at once, each from its own fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.frames import RowConditions, unique_rows
from skewlab.models.base import Array, Model
from skewlab.models.inversion import black_volatility
from skewlab.pricing.context import PricingContext
from skewlab.results.study_tables import StudyTables
from skewlab.steps.pricing import EXTRA_TABLES


def day_conditions(days: pd.DataFrame) -> RowConditions:
    """Return a row filter for the tickers and dates in `days`."""
    return [(column, "in", list(days[column].unique())) for column in ("ticker", "date")]


def in_sample_context(
    results: StudyTables, quotes: pd.DataFrame, models: Sequence[Model]
) -> PricingContext:
    """Build the context that prices the days of `quotes` with nothing held out."""
    days = day_conditions(quotes)
    needs = {need for model in models for need in model.needs}
    return PricingContext(
        quotes=quotes,
        fits=results.table("fits", days),
        moments=results.table("moments", days),
        returns=results.table("returns", [days[0], ("date", "<=", quotes["date"].max())]),
        horizon=results.table("horizon", days) if "horizon" in needs else None,
        holdout="none",
        extra={
            table.name: results.table(table.name, days[:1])
            for table in EXTRA_TABLES
            if table.name in results.table_names
        },
    )


def has_density(model: Model) -> bool:
    """Say whether a model has a density. Interpolated market volatilities have none."""
    return "neighbours" not in model.needs


def volatilities(quotes: pd.DataFrame, prices: Array | pd.Series) -> Array:
    """Return the Black-Scholes implied volatility of a price for each of `quotes`."""
    return black_volatility(to_contracts(quotes), np.asarray(prices, dtype=float))


def market_volatilities(quotes: pd.DataFrame) -> dict[str, Array]:
    """Return the implied volatilities of the European `market`, `bid` and `ask` prices."""
    sides = {side: quotes[side] - quotes["early_exercise"] for side in ("bid", "ask")}
    prices = {"market": quotes["market"], **sides}
    return {name: volatilities(quotes, price) for name, price in prices.items()}


def contracts_at_strikes(
    slices: pd.DataFrame, strikes: Array, kind: np.ndarray | str
) -> pd.DataFrame:
    """Build unquoted contracts at new strikes. `strikes` has a row for each of `slices`."""
    rows = slices.iloc[np.repeat(np.arange(len(slices)), strikes.shape[1])]
    unknown = dict.fromkeys(("bid", "ask", "market"), np.nan)
    return rows.reset_index(drop=True).assign(strike=strikes.ravel(), kind=kind, **unknown)


def strike_grids(quotes: pd.DataFrame, deviations: Array) -> Array:
    """Return a row of strikes for each slice, `deviations` standard deviations from its forward."""
    slices, which = unique_rows(quotes, SLICE_KEY)
    level = pd.Series(volatilities(quotes, quotes["market"])).groupby(which).median().to_numpy()
    forward, years = slices[["forward", "years"]].to_numpy().T[:, :, None]
    return np.asarray(forward * np.exp(level[:, None] * np.sqrt(years) * deviations))


def density_from_puts(puts: Array, targets: pd.DataFrame, grid: Array) -> tuple[Array, Array]:
    """Return the risk-neutral density and distribution function that put prices imply.

    This is Breeden and Litzenberger's method: a put's slope in the strike is the discounted
    distribution function. The first and last strikes of `grid` are left out.
    """
    steps = np.diff(grid)
    slopes = np.diff((puts / to_contracts(targets).discount).reshape(grid.shape)) / steps
    spans = steps[..., 1:] + steps[..., :-1]
    cumulative = (slopes[..., 1:] * steps[..., :-1] + slopes[..., :-1] * steps[..., 1:]) / spans
    return 2 * np.diff(slopes) / spans, cumulative
