"""Count the lagged and intraday days that cleaning finds in simulated chains without a spot.

Run it from the project's folder: python -m benchmarks.implied_spot
"""

import warnings

import pandas as pd

from skewlab import run_study
from tests.cleaning.spotless_market import RATE, market

DAYS = 78  # half a year
MARKETS = {
    "no dividends": ({}, False),
    "borrowing fee of 20%": ({"fee": 0.2}, False),
    "0.6% a quarter, in the closes": ({"dividend": 0.6}, True),
    "1.5% a quarter, in the closes": ({"dividend": 1.5}, True),
    "0.6% a quarter, not known": ({"dividend": 0.6}, False),
}


def outcomes(terms, known, seed):
    """Return each day's truth, and whether cleaning marked it."""
    lagged = {day: 0.005 * (-1) ** (day // 6) for day in range(1 + seed, DAYS, 6)}
    intraday = {day + 3: 1.4 * move for day, move in lagged.items() if day + 3 < DAYS}
    chain, closes = market(DAYS, lagged=lagged, intraday=intraday, seed=seed, **terms)
    closes = closes if known else closes.drop(columns="dividend")
    filters = {"moneyness": 0.03, "bad_quotes": "keep"}
    panel = run_study(chains=chain, closes=closes, rate=RATE, models="bs", filters=filters).panel
    truth = dict.fromkeys(lagged, "lagged") | dict.fromkeys(intraday, "intraday")
    return panel.assign(truth=panel.index.map(truth).fillna("on time"), found=panel["timing"] != "")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, (terms, known) in MARKETS.items():
        days = pd.concat(outcomes(terms, known, seed) for seed in range(3))
        counts = days.groupby("truth")["found"].agg(lambda it: f"{it.sum()} of {len(it)}")
        print(name, counts.to_dict())
