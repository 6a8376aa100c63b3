"""This module finds the gaps in a pull of daily bars that a later pull may fill."""

import sys
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from skewlab.sources.yahoo.bars import is_valid_price
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryMetadata, HistoryRequest

_BACKFILL_PERIOD = timedelta(days=10)
_MAX_MARKET_CLOSURE = timedelta(days=14)


class HistoryGaps(NamedTuple):
    """These are the gaps of one pull. Of two pulls, the one that compares lower is better."""

    truncated: bool  # it begins after the first requested day, though trading began earlier
    missing_closes: int
    too_short: bool  # more history is now wanted than was fetched, and the ticker has more


NO_GAPS, WORST_GAPS = HistoryGaps(False, 0, False), HistoryGaps(True, sys.maxsize, True)


def missing_closes(
    metadata: HistoryMetadata, bars: pd.DataFrame, request: HistoryRequest
) -> list[date]:
    """List the days that have no close, but may have one in a later pull.

    An empty bar on a quote date always counts. Any other empty bar, and a quote date that has no
    bar and so may be a holiday, counts only if it was recent when the pull was made.
    """
    if (
        metadata.ticker in CURVE_SYMBOLS
    ):  # bonds have their own holidays, and an earlier rate serves
        return []
    listed, quoted = set(bars["date"].dt.date), {*request.dates, request.last}
    blank = listed - set(bars["date"][is_valid_price(bars["Close"])].dt.date)
    absent = {day for day in quoted - listed if day.weekday() < 5 and day > metadata.first_close}
    settled = min(metadata.fetched_at.date() - _BACKFILL_PERIOD, metadata.last_close)
    recent = {day for day in blank | absent if settled < day <= request.last}
    return sorted(recent | (blank & quoted))


def history_gaps(
    metadata: HistoryMetadata, bars: pd.DataFrame, request: HistoryRequest
) -> HistoryGaps:
    """Measure how far a pull falls short of a request."""
    expected_start = max(request.first, metadata.listed_on or metadata.first_close)
    return HistoryGaps(
        truncated=metadata.first_close - expected_start > _MAX_MARKET_CLOSURE,
        missing_closes=len(missing_closes(metadata, bars, request)),
        too_short=metadata.requested_from > request.earliest
        and metadata.first_close - metadata.requested_from <= _MAX_MARKET_CLOSURE,
    )
