"""Choosing a study's files from the stores, and fetching from Yahoo what they lack."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TypeVar

from skewlab.errors import InputError
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.archive import folder_of, list_pulls, symbol_of
from skewlab.sources.yahoo.client import Client, say, show_progress
from skewlab.sources.yahoo.gaps import EVERYTHING, NOTHING, HistoryGaps, history_gaps
from skewlab.sources.yahoo.history import (
    HistoryMetadata,
    HistoryRequest,
    history_facts,
    open_history,
    write_history,
)
from skewlab.sources.yahoo.pull_chain import pull_chain
from skewlab.sources.yahoo.pull_history import pull_history
from skewlab.sources.yahoo.snapshots import (
    SnapshotMetadata,
    read_snapshot,
    snapshot_facts,
    write_snapshot,
)
from skewlab.sources.yahoo.warnings import chain_notes, history_notes

__all__ = ["FetchResult", "HistoryRequest", "collect_chains", "collect_history", "take_snapshots"]

Facts = TypeVar("Facts", SnapshotMetadata, HistoryMetadata)

# Over a long weekend Yahoo still shows the chain of the last trading day.
_CHAIN_LINGERS = timedelta(days=5)
_TIME_ZONES_APART = timedelta(days=2)


@dataclass
class FetchResult:
    """Each ticker, as the caller spelled it, is in either `files` or `failures`."""

    files: dict[str, list[Path]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)  # served, but to be asked for again


def collect_chains(
    tickers: Iterable[str], root: Path, *, start: date | None, end: date | None, offline: bool
) -> FetchResult:
    """The latest usable snapshot of each trading day; a ticker that has none is pulled."""
    client = Client()

    def chains_of(ticker: str, notes: list[str]) -> list[Path]:
        paths = list_pulls(folder_of(root, ticker), start, end)
        stored = {
            path: facts
            for path, facts in _sound(paths, snapshot_facts, symbol_of(ticker), notes)
            if (start or date.min) <= facts.quote_date <= (end or date.max)
        }
        if chosen := _latest_of_each_day(stored):
            show_progress(
                f"{ticker}: using the archive, whose last quote date for this study is "
                f"{stored[chosen[-1]].quote_date}; `skewlab snapshot` adds today's chain"
            )
        elif offline:
            raise failures.no_snapshot_offline(start, end)
        else:
            path, facts = _pull_within(client, ticker, root, start, end)
            stored[path], chosen = facts, [path]
        notes.extend(chain_notes([stored[path] for path in chosen], [*stored.values()], start))
        return chosen

    return _for_each(tickers, chains_of)


def take_snapshots(tickers: Iterable[str], root: Path) -> FetchResult:
    """Add each ticker's current chain to the archive."""
    client = Client()

    def snapshot_of(ticker: str, notes: list[str]) -> list[Path]:
        path, facts = _pull_within(client, ticker, root, None, None)
        notes.extend(chain_notes([facts], [facts], None))
        return [path]

    return _for_each(tickers, snapshot_of)


def collect_history(needs: dict[str, HistoryRequest], root: Path, *, offline: bool) -> FetchResult:
    """The earliest stored pull of daily bars that wants for least; a new one if it may do better.

    Yahoo revises adjusted closes with every dividend, so only the earliest pull gives a study the
    same numbers whatever is fetched later.
    """
    client, unsettled = Client(), []

    def history_of(ticker: str, notes: list[str]) -> list[Path]:
        need = needs[ticker]
        symbol = need.symbol or symbol_of(ticker)
        path, lack = _best_stored(root, symbol, need, notes)
        if lack != NOTHING and not offline:
            show_progress(f"{ticker}: fetching daily closes since {need.earliest} from Yahoo")
            try:
                facts, bars = pull_history(client, symbol, need.earliest)
                if not facts.covers(need):
                    raise failures.not_covered(facts, need)
                if (fresh := history_gaps(facts, bars, need)) < lack:
                    path, lack = write_history(root, facts, bars), fresh
            except (InputError, OSError) as failure:
                if path is None:
                    raise
                say(f"{ticker}: keeping the stored closes. {failure}")
            if lack != NOTHING:
                unsettled.append(ticker)
        if path is None:
            raise failures.no_history_offline(need)
        notes.extend(history_notes(*open_history(path), need))
        return [path]

    return replace(_for_each(needs, history_of), unsettled=unsettled)


def _best_stored(
    root: Path, symbol: str, need: HistoryRequest, notes: list[str]
) -> tuple[Path | None, HistoryGaps]:
    best, least = None, EVERYTHING
    paths = list_pulls(folder_of(root, symbol), need.last - _TIME_ZONES_APART)
    for path, facts in _sound(paths, history_facts, symbol, notes):
        if facts.covers(need) and (lack := history_gaps(*open_history(path), need)) < least:
            best, least = path, lack
        if least == NOTHING:
            break
    return best, least


def _for_each(
    tickers: Iterable[str], files_of: Callable[[str, list[str]], list[Path]]
) -> FetchResult:
    collected = FetchResult()
    for ticker in dict.fromkeys(tickers):
        notes: list[str] = []
        try:
            collected.files[ticker] = files_of(ticker, notes)
        except InputError as failure:
            collected.failures[ticker] = str(failure)
        except OSError as error:
            collected.failures[ticker] = str(failures.not_stored(error))
        if ticker in collected.failures:
            for note in notes:
                say(f"{ticker}: {note}")
            say(f"{ticker} failed. {collected.failures[ticker]}")
        collected.notes += [f"{ticker}: {note}" for note in notes]
    return collected


def _sound(
    paths: list[Path], facts_of: Callable[[Path], Facts], symbol: str, notes: list[str]
) -> Iterator[tuple[Path, Facts]]:
    """The files that are intact and are about `symbol`; each of the others leaves a note."""
    for path in paths:
        try:
            facts = facts_of(path)
        except InputError as fault:
            notes.append(f"a file is skipped. {fault}")
            continue
        if facts.ticker == symbol:
            yield path, facts
        else:
            notes.append(f"a file is skipped. {path} is about {facts.ticker}; move it there.")


def _precedence(facts: SnapshotMetadata) -> tuple[date, int, datetime, datetime]:
    return facts.quote_date, -facts.lacking, facts.quote_time, facts.fetched_at


def _latest_of_each_day(stored: dict[Path, SnapshotMetadata]) -> list[Path]:
    in_order = sorted(stored, key=lambda path: _precedence(stored[path]))
    return list(
        {stored[path].quote_date: path for path in in_order if stored[path].usable}.values()
    )


def _last_expiries(root: Path, symbol: str) -> set[date]:
    for path, _ in _sound(list_pulls(folder_of(root, symbol))[::-1], snapshot_facts, symbol, []):
        return set(read_snapshot(path)["expiry"].dt.date)
    return set()


def _pull_within(
    client: Client, ticker: str, root: Path, start: date | None, end: date | None
) -> tuple[Path, SnapshotMetadata]:
    """Pull and store the current chain; fail unless it is usable and within the dates."""
    symbol = symbol_of(ticker)
    if end and end < date.today() - _CHAIN_LINGERS:
        raise failures.past_dates(start, end)
    if start and start > date.today() + _TIME_ZONES_APART:
        raise failures.future_dates(start)
    show_progress(f"{ticker}: fetching the option chain from Yahoo")
    facts, contracts = pull_chain(client, symbol, _last_expiries(root, symbol))
    path = write_snapshot(root, facts, contracts)
    show_progress(f"{ticker}: {facts.contracts} contracts of {facts.quote_date} stored in {path}")
    if end and facts.quote_date > end:
        raise failures.past_dates(start, end)
    if not facts.usable:
        raise failures.zero_bids(facts)
    if start and facts.quote_date < start:
        raise failures.future_dates(start)
    return path, facts
