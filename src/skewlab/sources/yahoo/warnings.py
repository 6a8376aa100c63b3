"""This module writes the report's warnings about the chosen pulls.

Warnings follow from the stored files alone, so a rerun gives the same ones.
"""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

import pandas as pd

from skewlab.sources.services.us_market import format_days
from skewlab.sources.yahoo.bars import closes_from_bars
from skewlab.sources.yahoo.gaps import history_gaps, missing_closes
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryMetadata, HistoryRequest
from skewlab.sources.yahoo.snapshots import SnapshotMetadata

_LONG_WEEKEND = timedelta(days=4)
_MAX_SPOT_MOVE = 0.002
_MINOR_UNITS = {"GBp": "pence", "ZAc": "South African cents", "ILA": "agorot"}

_SNAPSHOT_CHECKS: dict[str, Callable[[SnapshotMetadata], bool]] = {
    "were taken during trading hours, when Yahoo's option quotes run about 15 minutes behind the "
    "spot": lambda metadata: metadata.market_state == "REGULAR",
    "were taken before the next open, and may have moved since the close that serves as spot": (
        lambda metadata: metadata.market_state.startswith("PRE") and metadata.usable
    ),
    "were fetched days after the underlying last traded; it may have been halted": (
        lambda metadata: metadata.fetched_at - metadata.quote_time > _LONG_WEEKEND
    ),
    f"were taken while the spot moved by more than {_MAX_SPOT_MOVE:.1%}; its last value is "
    "used": lambda metadata: metadata.spot_range[1] / metadata.spot_range[0] - 1 > _MAX_SPOT_MOVE,
    "lack an expiry that Yahoo has listed but sent no contracts for": (
        lambda metadata: bool(metadata.empty_expiries)
    ),
}


def snapshot_warnings(
    chosen: list[SnapshotMetadata],
    stored: list[SnapshotMetadata],
    start: date | None,
    market_price: str,
) -> Iterator[str]:
    """Yield warnings about one ticker's chosen snapshots, and about stored ones left unused."""
    for message, applies in _SNAPSHOT_CHECKS.items():
        if days := [metadata.quote_date for metadata in chosen if applies(metadata)]:
            yield f"the quotes of {format_days(days)} {message}."
    unusable = [metadata.quote_date for metadata in stored if not metadata.serves(market_price)]
    if lost := set(unusable) - {metadata.quote_date for metadata in chosen}:
        yield f"every pull of {format_days(sorted(lost))} had zero bids, and none of them is used."
    if superseded := len(stored) - len(unusable) - len(chosen):
        pulls = "1 pull is" if superseded == 1 else f"{superseded} pulls are"
        yield f"{pulls} superseded by a later or fuller one of the same trading day."
    if start and chosen[0].quote_date - start >= _LONG_WEEKEND:
        yield (
            f"the study starts on {start} but the archive on {chosen[0].quote_date}; Yahoo has no "
            "past chains, but `chains: dolthub` and `chains: marketdata` do."
        )


def bar_warnings(metadata: HistoryMetadata, bars: pd.DataFrame) -> Iterator[str]:
    """Yield warnings about a pull's price unit, and about the errors corrected in its bars."""
    if metadata.currency in _MINOR_UNITS:
        yield f"Yahoo's closes are in {_MINOR_UNITS[metadata.currency]}; the strikes must be too."
    if metadata.ticker not in CURVE_SYMBOLS:
        yield from closes_from_bars(bars, metadata.currency)[1]


def history_warnings(
    metadata: HistoryMetadata, bars: pd.DataFrame, request: HistoryRequest
) -> Iterator[str]:
    """Yield warnings about one ticker's daily bars: gaps, corrections and unfinished days."""
    if metadata.final_through < request.last and metadata.final_through < metadata.last_close:
        yield (
            f"the close of {metadata.last_close} is not final: it is the price at "
            f"{metadata.fetched_at:%H:%M} {metadata.timezone} time, when it was fetched."
        )
    if request.last - metadata.last_close > _LONG_WEEKEND:
        yield (
            f"Yahoo's closes end on {metadata.last_close}, before the last quote date "
            f"{request.last}."
        )
    yield from bar_warnings(metadata, bars)
    if days := [
        day for day in missing_closes(metadata, bars, request) if day < metadata.last_close
    ]:
        yield f"Yahoo had no close for {format_days(days)}. The next run asks again."
    if history_gaps(metadata, bars, request).truncated:
        yield (
            f"Yahoo sent closes only from {metadata.first_close}, though trading began on "
            f"{metadata.listed_on}. The next run asks again."
        )
