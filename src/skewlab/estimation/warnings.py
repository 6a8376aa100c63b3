"""This module runs the checks of `close_checks` on every ticker of a study."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.estimation import close_checks
from skewlab.estimation.moments import windows_ending
from skewlab.formatting import format_list
from skewlab.frames import split_by_ticker, warnings_table
from skewlab.sources.closes import LONG_HISTORY
from skewlab.tickers import is_company


class Checks(NamedTuple):
    """The result of `check_closes`."""

    warnings: pd.DataFrame


def _window_span(returns: pd.DataFrame, moments: pd.DataFrame, window: int) -> tuple[int, int]:
    last, _ = windows_ending(returns, moments["date"], window)
    return last[0] - window + 1, last[-1] + 1


def _ticker_warnings(
    closes: pd.DataFrame, returns: pd.DataFrame, moments: pd.DataFrame, window: int
) -> Iterator[str]:
    """Check the closes in any window, and the longer history that GARCH reads for gross faults."""
    first, end = _window_span(returns, moments, window)
    earliest = min(first, max(first + window - LONG_HISTORY, 0))
    calendar = moments["calendar"].iloc[0]
    yield from close_checks.dominant_returns(returns, moments["date"], window)
    yield from close_checks.jumps(returns.iloc[earliest:end], closes["ticker"].iloc[0])
    yield from close_checks.wrong_closes(returns.iloc[first:end])
    yield from close_checks.frozen_runs(closes.iloc[earliest : end + 1])
    yield from close_checks.gaps(closes["date"].iloc[first : end + 1], calendar)
    yield from close_checks.closed_days(closes.iloc[first : end + 1], calendar)


def check_closes(
    days: pd.DataFrame,
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    moments: pd.DataFrame,
    *,
    window: int,
) -> Checks:
    """Warn of closes that look wrong, such as unadjusted splits, gaps and frozen runs.

    Parameters
    ----------
    days
        A `tables.TRADING_DAYS` table.
    closes
        A `tables.CLOSES` table.
    returns
        A `tables.RETURNS` table.
    moments
        A `tables.MOMENTS` table.
    window
        The number of returns behind each date's moments.

    Returns
    -------
    A table of warnings.
    """
    days_by_ticker, closes_by_ticker, returns_by_ticker = map(
        split_by_ticker, (days, closes, returns)
    )
    tickers_by_warning, falls = defaultdict(list), list[str]()
    for ticker, ticker_moments in split_by_ticker(moments).items():
        for warning in (
            *_ticker_warnings(
                closes_by_ticker[ticker], returns_by_ticker[ticker], ticker_moments, window
            ),
            *close_checks.spot_mismatches(
                closes_by_ticker[ticker], days_by_ticker[ticker].set_index("date")["spot"]
            ),
        ):
            tickers_by_warning[warning].append(ticker)
        if is_company(ticker):
            used = returns_by_ticker[ticker].iloc[
                slice(*_window_span(returns_by_ticker[ticker], ticker_moments, window))
            ]
            falls += (f"{ticker} {fall}" for fall in close_checks.small_splits(used))
    messages = [f"{format_list(tickers)}: {text}" for text, tickers in tickers_by_warning.items()]
    if falls:  # in one warning, as most are earnings days
        messages.append(
            f"A close falls among calm days by about the ratio of a small split: "
            f"{format_list(falls, most=20)}. That is news, or a split "
            "that the closes are not adjusted "
            "for. Check which."
        )
    return Checks(warnings_table(messages))
