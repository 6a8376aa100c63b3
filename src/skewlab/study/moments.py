"""Estimate volatility, skewness and kurtosis from closes alone, exactly as a study does."""

import warnings
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from skewlab.case_study.tables import return_statistics
from skewlab.errors import InputError, StudyWarning
from skewlab.estimation.moments import log_returns, sample_moments
from skewlab.frames import concat_tables
from skewlab.models.base import TRADING_DAYS
from skewlab.sources.calendars import ticker_calendars
from skewlab.sources.closes import clean_closes
from skewlab.sources.files import read_closes
from skewlab.sources.paths import files_by_ticker

_MIN_RETURNS = 4  # the sample kurtosis needs them


def _is_dated(closes: Any) -> bool:
    if isinstance(closes, pd.Series):
        return not pd.api.types.is_integer_dtype(closes.index)
    return isinstance(closes, str | Path | pd.DataFrame)


def _undated_returns(closes: Any) -> pd.Series:
    try:
        prices = np.asarray(closes, dtype=float)
    except (TypeError, ValueError):
        prices = np.array(np.nan)
    if prices.ndim != 1 or not (np.isfinite(prices) & (prices > 0)).all():
        raise InputError("closes: give a path, a DataFrame, or positive numbers with no gaps.")
    return pd.Series(np.log(prices[1:] / prices[:-1]))


def _read(closes: Any, reading: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """Read each ticker's closes. Closes that name no ticker are under the empty name."""
    if isinstance(closes, pd.Series):
        closes = closes.to_frame("close")
    elif not isinstance(closes, pd.DataFrame) and "{ticker}" in str(closes):
        files = files_by_ticker("closes", str(closes))
        return {
            ticker: read_closes(path, ticker=ticker, **reading) for ticker, path in files.items()
        }
    table = read_closes(closes, **reading)
    return dict(iter(table.groupby("ticker"))) if "ticker" in table else {"": table}


def _describe(name: str, returns: pd.Series, window: int | None, days: int) -> dict[str, Any]:
    if len(returns) < (window or _MIN_RETURNS):
        remedy = ", or a smaller window (None uses all the returns)" if window else ""
        raise InputError(
            f"{name}: there are {len(returns):,} returns, and {window or _MIN_RETURNS} are needed. "
            f"Give more closes{remedy}."
        )
    returns = returns.tail(window or len(returns))
    estimates = {key: float(it) for key, it in sample_moments(returns.to_numpy(), days).items()}
    if np.isnan(estimates["skewness"]):
        raise InputError(f"{name}: the returns never vary. Check that these are the right closes.")
    return {"n_returns": len(returns), **estimates, "days_per_year": days} | return_statistics(
        returns
    )


def moments(
    closes: Any,
    *,
    date: Any = None,
    window: int | None = TRADING_DAYS,
    returns: Literal["adjusted", "close"] = "adjusted",
    calendar: str | dict[str, str] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Estimate the moments of daily log-returns from closes, and test the returns' normality.

    Parameters
    ----------
    closes
        A file, a path such as "closes/{ticker}.csv", a DataFrame, or a Series with dates as its
        index. Plain numbers are taken as daily closes, oldest first, in a year of 252 days.
    date
        The last day to use. The default is that of the last close.
    window
        How many returns to use, up to `date`. None uses them all.
    returns
        "adjusted" counts dividends towards the return. "close" does not, as in the first paper.
    calendar
        The config key of that name. A market that trades every day has 365 returns in a year.
    **reading
        `columns` and `reading`, as for `read_closes`.

    Returns
    -------
    A row for each ticker, with the last `date` used, `n_returns`, `mean_return`, the annual
    `volatility`, the daily `skewness` and `excess_kurtosis`, and the other statistics of returns
    in `tables.CASE_STUDY_INPUTS`.

    Examples
    --------
    >>> skewlab.moments("closes/{ticker}.csv", date="2017-11-10", returns="close")
    """
    if returns not in ("adjusted", "close"):
        raise InputError(f"returns must be 'adjusted' or 'close', not '{returns}'.")
    if window is not None and not (isinstance(window, int | np.integer) and window >= _MIN_RETURNS):
        raise InputError(f"window must be a whole number of {_MIN_RETURNS} or more, or None.")
    if not _is_dated(closes):
        if date is not None:
            raise InputError("These closes have no dates. Leave out date, or give dated closes.")
        return pd.DataFrame([_describe("closes", _undated_returns(closes), window, TRADING_DAYS)])
    last = pd.Timestamp.max if date is None else pd.to_datetime(str(date), errors="coerce")
    if pd.isna(last):
        raise InputError(f"date: '{date}' is not a date. Write it like 2017-11-10.")

    histories, messages = {}, []
    for ticker, raw in _read(closes, reading).items():
        history, cleaning_warnings = clean_closes(raw, ticker or "closes")
        histories[ticker] = history[history["date"] <= last.tz_localize(None)].assign(ticker=ticker)
        messages += cleaning_warnings
        if histories[ticker].empty:
            raise InputError(f"{ticker or 'closes'}: there is no close up to {date}. Check date.")
    every = concat_tables(histories.values())
    days = every.groupby("ticker", as_index=False)["date"].max().assign(exchange="")
    calendars, calendar_warnings = ticker_calendars(every, days, calendar=calendar)
    rows = []
    for day in days.merge(calendars).itertuples():
        history = log_returns(histories[day.ticker], returns)["log_return"]
        described = _describe(day.ticker or "closes", history, window, day.days_per_year)
        rows.append({"ticker": day.ticker, "date": day.date, **described})
    for message in (*messages, *calendar_warnings["message"]):
        warnings.warn(message, StudyWarning, stacklevel=2)
    return pd.DataFrame(rows)
