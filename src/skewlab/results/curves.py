"""Smiles and densities of many slices at once, each from its own fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.frames import RowConditions, unique_rows
from skewlab.models.base import Array, Model
from skewlab.models.inversion import black_volatility
from skewlab.pricing.context import PricingContext
from skewlab.results.study_tables import StudyTables


def day_conditions(days: pd.DataFrame) -> RowConditions:
    """A filter that keeps the `ticker, date` of `days`, and little else."""
    return [(column, "in", list(days[column].unique())) for column in ("ticker", "date")]


def in_sample_context(
    results: StudyTables, quotes: pd.DataFrame, models: Sequence[Model]
) -> PricingContext:
    """What prices the days of `quotes` when nothing is held out."""
    days = day_conditions(quotes)
    needs = {need for model in models for need in model.needs}
    return PricingContext(
        quotes=quotes,
        fits=results.table("fits", days),
        moments=results.table("moments", days),
        returns=results.table("returns", [days[0], ("date", "<=", quotes["date"].max())]),
        horizon=results.table("horizon", days) if "horizon" in needs else None,
        holdout="none",
    )


def has_density(model: Model) -> bool:
    """Volatilities joined by straight lines have a spike at every quote, and no density."""
    return "neighbours" not in model.needs


def volatilities(quotes: pd.DataFrame, prices: Array | pd.Series) -> Array:
    return black_volatility(to_contracts(quotes), np.asarray(prices, dtype=float))


def market_volatilities(quotes: pd.DataFrame) -> dict[str, Array]:
    """Of `market`, `bid` and `ask`, each as a European price."""
    sides = {side: quotes[side] - quotes["early_exercise"] for side in ("bid", "ask")}
    prices = {"market": quotes["market"], **sides}
    return {name: volatilities(quotes, price) for name, price in prices.items()}


def at_strikes(slices: pd.DataFrame, strikes: Array, kind: np.ndarray | str) -> pd.DataFrame:
    """Contracts that nobody quoted. `strikes` has a row for each row of `slices`."""
    rows = slices.iloc[np.repeat(np.arange(len(slices)), strikes.shape[1])]
    unknown = dict.fromkeys(("bid", "ask", "market"), np.nan)
    return rows.reset_index(drop=True).assign(strike=strikes.ravel(), kind=kind, **unknown)


def strike_grids(quotes: pd.DataFrame, deviations: Array) -> Array:
    """A row for each slice: strikes so many of its standard deviations from its forward."""
    slices, which = unique_rows(quotes, SLICE_KEY)
    level = pd.Series(volatilities(quotes, quotes["market"])).groupby(which).median().to_numpy()
    forward, years = slices[["forward", "years"]].to_numpy().T[:, :, None]
    return np.asarray(forward * np.exp(level[:, None] * np.sqrt(years) * deviations))


def density_from(puts: Array, targets: pd.DataFrame, grid: Array) -> tuple[Array, Array]:
    """Breeden and Litzenberger: a put's slope in the strike is the discounted distribution.

    It gives the density and the distribution, without the first and last strike of `grid`.
    """
    steps = np.diff(grid)
    slopes = np.diff((puts / to_contracts(targets).discount).reshape(grid.shape)) / steps
    spans = steps[..., 1:] + steps[..., :-1]
    cumulative = (slopes[..., 1:] * steps[..., :-1] + slopes[..., :-1] * steps[..., 1:]) / spans
    return 2 * np.diff(slopes) / spans, cumulative
