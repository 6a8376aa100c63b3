"""The step that warns of doubtful closes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.estimation import checks
from skewlab.estimation.moments import windows_ending
from skewlab.frames import by_ticker, notes
from skewlab.sources.closes import LONG_HISTORY
from skewlab.tickers import is_company
from skewlab.words import listed


class Checks(NamedTuple):
    warnings: pd.DataFrame


def _doubts(
    ticker: str, closes: pd.DataFrame, returns: pd.DataFrame, moments: pd.DataFrame, window: int
) -> Iterator[str]:
    """Of the closes in any window, and of gross faults in the longer history that GARCH reads."""
    last, _ = windows_ending(returns, moments["date"], window)
    first, end = last[0] - window + 1, last[-1] + 1
    earliest = min(first, max(last[0] - LONG_HISTORY + 1, 0))
    calendar = moments["calendar"].iloc[0]
    yield from checks.dominant_returns(returns, moments["date"], window)
    yield from checks.jumps(returns.iloc[earliest:end])
    if is_company(ticker):
        yield from checks.small_splits(returns.iloc[first:end])
    yield from checks.wrong_closes(returns.iloc[first:end])
    yield from checks.frozen_runs(closes.iloc[earliest : end + 1])
    yield from checks.gaps(closes["date"].iloc[first : end + 1], calendar)
    yield from checks.closed_days(closes.iloc[first : end + 1], calendar)


def check_closes(
    days: pd.DataFrame,
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    moments: pd.DataFrame,
    *,
    window: int,
) -> Checks:
    own_days, own_closes, own_returns = map(by_ticker, (days, closes, returns))
    tickers_by_warning = defaultdict(list)
    for ticker, own in by_ticker(moments).items():
        for warning in (
            *_doubts(ticker, own_closes[ticker], own_returns[ticker], own, window),
            *checks.spot_mismatches(own_closes[ticker], own_days[ticker].set_index("date")["spot"]),
        ):
            tickers_by_warning[warning].append(ticker)
    return Checks(
        notes(f"{listed(tickers)}: {text}" for text, tickers in tickers_by_warning.items())
    )
