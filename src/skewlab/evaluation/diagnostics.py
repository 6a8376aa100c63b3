"""What lies behind the scores: negative prices and densities, and the weight of the inputs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.estimation.fits import WHOLE
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.models.base import MOMENTS, Array, Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.models.gc3 import gc3
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import third_moment

_DEVIATIONS = np.linspace(-5, 5, 101)
_ROUNDING = 1e-9  # of probability
_MONTH = 30 / 365


def _history(quotes: pd.DataFrame, moments: pd.DataFrame) -> Array:
    return moments.set_index("date")[list(MOMENTS)].reindex(quotes["date"]).to_numpy()


def input_effects(prices: pd.DataFrame, moments: pd.DataFrame) -> dict[str, float]:
    """Sums of squared price changes, in basis points of spot, with `n` the number of quotes."""
    contracts, spot = contracts_of(prices), prices["spot"].to_numpy()
    history = _history(prices, moments).T
    base = black_scholes(contracts, *history)
    no_dividends = contracts._replace(forward=spot / contracts.discount)
    changes = {
        "forward": base - black_scholes(no_dividends, *history),
        "early_exercise": prices["early_exercise"].to_numpy(),
        "gc3": gc3(contracts, *history) - base,
        "third_moment": third_moment(contracts, *history) - base,
    }
    squares = {name: float(((1e4 * change / spot) ** 2).sum()) for name, change in changes.items()}
    return {"n": len(prices), **squares}


def negative_butterflies(model: Model, grid: Contracts, parameters: Array) -> np.ndarray:
    """Where puts are concave in the strike, which is where the density is negative.

    It needs only prices, so it serves any model. `grid` has a row of strikes for each row of
    `parameters`; the result lacks the first and last strike.
    """
    with np.errstate(all="ignore"):
        puts = model.price(grid, *parameters.T[:, :, None])
        return np.diff(np.diff(puts) / np.diff(grid.strike)) < -_ROUNDING


def model_counts(
    prices: pd.DataFrame, models: Sequence[Model], moments: pd.DataFrame, fits: pd.DataFrame | None
) -> dict[str, Counter[str]]:
    """Per model: negative prices, slices, those with a negative density, and fits by status."""
    volatility = black_volatility(contracts_of(prices), prices["market"].to_numpy())
    groups = prices.assign(volatility=volatility).groupby(SLICE)
    slices = groups[["kind", "strike", "forward", "rate", "years"]].first().reset_index()
    base = contracts_of(slices.assign(kind="put")).take(np.s_[:, None])
    deviation = groups["volatility"].median().to_numpy()[:, None] * np.sqrt(base.years)
    grid = base._replace(strike=base.forward * np.exp(deviation * _DEVIATIONS))
    lowest, highest = groups["strike"].agg(["min", "max"]).to_numpy().T[:, :, None]
    quoted = ((grid.strike >= lowest) & (grid.strike <= highest))[:, 1:-1]

    counts = {}
    for model in models:
        count: Counter[str] = Counter()
        parameters = _history(slices, moments)
        if model.fit and fits is not None:
            own = fits[fits["model"] == model.name]
            count.update(own["status"].value_counts().to_dict())
            whole = slices[SLICE].merge(own[own["fold"] == WHOLE], how="left")
            parameters = whole[list(model.parameters)].to_numpy()
        negative = negative_butterflies(model, grid, parameters)
        count.update(
            negative_prices=int((prices[model.name] < 0).sum()),
            slices=int(np.isfinite(parameters).all(axis=1).sum()),
            negative_density=int(negative.any(axis=1).sum()),
            negative_density_quoted=int((negative & quoted).any(axis=1).sum()),
        )
        counts[model.name] = count
    return counts


def monthly_skewness(fits: pd.DataFrame, name: str) -> pd.DataFrame:
    """A model's fitted skewness on each date, from the slice nearest 30 days."""
    own = fits[(fits["model"] == name) & (fits["fold"] == WHOLE)].dropna(subset="skewness")
    nearest = own.iloc[np.argsort((own["years"] - _MONTH).abs().to_numpy(), kind="stable")]
    return nearest.drop_duplicates("date")[["ticker", "date", "years", "skewness"]]
