"""Measure the size and power of the verdicts on forecasts, on markets whose truth is known.

Run `python -m benchmarks.outcomes_calibration [MARKET ...]`. All of them take about eight minutes.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from tests.outcomes import markets
from tests.outcomes.markets import ASYMMETRIC, DAILY_VOLATILITY, SYMMETRIC, fixed_skewness

BURN_IN, MONTH = 1000, 21
DRIFT = 0.1 / 252
FORMULAS = ["bs", "gc3", "third_moment", "gc3_scaled"]
GARCH = ["bs", "garch", "garch_symmetric", "constant_skew"]
# In a symmetric market without drift these two are equally good, which is the test's hardest case.
MIRROR_IMAGES = [fixed_skewness("bs", 0.5), fixed_skewness("gc3", -0.5)]


def _market(rng, *, models, periods=240, garch=None, drift=DRIFT, tickers=1) -> pd.DataFrame:
    days = BURN_IN + MONTH * periods
    if garch:
        # Student's t with 7 degrees of freedom. Tickers have a correlation of 0.8.
        shocks = rng.standard_t(7, (days, 1 + tickers)) * np.sqrt(5 / 7)
        returns = markets.garch_returns(0.8**0.5 * shocks[:, :1] + 0.2**0.5 * shocks[:, 1:], *garch)
    else:
        returns = rng.normal(0, DAILY_VOLATILITY, (days, tickers))
    return markets.forecasts_of(markets.closes_of(drift + returns, prefix="^INDEX"), models)


def _skewed_days(rng) -> pd.DataFrame:
    """Score one-day forecasts, for four years, of independent returns with a skewness of -1."""
    returns = DAILY_VOLATILITY * (4 - rng.gamma(4, size=(BURN_IN + 1008, 1))) / 2
    return markets.forecasts_of(markets.closes_of(returns), ["bs", "gc3"], horizons=[1])


_equal = partial(_market, models=MIRROR_IMAGES, garch=SYMMETRIC, drift=0)
# Each market's name, the function that simulates and scores it, and how many are drawn.
MARKETS: dict[str, tuple[Callable[..., pd.DataFrame], int]] = {
    "equal": (_equal, 200),
    "equal-short": (partial(_equal, periods=24), 200),
    "equal-pooled": (partial(_equal, periods=60, tickers=5), 100),
    "normal": (partial(_market, models=FORMULAS), 100),
    "drift": (partial(_market, models=["bs", fixed_skewness("gc3", -0.5)]), 100),
    "skewed-days": (_skewed_days, 40),
    "third-moment": (partial(markets.third_moment_forecasts, days=6040, volatility=0.6), 100),
    "symmetric-garch": (partial(_market, models=GARCH, garch=SYMMETRIC), 40),
    "asymmetric-garch": (partial(_market, models=GARCH, garch=ASYMMETRIC), 40),
}


def calibrate(name: str) -> pd.DataFrame:
    """Count each question's answers, and the gains that zero drift alone would have accepted."""
    simulate, count = MARKETS[name]
    seeds = ([list(MARKETS).index(name), draw] for draw in range(count))
    verdicts = pd.concat(markets.pooled_verdicts(simulate(np.random.default_rng(s))) for s in seeds)
    gain_at_zero = (verdicts["p_zero"] < 0.05) & (verdicts["change_zero"] < 0)
    counts = verdicts.groupby("question")["answer"].value_counts().unstack(fill_value=0)
    return counts.assign(gain_at_zero_drift=gain_at_zero.groupby("question").sum())


if __name__ == "__main__":
    for market in sys.argv[1:] or MARKETS:
        print(
            f"{market}: {MARKETS[market][1]} markets\n{calibrate(market).to_string()}", flush=True
        )
