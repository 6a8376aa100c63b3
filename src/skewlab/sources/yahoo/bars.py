"""Yahoo's daily bars as closes. A stored pull is never edited, so its faults are mended here."""

import numpy as np
import pandas as pd

from skewlab.formatting import format_list
from skewlab.sources import tables
from skewlab.sources.events import CERTAIN, LIKELY, odds_of_step

DIVIDEND_CURRENCY = "Dividend Currency"  # empty unless Yahoo names one
MAJOR_UNITS = {"GBp": "GBP", "ZAc": "ZAR", "ILA": "ILS"}

_NO_PRICE = "Yahoo's close is zero, negative or infinite on {}. That bar is left out."
_NO_ADJUSTED = (
    "Yahoo's adjusted close is zero, negative or infinite on {}. It is worked out from the closes "
    "and dividends."
)
_GAIN_TWICE = "Yahoo's dividend of {} includes that day's capital gain, which is now counted once."
_MAJOR_UNIT = "Yahoo's dividend of {} is in the currency's main unit, and is multiplied by 100."
_FOREIGN = (
    "Yahoo's dividend of {} is in another currency than the closes, and is left out. Give its "
    "amount under `dividends`."
)
_NO_FALL = (
    "the close did not fall by Yahoo's dividend of {}, which may be in another currency or unit. "
    "Check it; `dividends` overrides it."
)


def is_price(values: pd.Series) -> pd.Series:
    return (values > 0) & np.isfinite(values)


def _rows_where(rows: pd.Series, returns: pd.Series, steps: pd.Series, odds: float) -> pd.Series:
    """Those of `rows` whose return holds its step, with at least these log-odds."""
    found = rows.copy()
    for row in np.flatnonzero(rows).tolist():
        found.iloc[row] = odds_of_step(returns.to_numpy(), row, steps.iloc[row]) > odds
    return found


def _dividends(
    bars: pd.DataFrame, close: pd.Series, gain: pd.Series, currency: str
) -> tuple[pd.Series, dict[str, pd.Series]]:
    """The dividends in the closes' unit, and the rows of each fault."""
    before, dividend = close.ffill().shift(), bars["Dividends"]
    named = bars.get(DIVIDEND_CURRENCY, pd.Series("", bars.index))
    major = named == MAJOR_UNITS.get(currency)
    foreign = ~major & ~named.isin(["", currency]) & bool(currency)
    # Yahoo labels some amounts in pence as pounds; a hundred times those would be no dividend.
    major &= 100 * dividend < 0.2 * before
    dividend = dividend.mask(major, 100 * dividend).mask(foreign)

    # A dividend that is large enough to include the gain does, unless the close fell by both.
    twice = (gain > 0) & (dividend >= gain)
    twice &= ~_rows_where(twice, (close + dividend) / before - 1, -gain / before, LIKELY)
    dividend = dividend.mask(twice, dividend - gain)

    total_return = (close + dividend + gain) / before - 1
    no_fall = _rows_where(dividend > 0, total_return, dividend / before, CERTAIN)
    return dividend, {_MAJOR_UNIT: major, _FOREIGN: foreign, _GAIN_TWICE: twice, _NO_FALL: no_fall}


def _adjusted(
    adjusted: pd.Series, close: pd.Series, paid: pd.Series, doubted: pd.Series
) -> pd.Series:
    """Yahoo's adjusted closes, but with total returns where its own cannot be trusted."""
    traded = close.dropna().index
    next_close = close.notna()[::-1].cumsum()[::-1]
    paid, doubted = (each.groupby(next_close).transform("sum")[traded] for each in (paid, doubted))
    adjusted, close = adjusted[traded], close[traded]
    growth = (adjusted / adjusted.shift()).mask(doubted > 0)
    growth = growth.fillna((close + paid) / close.shift()).fillna(1.0).cumprod()
    return growth * (close / growth).iloc[-1]


def as_closes(bars: pd.DataFrame, currency: str) -> tuple[pd.DataFrame, list[str]]:
    """`tables.CLOSES` with closes and dividends as on their day, and a note on each fault.

    Yahoo divides both by every later split, but the strikes of an old chain stay as they were.
    """
    bars = bars.drop_duplicates("date", keep="last").reset_index(drop=True)
    close = bars["Close"].where(is_price(bars["Close"]))
    adjusted = bars["Adj Close"].where(is_price(bars["Adj Close"]) & close.notna())
    gain = bars.get("Capital Gains", pd.Series(0.0, bars.index))
    dividend, faults = _dividends(bars, close, gain, currency)
    faults[_NO_PRICE] = bars["Close"].notna() & close.isna()
    faults[_NO_ADJUSTED] = bars["Adj Close"].notna() & close.notna() & adjusted.isna()
    doubted = (dividend != bars["Dividends"]) | faults[_NO_ADJUSTED]
    if doubted.any() and close.notna().any():
        adjusted = _adjusted(adjusted, close, dividend.fillna(0.0) + gain, doubted)

    split = bars["Stock Splits"].where(is_price(bars["Stock Splits"]), 1.0)
    later_splits = split[::-1].cumprod().shift(fill_value=1.0)[::-1]
    closes = bars[["date"]].assign(
        close=close * later_splits,
        adj_close=adjusted,
        dividend=dividend * later_splits,
        split=split,
    )
    return tables.conform(closes, tables.CLOSES), [
        note.format(format_list(bars["date"][rows][::-1].dt.strftime("%Y-%m-%d"), most=4))
        for note, rows in faults.items()
        if rows.any()
    ]
