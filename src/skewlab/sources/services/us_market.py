"""This module has the US market's clock, trading days and symbols, as the services use them."""

import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from skewlab.sources.sessions import is_session
from skewlab.tickers import NEW_YORK, clean_ticker, index_symbol

NEW_YORK_TIME = ZoneInfo("America/New_York")
OPENING_TIME, CLOSING_TIME = time(9, 30), time(16)
_MAX_DAYS_LISTED = 5
_LONGEST_CLOSURE = timedelta(days=14)


def now() -> datetime:
    """Return the current time in New York."""
    return datetime.now(NEW_YORK_TIME)


def trading_days(first: date, last: date) -> list[date]:
    """List New York's trading days from `first` to `last`, both included."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    return list(days[is_session(NEW_YORK, days)].tolist())


def last_trading_day(day: date) -> date:
    """Return the last trading day on or before `day`."""
    return trading_days(day - _LONGEST_CLOSURE, day)[-1]


def trading_days_near(day: date) -> list[date]:
    """List the trading days within two weeks of `day`, before and after it."""
    return trading_days(day - _LONGEST_CLOSURE, day + _LONGEST_CLOSURE)


def service_symbol(ticker: str) -> str:
    """Spell a ticker as both services do: `BRK-B` is `BRK.B`, and `^GSPC` is `SPX`."""
    ticker = clean_ticker(ticker)
    return re.sub(r"-([A-Z])$", r".\1", (index_symbol(ticker) or ticker).lstrip("^_$."))


def option_roots(contract_symbols: pd.Series) -> pd.Series:
    """Return the root of each OCC contract symbol: `SPXW250620C06000000` gives `SPXW`."""
    return contract_symbols.str.extract(r"^(.+?)\s*\d{6}[CP]\d{8}$", expand=False).fillna("")


def format_days(days: list[date]) -> str:
    """List a few sorted days, or give the count and range of many."""
    if len(days) > _MAX_DAYS_LISTED:
        return f"{len(days)} days from {days[0]} to {days[-1]}"
    return ", ".join(map(str, days))
