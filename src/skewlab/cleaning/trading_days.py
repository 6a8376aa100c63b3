"""This module adds what the closes and dividends say about each quote date."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewlab.cleaning.dividends import expected_dividends
from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.models.base import TRADING_DAYS
from skewlab.sources.sessions import calendar_code
from skewlab.tickers import is_european, is_volatility_index, market_code, ticker_key

_DIVIDENDS = ["knows_dividends", "ex_days", "dividend_cash", "dividend_share"]


def _usual_volatility(closes: pd.DataFrame) -> pd.Series:
    """Estimate volatility from a quarter's median move, which no single jump can disturb."""
    moves = np.log(closes["adj_close"]).groupby(closes["ticker"]).diff().abs()
    median = moves.groupby(closes["ticker"]).rolling(63, min_periods=3).median().droplevel(0)
    return (median / 0.6745 * np.sqrt(TRADING_DAYS)).round(2)


def _dividends(days: pd.DataFrame, closes: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    closes_by_ticker, listed_by_ticker = split_by_ticker(closes), split_by_ticker(listed)
    schedules: dict[int, tuple] = {}
    for ticker, rows in days.groupby("ticker"):
        tables = closes_by_ticker.get(ticker, closes[:0]), listed_by_ticker.get(ticker, listed[:0])
        schedules |= dict(zip(rows.index, expected_dividends(rows, *tables), strict=True))
    return pd.DataFrame(list(schedules.values()), list(schedules), _DIVIDENDS)


def _per_ticker(tickers: pd.Series, setting: Any) -> pd.Series:
    """Resolve a config key that holds one value for all tickers, or a mapping from some."""
    if not isinstance(setting, Mapping):
        return pd.Series(setting, tickers.index, object)
    return tickers.map(ticker_key).map({ticker_key(name): setting[name] for name in setting})


def build_trading_days(
    days: pd.DataFrame,
    closes: pd.DataFrame,
    dividends: pd.DataFrame,
    *,
    exercise: str,
    calendar: str | dict[str, str] | None = None,
    dividend_yield: float | dict[str, float] | None = None,
) -> pd.DataFrame:
    """Add each day's close, expected dividends, market and exercise style.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    closes
        A `tables.CLOSES` table.
    dividends
        A `tables.DIVIDENDS` table.
    exercise, calendar, dividend_yield
        The config keys of those names.

    Returns
    -------
    A `tables.TRADING_DAYS` table.
    """
    closes = closes.reset_index(drop=True)
    previous = closes.groupby("ticker")["adj_close"].shift() / closes["adj_close"]
    facts = closes[[*DAY_KEY, "close"]].assign(
        previous_close=closes["close"] * previous, traded=True, volatility=_usual_volatility(closes)
    )
    table = days.merge(facts, on=DAY_KEY, how="left")
    tickers = table["ticker"]
    listing = tickers, table["exchange"].fillna(""), table["spot"].fillna(table["close"])
    european = np.array(list(map(is_european, *listing)), bool)
    stated_market = _per_ticker(tickers, calendar).dropna().map(calendar_code)
    return table.join(_dividends(table, closes, dividends)).assign(
        dividend_yield=_per_ticker(tickers, dividend_yield).astype(float),
        market=pd.Series(list(map(market_code, *listing)), dtype="str").mask(
            table.index.isin(stated_market.index), stated_market
        ),
        fetched=tickers.isin(closes["ticker"].unique()),
        traded=table["traded"].notna(),
        carried=~tickers.map(is_volatility_index).astype(bool),
        american=~european if exercise == "auto" else exercise == "american",
        style_forced=exercise != "auto",
    )
