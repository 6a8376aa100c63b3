"""These steps compute daily returns, and their moments on each quote date."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.warning_groups import merge_ticker_warnings
from skewlab.errors import InputError
from skewlab.estimation.earnings_moments import add_earnings_moments
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.formatting import format_count
from skewlab.frames import concat_tables, split_by_ticker, warnings_table
from skewlab.sources.calendars import ticker_calendars

_MAX_MESSAGES = 5
# Closes are not daily if many lie this many days apart. Long holidays make a few do so.
_LONG_STEP, _MAX_LONG_SHARE, _MAX_HOLIDAYS = 5, 0.1, 2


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
    elif len(missing) and (dates.max() > last or len(missing) == len(dates)):
        day, remedy = missing.max(), "Give closes that include the quote dates."
        if day.day_of_week > 4:
            remedy = f"That is a {day:%A}: give the Friday before as the chain's `date`."
        yield (
            f"{ticker}: there is no close for the quotes of {day:%Y-%m-%d}; returns run "
            f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}. {remedy}"
        )


def sparse_dates(
    ticker: str, closes: pd.Series, dates: pd.Series, window: int
) -> tuple[np.ndarray, list[str]]:
    """Mark the quote `dates` whose window has weekly or monthly `closes`, with a warning if any."""
    steps = closes.diff().dt.days.to_numpy()[1:]
    long_steps = np.r_[0, np.cumsum(steps >= _LONG_STEP)]
    end = np.maximum(closes.searchsorted(dates, side="right") - 1, 0)
    start = np.maximum(end - window, 0)
    allowed = np.maximum(_MAX_LONG_SHARE * (end - start), _MAX_HOLIDAYS)
    sparse = long_steps[end] - long_steps[start] > allowed
    if not sparse.any():
        return sparse, []
    last = np.flatnonzero(sparse)[-1]
    in_window = steps[start[last] : end[last]]
    step = np.median(in_window[in_window >= _LONG_STEP])
    spacing = "weekly" if step < 10 else "monthly" if 25 < step < 35 else f"{step:.0f} days apart"
    return sparse, [
        f"{ticker}: the closes are {spacing}, not daily, in the window of "
        f"{format_count(sparse.sum(), 'quote date')} up to {dates.iloc[last]:%Y-%m-%d}. Volatility "
        "and skewness need one close for each trading day: download daily closes."
    ]


def estimate_moments(
    days: pd.DataFrame,
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    earnings: pd.DataFrame | None = None,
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
    earnings
        A `tables.EARNINGS_CALENDAR` table, for the moments without announcement days.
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
    close_dates = dict(iter(closes.groupby("ticker")["date"]))
    for ticker, dates in days[days["fetched"]].groupby("ticker")["date"]:
        sparse, spacing_warnings = sparse_dates(ticker, close_dates[ticker], dates, window)
        dates = dates[~sparse]
        messages += spacing_warnings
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
        raise InputError("closes: " + "\n".join(merge_ticker_warnings(messages)[:_MAX_MESSAGES]))
    table, more = add_earnings_moments(table.merge(calendars, on="ticker"), returns, earnings)
    return Moments(table, concat_tables([calendar_warnings, warnings_table(messages + more)]))
