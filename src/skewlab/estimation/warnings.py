"""The step that warns of doubtful closes."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from skewlab.estimation import checks
from skewlab.estimation.moments import windows_ending
from skewlab.frames import by_ticker, notes
from skewlab.words import listed


class Checks(NamedTuple):
    warnings: pd.DataFrame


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
    for ticker, dates in moments.groupby("ticker")["date"]:
        last, _ = windows_ending(own_returns[ticker], dates, window)
        first, end = last[0] - window + 1, last[-1] + 1
        for warning in (
            *checks.dominant_returns(own_returns[ticker], dates, window),
            *checks.jumps(own_returns[ticker].iloc[first:end]),
            *checks.gaps(own_closes[ticker]["date"].iloc[first : end + 1]),
            *checks.spot_mismatches(own_closes[ticker], own_days[ticker].set_index("date")["spot"]),
        ):
            tickers_by_warning[warning].append(ticker)
    return Checks(
        notes(f"{listed(tickers)}: {text}" for text, tickers in tickers_by_warning.items())
    )
