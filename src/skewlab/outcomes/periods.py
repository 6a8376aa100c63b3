"""Cut each ticker's history into non-overlapping periods, and record what was known at each."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.estimation import close_checks
from skewlab.estimation.moments import window_moments
from skewlab.formatting import format_count
from skewlab.frames import concat_tables, split_by_ticker, warnings_table
from skewlab.models.base import MOMENTS
from skewlab.sources.calendars import ticker_calendars

MIN_PERIODS = 24  # with fewer, no difference between models is tested
_MAX_MESSAGES = 5
_MAX_GAP_DAYS = 14  # between two closes; the longest exchange holidays are shorter


class Periods(NamedTuple):
    """`Periods` holds the periods to forecast, and warnings about the closes behind them."""

    outcome_periods: pd.DataFrame
    warnings: pd.DataFrame


def period_starts(
    dates: pd.Series,
    horizon: int,
    window: int,
    burn_in: int,
    start: dt.date | None,
    end: dt.date | None,
) -> np.ndarray:
    """Count, for each period, the returns that are known when it starts.

    `dates` are those of one ticker's returns. Periods follow the burn-in, and begin inside it only
    as far as is needed to have `MIN_PERIODS` of them.
    """
    earliest = max(window, dates.searchsorted(pd.Timestamp(start)) + 1 if start else 0)
    last = dates.searchsorted(pd.Timestamp(end), side="right") if end else len(dates)
    first = max(earliest, burn_in)
    starts = np.arange(earliest + (first - earliest) % horizon, last - horizon + 1, horizon)
    return starts[min(np.searchsorted(starts, first), max(len(starts) - MIN_PERIODS, 0)) :]


def _describe_periods(
    returns: pd.DataFrame, starts: np.ndarray, horizon: int, window: int, days_per_year: int
) -> pd.DataFrame:
    dates, log_returns = returns["date"], returns["log_return"].to_numpy()
    days = starts[:, None] + np.arange(horizon)
    moments = window_moments(returns, dates.iloc[starts - 1], window, days_per_year)
    mean_growth = np.exp(log_returns).cumsum()[starts - 1] / starts
    return pd.DataFrame(
        {
            "horizon": horizon,
            "date": moments["date"],
            "end_date": dates.to_numpy()[days[:, -1]],
            "years": horizon / days_per_year,
            "n_returns": starts,
            **moments[list(MOMENTS)],
            "own_drift": mean_growth**horizon - 1,
            "realised_return": np.expm1(log_returns[days].sum(axis=1)),
            "longest_gap": dates.diff().dt.days.to_numpy()[days].max(axis=1),
        }
    )


def _usable_periods(periods: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the periods that cannot be forecast or scored, and count them in warnings."""
    faults = {
        f"with a gap of over {_MAX_GAP_DAYS} days between closes": (
            periods["longest_gap"] > _MAX_GAP_DAYS
        ),
        "before which the close never moved in a whole window": periods["skewness"].isna(),
    }
    warnings = [
        f"left out {format_count(rows.sum(), 'period')} {fault}, the first starting on "
        f"{periods['date'][rows].iloc[0]:%Y-%m-%d}. Forecasts need a close for every trading day."
        for fault, rows in faults.items()
        if rows.any()
    ]
    unusable = np.logical_or.reduce(list(faults.values()))
    return periods[~unusable].drop(columns="longest_gap"), warnings


def _no_period_warning(dates: pd.Series, horizon: int, window: int, bounded: bool) -> str:
    span = f" from {dates.iloc[0]:%Y-%m-%d} to {dates.iloc[-1]:%Y-%m-%d}" if len(dates) else ""
    return (
        f"no period of {format_count(horizon, 'trading day')} can be forecast from "
        f"{format_count(len(dates), 'return')}{span}. A period needs at least {window:,} returns "
        "before it"
        + (", and must lie between `start` and `end`. Widen those, give" if bounded else ". Give")
        + " a longer history of closes, or lower `window` or `horizons`."
    )


def _close_warnings(closes: pd.DataFrame, returns: pd.DataFrame, calendar: str) -> Iterator[str]:
    yield from close_checks.jumps(returns, closes["ticker"].iloc[0])
    yield from close_checks.wrong_closes(returns)
    yield from close_checks.frozen_runs(closes)
    yield from close_checks.gaps(closes["date"], calendar)
    yield from close_checks.closed_days(closes, calendar)


def select_periods(
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    horizons: Sequence[int],
    window: int,
    burn_in: int,
    start: dt.date | None = None,
    end: dt.date | None = None,
    calendar: str | dict[str, str] | None = None,
    has_chains: bool = False,
) -> Periods:
    """Cut each ticker's returns into non-overlapping periods of each horizon.

    Parameters
    ----------
    closes
        A `tables.CLOSES` table.
    returns
        A `tables.RETURNS` table.
    horizons
        The lengths of the periods, in trading days.
    window
        The number of returns behind each period's volatility, skewness and kurtosis.
    burn_in
        The number of returns that come before the first period, unless the history is short.
    start, end
        No period starts before `start` or ends after `end`.
    calendar
        The trading calendar of every ticker, or of each.
    has_chains
        Whether the study also prices quotes. If it does not, finding no period is an error.

    Returns
    -------
    A `tables.OUTCOME_PERIODS` table, and warnings about the closes and the periods left out.
    """
    first_days = closes.drop_duplicates("ticker")[["ticker", "date"]].assign(exchange="")
    calendars, calendar_warnings = ticker_calendars(closes, first_days, calendar=calendar)
    closes_by_ticker, returns_by_ticker = split_by_ticker(closes), split_by_ticker(returns)
    tables, messages = [], []
    for ticker, code, days_per_year in calendars.itertuples(index=False):
        history = returns_by_ticker.get(ticker, returns.head(0))
        warnings, last_used = [], 0
        for horizon in horizons:
            starts = period_starts(history["date"], horizon, window, burn_in, start, end)
            periods, dropped = _usable_periods(
                _describe_periods(history, starts, horizon, window, days_per_year)
            )
            tables.append(periods.assign(ticker=ticker)[["ticker", *periods]])
            warnings += dropped
            if len(starts):
                last_used = max(last_used, starts[-1] + horizon)
            else:
                warnings.append(
                    _no_period_warning(history["date"], horizon, window, bool(start or end))
                )
        if last_used:
            used_closes = closes_by_ticker[ticker].head(last_used + 1)
            warnings += _close_warnings(used_closes, history.head(last_used), code)
        messages += [f"{ticker}: {warning}" for warning in warnings]
    if not has_chains and not any(map(len, tables)):
        raise InputError("closes: " + "\n".join(messages[:_MAX_MESSAGES]))
    return Periods(
        concat_tables(tables), concat_tables([calendar_warnings, warnings_table(messages)])
    )
