"""What a pull of daily bars lacks that Yahoo may yet supply."""

import sys
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from skewlab.sources.yahoo.bars import is_price
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryMetadata, HistoryRequest

_FILLED_IN_WITHIN = timedelta(days=10)
_LONGEST_CLOSURE = timedelta(days=14)


class HistoryGaps(NamedTuple):
    """The lesser of two belongs to the better pull."""

    cut_short: bool  # it begins inside the need, though Yahoo says that trading began earlier
    holes: int
    shallow: bool  # it was asked for less history than is now wished, and the ticker has more


NOTHING, EVERYTHING = HistoryGaps(False, 0, False), HistoryGaps(True, sys.maxsize, True)


def holes(facts: HistoryMetadata, bars: pd.DataFrame, need: HistoryRequest) -> list[date]:
    """Days without a close on which a later pull may have one.

    An empty bar on a quote date always counts. Any other empty bar, and a quote date that has no
    bar and so may be a holiday, counts only if it was recent when the pull was made.
    """
    if facts.ticker in CURVE_SYMBOLS:  # bonds have their own holidays, and an earlier rate serves
        return []
    listed, quoted = set(bars["date"].dt.date), {*need.dates, need.last}
    blank = listed - set(bars["date"][is_price(bars["Close"])].dt.date)
    absent = {day for day in quoted - listed if day.weekday() < 5 and day > facts.first_close}
    settled = min(facts.fetched_at.date() - _FILLED_IN_WITHIN, facts.last_close)
    recent = {day for day in blank | absent if settled < day <= need.last}
    return sorted(recent | (blank & quoted))


def history_gaps(facts: HistoryMetadata, bars: pd.DataFrame, need: HistoryRequest) -> HistoryGaps:
    due = max(need.first, facts.listed_on or facts.first_close)
    return HistoryGaps(
        cut_short=facts.first_close - due > _LONGEST_CLOSURE,
        holes=len(holes(facts, bars, need)),
        shallow=facts.requested_from > need.earliest
        and facts.first_close - facts.requested_from <= _LONGEST_CLOSURE,
    )
