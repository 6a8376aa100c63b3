"""This module converts Yahoo's daily bars to closes, and corrects their known errors.

A stored pull is never edited, so the corrections are made on each reading.
"""

import numpy as np
import pandas as pd

from skewlab.formatting import format_list
from skewlab.sources import tables
from skewlab.sources.events import CERTAIN, LIKELY, odds_of_step

DIVIDEND_CURRENCY = "Dividend Currency"  # empty unless Yahoo names one
MAJOR_UNITS = {"GBp": "GBP", "ZAc": "ZAR", "ILA": "ILS"}

_INVALID_CLOSE = "Yahoo's close is zero, negative or infinite on {}. That bar is left out."
_INVALID_ADJUSTED_CLOSE = (
    "Yahoo's adjusted close is zero, negative or infinite on {}. It is worked out from the closes "
    "and dividends."
)
_GAIN_COUNTED_TWICE = (
    "Yahoo's dividend of {} includes that day's capital gain, which is now counted once."
)
_MAJOR_UNIT = "Yahoo's dividend of {} is in the currency's main unit, and is multiplied by 100."
_FOREIGN_CURRENCY = (
    "Yahoo's dividend of {} is in another currency than the closes, and is left out. Give its "
    "amount under `dividends`."
)
_NO_PRICE_DROP = (
    "the close did not fall by Yahoo's dividend of {}, which may be in another currency or unit. "
    "Check it; `dividends` overrides it."
)


def is_valid_price(values: pd.Series) -> pd.Series:
    """Mark the values that are positive and finite."""
    return (values > 0) & np.isfinite(values)


def _returns_containing_step(
    rows: pd.Series, returns: pd.Series, steps: pd.Series, odds: float
) -> pd.Series:
    """Mark those of `rows` whose return contains the given jump, with at least these log-odds."""
    matches = rows.copy()
    for row in np.flatnonzero(rows).tolist():
        matches.iloc[row] = odds_of_step(returns.to_numpy(), row, steps.iloc[row]) > odds
    return matches


def _correct_dividends(
    bars: pd.DataFrame, close: pd.Series, gain: pd.Series, currency: str
) -> tuple[pd.Series, dict[str, pd.Series]]:
    """Return the dividends in the closes' unit, and the rows to which each warning applies."""
    previous_close, dividend = close.ffill().shift(), bars["Dividends"]
    stated_currency = bars.get(DIVIDEND_CURRENCY, pd.Series("", bars.index))
    major = stated_currency == MAJOR_UNITS.get(currency)
    foreign = ~major & ~stated_currency.isin(["", currency]) & bool(currency)
    # Yahoo labels some amounts in pence as pounds; a hundred times those would be no dividend.
    major &= 100 * dividend < 0.2 * previous_close
    dividend = dividend.mask(major, 100 * dividend).mask(foreign)

    # A dividend that is large enough to include the gain does, unless the close fell by both.
    includes_gain = (gain > 0) & (dividend >= gain)
    includes_gain &= ~_returns_containing_step(
        includes_gain, (close + dividend) / previous_close - 1, -gain / previous_close, LIKELY
    )
    dividend = dividend.mask(includes_gain, dividend - gain)

    total_return = (close + dividend + gain) / previous_close - 1
    no_price_drop = _returns_containing_step(
        dividend > 0, total_return, dividend / previous_close, CERTAIN
    )
    return dividend, {
        _MAJOR_UNIT: major,
        _FOREIGN_CURRENCY: foreign,
        _GAIN_COUNTED_TWICE: includes_gain,
        _NO_PRICE_DROP: no_price_drop,
    }


def _rebuild_adjusted_closes(
    adjusted: pd.Series, close: pd.Series, paid: pd.Series, unreliable: pd.Series
) -> pd.Series:
    """Rebuild the adjusted closes, using total returns where Yahoo's values are unreliable."""
    traded = close.dropna().index
    next_close = close.notna()[::-1].cumsum()[::-1]
    paid, unreliable = (
        each.groupby(next_close).transform("sum")[traded] for each in (paid, unreliable)
    )
    adjusted, close = adjusted[traded], close[traded]
    growth = (adjusted / adjusted.shift()).mask(unreliable > 0)
    growth = growth.fillna((close + paid) / close.shift()).fillna(1.0).cumprod()
    return growth * (close / growth).iloc[-1]


def closes_from_bars(bars: pd.DataFrame, currency: str) -> tuple[pd.DataFrame, list[str]]:
    """Convert bars to a `tables.CLOSES` table, and return it with a warning for each correction.

    Yahoo divides closes and dividends by every later split. That is undone here, because the
    strikes of an old chain are not adjusted.
    """
    bars = bars.drop_duplicates("date", keep="last").reset_index(drop=True)
    close = bars["Close"].where(is_valid_price(bars["Close"]))
    adjusted = bars["Adj Close"].where(is_valid_price(bars["Adj Close"]) & close.notna())
    gain = bars.get("Capital Gains", pd.Series(0.0, bars.index))
    dividend, corrections = _correct_dividends(bars, close, gain, currency)
    corrections[_INVALID_CLOSE] = bars["Close"].notna() & close.isna()
    corrections[_INVALID_ADJUSTED_CLOSE] = (
        bars["Adj Close"].notna() & close.notna() & adjusted.isna()
    )
    unreliable = (dividend != bars["Dividends"]) | corrections[_INVALID_ADJUSTED_CLOSE]
    if unreliable.any() and close.notna().any():
        adjusted = _rebuild_adjusted_closes(
            adjusted, close, dividend.fillna(0.0) + gain, unreliable
        )

    split = bars["Stock Splits"].where(is_valid_price(bars["Stock Splits"]), 1.0)
    later_splits = split[::-1].cumprod().shift(fill_value=1.0)[::-1]
    closes = bars[["date"]].assign(
        close=close * later_splits,
        adj_close=adjusted,
        dividend=dividend * later_splits,
        split=split,
    )
    return tables.conform(closes, tables.CLOSES), [
        message.format(format_list(bars["date"][rows][::-1].dt.strftime("%Y-%m-%d"), most=4))
        for message, rows in corrections.items()
        if rows.any()
    ]
