"""What the closes and dividends say about each quote date, as cleaning needs it."""

import numpy as np
import pandas as pd

from skewlab.cleaning.dividends import expected_dividends
from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.models.base import TRADING_DAYS
from skewlab.tickers import is_european, ticker_key

_DIVIDENDS = ["knows_dividends", "ex_days", "dividend_cash", "dividend_share"]
# Nobody can hold these, so their forwards are not tied to their spots.
_VOLATILITY_INDICES = ("VIX", "VXN", "RVX", "V2X", "V2TX", "VSTOXX", "INDIAVIX")


def _usual_volatility(closes: pd.DataFrame) -> pd.Series:
    """From the median move of a quarter, which no jump or wrong close can disturb."""
    moves = np.log(closes["adj_close"]).groupby(closes["ticker"]).diff().abs()
    median = moves.groupby(closes["ticker"]).rolling(63, min_periods=3).median().droplevel(0)
    return (median / 0.6745 * np.sqrt(TRADING_DAYS)).round(2)


def _dividends(days: pd.DataFrame, closes: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    own_closes, own_listed = split_by_ticker(closes), split_by_ticker(listed)
    found: dict[int, tuple] = {}
    for ticker, own in days.groupby("ticker"):
        tables = own_closes.get(ticker, closes[:0]), own_listed.get(ticker, listed[:0])
        found |= dict(zip(own.index, expected_dividends(own, *tables), strict=True))
    return pd.DataFrame(list(found.values()), list(found), _DIVIDENDS)


def build_trading_days(
    days: pd.DataFrame, closes: pd.DataFrame, dividends: pd.DataFrame, *, exercise: str
) -> pd.DataFrame:
    """`days`, with more columns.

    fetched, traded    the ticker has closes; one is on this day
    close, volatility  that close, and a rough volatility up to it
    carried            the forward is tied to the spot
    american           the style of a contract that states none, or of all if `style_forced`
    knows_dividends    and the lists `ex_days, dividend_cash, dividend_share`
    """
    closes = closes.reset_index(drop=True)
    facts = closes[[*DAY_KEY, "close"]].assign(traded=True, volatility=_usual_volatility(closes))
    table = days.merge(facts, on=DAY_KEY, how="left")
    markets = table["ticker"], table["exchange"].fillna(""), table["spot"].fillna(table["close"])
    european = np.array(list(map(is_european, *markets)), bool)
    return table.join(_dividends(table, closes, dividends)).assign(
        fetched=table["ticker"].isin(closes["ticker"].unique()),
        traded=table["traded"].notna(),
        carried=~table["ticker"].map(ticker_key).isin(_VOLATILITY_INDICES),
        american=~european if exercise == "auto" else exercise == "american",
        style_forced=exercise != "auto",
    )
