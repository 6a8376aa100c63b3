"""What a reader of the report should know about the chosen pulls.

Notes follow from the stored files alone, so a rerun gives the same ones.
"""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

import pandas as pd

from skewlab.sources.yahoo.bars import as_closes
from skewlab.sources.yahoo.gaps import history_gaps, holes
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryMetadata, HistoryRequest
from skewlab.sources.yahoo.snapshots import SnapshotMetadata

_LONG_WEEKEND = timedelta(days=4)
_NOTABLE_SPOT_MOVE = 0.002
_DAYS_NAMED = 5
_MINOR_UNITS = {"GBp": "pence", "ZAc": "South African cents", "ILA": "agorot"}

_CAUTIONS: dict[str, Callable[[SnapshotMetadata], bool]] = {
    "were taken during trading hours, when Yahoo's option quotes run about 15 minutes behind the "
    "spot": lambda facts: facts.market_state == "REGULAR",
    "were taken before the next open, and may have moved since the close that serves as spot": (
        lambda facts: facts.market_state.startswith("PRE")
    ),
    "were fetched days after the underlying last traded; it may have been halted": (
        lambda facts: facts.fetched_at - facts.quote_time > _LONG_WEEKEND
    ),
    f"were taken while the spot moved by more than {_NOTABLE_SPOT_MOVE:.1%}; its last value is "
    "used": lambda facts: facts.spot_range[1] / facts.spot_range[0] - 1 > _NOTABLE_SPOT_MOVE,
    "lack an expiry that Yahoo has listed but sent no contracts for": (
        lambda facts: bool(facts.empty_expiries)
    ),
}


def chain_notes(
    chosen: list[SnapshotMetadata], stored: list[SnapshotMetadata], start: date | None
) -> Iterator[str]:
    for caution, applies in _CAUTIONS.items():
        if days := [facts.quote_date for facts in chosen if applies(facts)]:
            yield f"the quotes of {_listed(days)} {caution}."
    unusable = [facts.quote_date for facts in stored if not facts.usable]
    if lost := set(unusable) - {facts.quote_date for facts in chosen}:
        yield f"every pull of {_listed(sorted(lost))} had zero bids, and none of them is used."
    if superseded := len(stored) - len(unusable) - len(chosen):
        pulls = "1 pull is" if superseded == 1 else f"{superseded} pulls are"
        yield f"{pulls} superseded by a later or fuller one of the same trading day."
    if start and chosen[0].quote_date - start >= _LONG_WEEKEND:
        yield (
            f"the study starts on {start} but the archive on {chosen[0].quote_date}; Yahoo has no "
            "past chains."
        )


def history_notes(
    facts: HistoryMetadata, bars: pd.DataFrame, need: HistoryRequest
) -> Iterator[str]:
    if facts.final_through < need.last and facts.final_through < facts.last_close:
        yield (
            f"the close of {facts.last_close} is not final: it is the price at "
            f"{facts.fetched_at:%H:%M} {facts.timezone} time, when it was fetched."
        )
    if need.last - facts.last_close > _LONG_WEEKEND:
        yield f"Yahoo's closes end on {facts.last_close}, before the last quote date {need.last}."
    if facts.currency in _MINOR_UNITS:
        yield f"Yahoo's closes are in {_MINOR_UNITS[facts.currency]}; the strikes must be too."
    if facts.ticker not in CURVE_SYMBOLS:
        yield from as_closes(bars, facts.currency)[1]
    if days := [day for day in holes(facts, bars, need) if day < facts.last_close]:
        yield f"Yahoo had no close for {_listed(days)}. The next run asks again."
    if history_gaps(facts, bars, need).cut_short:
        yield (
            f"Yahoo sent closes only from {facts.first_close}, though trading began on "
            f"{facts.listed_on}. The next run asks again."
        )


def _listed(days: list[date]) -> str:
    if len(days) > _DAYS_NAMED:
        return f"{len(days)} days from {days[0]} to {days[-1]}"
    return ", ".join(map(str, days))
