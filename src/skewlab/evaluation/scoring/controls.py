"""Compute, for each quote, the terms that the questions' controls need."""

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.evaluation.questions import Question
from skewlab.evaluation.scoring.sums import column
from skewlab.frames import unique_rows
from skewlab.models.base import VOLATILITY_BOUNDS, Array, Contracts
from skewlab.models.black import black_scholes, vega
from skewlab.models.gc3 import q3

_NEWTON_STEPS = 3


def level_control_name(name: str) -> str:
    """Return the name under which the errors of a model's level control are summed."""
    return f"{name}@level"


def same_level(
    prices: pd.DataFrame, contracts: Contracts, price: Array, implied: Array
) -> tuple[Array, Array]:
    """Price with Black-Scholes at the one volatility per slice that matches the mean `price`.

    The search starts from the `implied` volatilities of `price`. It returns the prices and the
    volatilities.
    """
    known, slices = np.isfinite(price), unique_rows(prices[SLICE_KEY])[1]

    def total(values: Array) -> Array:
        return np.bincount(slices, np.where(known, values, 0)).astype(float)

    with np.errstate(all="ignore"):
        weight = np.maximum(price, 1e-100)
        level = np.clip(total(weight * implied) / total(weight), *VOLATILITY_BOUNDS)
        for _ in range(_NEWTON_STEPS):
            residual = total(black_scholes(contracts, level[slices]) - price)
            step = np.nan_to_num(residual / total(vega(contracts, level[slices])))
            level = np.clip(level - step, level / 2, level * 2)
        volatility = np.where(known, level[slices], np.nan)
        return black_scholes(contracts, volatility), volatility


def placebo_terms(
    question: Question, prices: pd.DataFrame, contracts: Contracts, market_volatility: Array
) -> dict[str, Array]:
    """Return the extra column from which a placebo's gain follows, in squared basis points."""
    to_bp, rival = 1e4 / prices["spot"].to_numpy(), prices[question.against].to_numpy()
    if question.control == "daily_signs":
        shift = to_bp * (prices[question.model].to_numpy() - rival)
        return {column("shift", question.model): shift**2}
    if question.control == "horizon_signs":
        # Positive where the rival's errors would be reduced by positive skewness.
        wanted = (prices["market"].to_numpy() - rival) * q3(contracts, market_volatility)
        return {column("wanted", question.model): wanted * to_bp**2}
    return {}
