"""These steps compute daily returns, and their moments on each quote date."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.errors import InputError
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.formatting import format_count
from skewlab.frames import concat_tables, split_by_ticker, warnings_table
from skewlab.sources.calendars import ticker_calendars

_MAX_MESSAGES = 5


class Moments(NamedTuple):
    """The result of `estimate_moments`."""

    moments: pd.DataFrame
    warnings: pd.DataFrame


def daily_returns(closes: pd.DataFrame, *, returns: str) -> pd.DataFrame:
    """Compute each ticker's daily log-returns.

    Parameters
    ----------
    closes
        A `tables.CLOSES` table.
    returns
        `adjusted` if dividends count towards the return, else `close`.

    Returns
    -------
    A `tables.RETURNS` table, oldest first within each ticker.
    """
    return concat_tables(
        log_returns(rows, returns).assign(ticker=ticker)
        for ticker, rows in closes.groupby("ticker")
    )


def _missing_history_warnings(
    ticker: str, returns: pd.DataFrame, dates: pd.Series, window: int
) -> Iterator[str]:
    """Explain why some quote dates have no moments, unless holidays are the only cause."""
    first, last = returns["date"].min(), returns["date"].max()
    counts = returns["date"].searchsorted(dates, side="right")
    short, missing = dates[counts < window], dates[~dates.isin(returns["date"])]
    if len(short):
        yield (
            f"{ticker}: the history is too short for {format_count(len(short), 'quote date')}: the "
            f"closes give {format_count(counts[len(short) - 1], 'return')} up to "
            f"{short.max():%Y-%m-%d}, and window is {window}. Give earlier closes, or lower window."
        )
    elif dates.max() > last or len(missing) == len(dates):
        day, remedy = missing.max(), "Give closes that include the quote dates."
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
    """Estimate the mean, volatility, skewness and kurtosis of returns up to each quote date.

    Parameters
    ----------
    days
        A `tables.TRADING_DAYS` table.
    closes
        A `tables.CLOSES` table.
    returns
        A `tables.RETURNS` table.
    window
        The number of returns, ending on the quote date.
    calendar
        An exchange's code, one for each ticker, or None to infer it.

    Returns
    -------
    A `tables.MOMENTS` table, and warnings about the dates that have no row in it.
    """
    calendars, calendar_warnings = ticker_calendars(closes, days, calendar=calendar)
    days_per_year = calendars.set_index("ticker")["days_per_year"]
    tables, messages, returns_by_ticker = [], list[str](), split_by_ticker(returns)
    for ticker, dates in days[days["fetched"]].groupby("ticker")["date"]:
        history = returns_by_ticker.get(ticker, returns.head(0))
        moments = window_moments(history, dates, window, days_per_year[ticker])
        if len(constant := moments["date"][moments["skewness"].isna()]):
            messages.append(
                f"{ticker} does not move in the {window} returns to {constant.iloc[0]:%Y-%m-%d}, "
                f"so it has no skewness on {format_count(len(constant), 'quote date')}. Check that "
                "the right column is read: skewlab inspect FILE."
            )
        moments.insert(0, "ticker", ticker)
        tables.append(moments.dropna(subset="skewness"))
        messages += _missing_history_warnings(ticker, history, dates, window)
    table = concat_tables(tables)
    if table.empty:
        raise InputError("closes: " + "\n".join(messages[:_MAX_MESSAGES]))
    return Moments(
        table.merge(calendars, on="ticker"),
        concat_tables([calendar_warnings, warnings_table(messages)]),
    )
