"""Made-up closes that have the first paper's printed moments."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

from skewlab.papers import printed
from skewlab.sources.sessions import is_session
from skewlab.sources.tables import CLOSES, conform

STOCKS = printed.read("utama_stocks").set_index("ticker")
WEEKDAYS = pd.bdate_range(printed.FIRST_CLOSE, printed.LAST_CLOSE)
DAYS = WEEKDAYS[is_session("XNYS", WEEKDAYS)]


def as_printed(ticker):
    """Symmetric returns after a first one that is sized to give the printed skewness."""
    stock = STOCKS.loc[ticker]
    rest = np.random.default_rng(1).permutation(stats.norm.ppf(np.linspace(0.002, 0.998, 251)))
    first = optimize.brentq(
        lambda size: stats.skew([size, *rest], bias=False) - stock["skewness"], -50, 50
    )
    shocks = stats.zscore([first, *rest], ddof=1)
    returns = stock["mean_return"] + shocks * stock["volatility"] / np.sqrt(252)
    path = np.exp(np.cumsum([0, *returns]))
    return conform(pd.DataFrame({"date": DAYS, "close": path * stock["spot"] / path[-1]}), CLOSES)


def without_the_jump(ticker):
    """The same closes, had the first been level with the second."""
    closes = as_printed(ticker)
    closes.loc[0, "close"] = round(closes.loc[1, "close"], 2)
    return closes


def like_the_real_ones():
    return {"SPG": as_printed("SPG"), "C": as_printed("C"), "AXP": without_the_jump("AXP")}
