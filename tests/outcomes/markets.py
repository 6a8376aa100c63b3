"""Simulated closes whose distribution is known, and the steps from them to the verdicts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skewlab.estimation.history import daily_returns
from skewlab.models.gc3 import GC3, gc3
from skewlab.models.registry import model
from skewlab.outcomes.forecasts import score_forecasts
from skewlab.outcomes.periods import select_periods
from skewlab.outcomes.verdicts import answer_outcome_questions
from skewlab.sources.closes import clean_closes

DAILY_VOLATILITY = 0.01
SYMMETRIC, ASYMMETRIC = (0.09, 0.0, 0.89), (0.0, 0.18, 0.89)  # alpha, gamma and beta


def garch_returns(shocks, alpha, gamma, beta):
    """Scale unit shocks, one row a day, by a GJR-GARCH volatility."""
    variance, returns = DAILY_VOLATILITY**2, np.empty_like(shocks)
    omega = variance * (1 - alpha - gamma / 2 - beta)
    for day, shock in enumerate(shocks):
        returns[day] = move = np.sqrt(variance) * shock
        variance = omega + (alpha + gamma * (move < 0)) * move**2 + beta * variance
    return returns


def closes_of(log_returns, prefix="T"):
    """Build a table of closes from log-returns with a column for each ticker: T0, T1, and so on."""
    paths = 100 * np.exp(np.vstack([np.zeros_like(log_returns[:1]), log_returns]).cumsum(axis=0))
    dates = pd.bdate_range("1990-01-01", periods=len(paths), unit="us")
    tables = [
        clean_closes(pd.DataFrame({"date": dates, "close": path}), "")[0].assign(
            ticker=f"{prefix}{number}"
        )
        for number, path in enumerate(paths.T)
    ]
    return pd.concat(tables, ignore_index=True)


def normal_closes(days, tickers=1, seed=0):
    return closes_of(np.random.default_rng(seed).normal(3e-4, DAILY_VOLATILITY, (days, tickers)))


def fixed_skewness(name, skewness):
    """Make a Gram-Charlier model with a constant skewness, which stands in for the model `name`."""

    def price(contracts, volatility, *_):
        return gc3(contracts, volatility, skewness)

    return replace(GC3, name=name, price=price)


def periods_of(closes, **settings):
    returns = daily_returns(closes, returns="adjusted")
    defaults = {"horizons": [21], "window": 252, "burn_in": 1000}
    return select_periods(closes, returns, **defaults | settings), returns


def forecasts_of(closes, models, **settings):
    (periods, _), returns = periods_of(closes, **settings)
    models = [model(each) if isinstance(each, str) else each for each in models]
    return score_forecasts(periods, returns, models=models).outcome_forecasts


def pooled_verdicts(forecasts):
    verdicts = answer_outcome_questions(forecasts)
    return verdicts[verdicts["ticker"] == "ALL"].set_index("question")


def third_moment_forecasts(rng, days, volatility):
    """Score a market in which each period's volatility is the past one times 1 + sigma / 3."""
    closes = closes_of(rng.normal(0, volatility / np.sqrt(252), (days, 1)))
    (periods, _), returns = periods_of(closes)
    sigma = periods["volatility"]
    deviation = sigma * (1 + sigma / 3) * np.sqrt(periods["years"])
    periods["realised_return"] = np.expm1(rng.normal(-(deviation**2) / 2, deviation))
    models = [model("bs"), model("third_moment")]
    return score_forecasts(periods, returns, models=models).outcome_forecasts
