"""Seeded stocks that jump on scheduled earnings days, with options priced under that law."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Contracts
from skewlab.models.gc3 import gc3

RATE, VOLATILITY = 0.03, 0.25
QUARTER, MONTH = 65, 20  # trading days; a quarter is 13 weeks


class Stocks(NamedTuple):
    chains: pd.DataFrame
    closes: pd.DataFrame
    earnings: pd.DataFrame

    def keys(self, **changes):
        """The arguments of `run_study`."""
        fixed = {"rate": RATE, "forward": "spot", "exercise": "european"}
        return self._asdict() | fixed | changes


def history(days, jump, seed=0, time="after", skewness=0.0):
    """Dates that go on for a year, the log-returns of the first `days`, and the announcements."""
    random = np.random.default_rng(seed)
    dates = pd.bdate_range("2015-01-05", periods=days + 260).as_unit("us")
    if skewness:
        shape = 4 / skewness**2
        shocks = np.sign(skewness) * (random.gamma(shape, size=days) - shape) / shape**0.5
    else:
        shocks = random.normal(size=days)
    returns = shocks * VOLATILITY / 252**0.5
    reactions = np.arange(21 + random.integers(40), len(dates), QUARTER)
    past = reactions[reactions < days]
    returns[past] += jump * random.normal(size=len(past))
    listed = pd.DataFrame({"date": dates[reactions - (time == "after")], "time": time})
    return dates, returns, listed, reactions


def _stock(ticker, quote_days, jump, seed, skewness):
    days = 800 + quote_days
    time = ("after", "before")[seed % 2]
    dates, returns, listed, reactions = history(days, jump, seed, time, skewness)
    closes = 200 * np.exp(returns.cumsum() - returns[:800].sum())
    grid = np.meshgrid(np.arange(800, days), [0, 1, 2], np.linspace(-1.5, 1.5, 7), indexing="ij")
    today, later, step = (each.ravel() for each in grid)
    expiry = ((today + 10) // MONTH + 1 + later) * MONTH
    years = (dates[expiry] - dates[today]).days.to_numpy() / 365
    ahead = reactions.searchsorted(expiry, "right") - reactions.searchsorted(today, "right")
    deviation = np.sqrt(VOLATILITY**2 * (expiry - today) / 252 + ahead * jump**2)
    forward = closes[today] * np.exp(RATE * years)
    strike = np.round(forward * np.exp(step * deviation), 1)
    sign = np.where(strike >= forward, 1.0, -1.0)
    noise = np.random.default_rng([seed, 1]).normal(0, 0.001, len(today))
    contracts = Contracts(sign, forward, strike, years, np.exp(-RATE * years))
    mid = gc3(contracts, deviation / np.sqrt(years) + noise, skewness)
    chain = {
        "date": dates[today],
        "expiry": dates[expiry],
        "kind": np.where(sign > 0, "call", "put"),
        "strike": strike,
        "spot": closes[today],
        "bid": np.maximum(mid - 0.02, 0).round(2),
        "ask": (mid + 0.02).round(2),
    }
    tables = pd.DataFrame(chain), pd.DataFrame({"date": dates[:days], "close": closes}), listed
    return [table.assign(ticker=ticker) for table in tables]


def stocks(count, quote_days=70, jump=0.08, skewness=0.0):
    """Independent stocks whose announcements have the standard deviation `jump`.

    With `skewness`, ordinary days have it, and options are priced by GC-3 with it.
    """
    made = [_stock(f"S{seed:02}", quote_days, jump, seed, skewness) for seed in range(count)]
    return Stocks(*(pd.concat(tables, ignore_index=True) for tables in zip(*made, strict=True)))
