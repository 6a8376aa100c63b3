"""The steps from closes to the moments of each quote date."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.errors import InputError
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.formatting import format_count
from skewlab.frames import concat_tables, split_by_ticker, warnings_table
from skewlab.sources.calendars import ticker_calendars

_MOST_SHOWN = 5


class Moments(NamedTuple):
    moments: pd.DataFrame
    warnings: pd.DataFrame


def daily_returns(closes: pd.DataFrame, *, returns: str) -> pd.DataFrame:
    """`date, log_return, ticker`, oldest first within a ticker."""
    return concat_tables(
        log_returns(own, returns).assign(ticker=ticker) for ticker, own in closes.groupby("ticker")
    )


def _shortfall(ticker: str, returns: pd.DataFrame, dates: pd.Series, window: int) -> Iterator[str]:
    """Why some of a ticker's quote dates have no moments, unless holidays are the only cause."""
    first, last = returns["date"].min(), returns["date"].max()
    counts = returns["date"].searchsorted(dates, side="right")
    short, lacking = dates[counts < window], dates[~dates.isin(returns["date"])]
    if len(short):
        yield (
            f"{ticker}: the history is too short for {format_count(len(short), 'quote date')}: the "
            f"closes give {format_count(counts[len(short) - 1], 'return')} up to "
            f"{short.max():%Y-%m-%d}, and window is {window}. Give earlier closes, or lower window."
        )
    elif dates.max() > last or len(lacking) == len(dates):
        day, remedy = lacking.max(), "Give closes that include the quote dates."
        if day.day_of_week > 4:
            remedy = f"That is a {day:%A}: give the Friday before as the chain's `date`."
        yield (
            f"{ticker}: there is no close for the quotes of {day:%Y-%m-%d}; returns run "
            f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}. {remedy}"
        )


def estimate_moments(
    days: pd.DataFrame,
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    window: int,
    calendar: str | dict[str, str] | None,
) -> Moments:
    """Moments of the `window` returns that end on each of the trading `days`."""
    calendars, doubts = ticker_calendars(closes, days, calendar=calendar)
    days_per_year = calendars.set_index("ticker")["days_per_year"]
    tables, problems, own_returns = [], list[str](), split_by_ticker(returns)
    for ticker, dates in days[days["fetched"]].groupby("ticker")["date"]:
        own = own_returns.get(ticker, returns.head(0))
        moments = window_moments(own, dates, window, days_per_year[ticker])
        if len(still := moments["date"][moments["skewness"].isna()]):
            problems.append(
                f"{ticker} does not move in the {window} returns to {still.iloc[0]:%Y-%m-%d}, so "
                f"it has no skewness on {format_count(len(still), 'quote date')}. "
                "Check that the right "
                "column is read: skewlab inspect FILE."
            )
        moments.insert(0, "ticker", ticker)
        tables.append(moments.dropna(subset="skewness"))
        problems += _shortfall(ticker, own, dates, window)
    table = concat_tables(tables)
    if table.empty:
        raise InputError("closes: " + "\n".join(problems[:_MOST_SHOWN]))
    return Moments(
        table.merge(calendars, on="ticker"), concat_tables([doubts, warnings_table(problems)])
    )
