"""Past chains of the made-up market in `yahoo_market`, for the services' stand-ins."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from tests.support.yahoo_market import RATE, Listing, smile, trading_days


@cache
def listing(symbol):
    return Listing(symbol, volatility=0.2)


def sessions(first, last):
    first, last = (date.fromisoformat(str(day)) for day in (first, last))
    return [day for day in trading_days() if first <= day <= last]


def fridays(day, count):
    return [day + timedelta((3 - day.weekday()) % 7 + 1 + 7 * week) for week in range(count)]


def quotes(symbol, day, expiries, strikes=9):
    """One day's chain, with strikes from 88% to 112% of the close."""
    spot, rows = listing(symbol).closes[day], []
    grid = np.unique(np.round(spot * np.linspace(0.88, 1.12, strikes) * 2) / 2)
    for expiry in expiries:
        years = (expiry - day).days / 365
        for kind, sign in (("call", 1), ("put", -1)):
            values = smile(sign, spot * np.exp(RATE * years), grid, 0.2, years)
            values = np.maximum(np.exp(-RATE * years) * values, sign * (spot - grid))
            bids, asks = np.maximum(values - 0.02, 0).round(2), (values + 0.02).round(2)
            contracts = zip(grid.tolist(), bids.tolist(), asks.tolist(), strict=True)
            rows += [(symbol, day, expiry, kind, *each, spot) for each in contracts]
    columns = ["ticker", "date", "expiry", "kind", "strike", "bid", "ask", "spot"]
    return pd.DataFrame(rows, columns=columns)


def closes(symbols, first="2017-01-01"):
    rows = [(symbol, *each) for symbol in symbols for each in listing(symbol).closes.items()]
    table = pd.DataFrame(rows, columns=["ticker", "date", "close"])
    return table[table["date"] >= date.fromisoformat(first)]
