"""This module chooses a study's files from the stores, and fetches those that are missing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TypeVar

from skewlab.errors import InputError
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.archive import archive_symbol, list_pulls, symbol_folder
from skewlab.sources.yahoo.client import YahooClient, log, show_progress
from skewlab.sources.yahoo.gaps import NO_GAPS, WORST_GAPS, HistoryGaps, history_gaps
from skewlab.sources.yahoo.history import (
    HistoryMetadata,
    HistoryRequest,
    history_metadata,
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
from skewlab.sources.yahoo.warnings import history_warnings, snapshot_warnings

__all__ = ["FetchResult", "HistoryRequest", "collect_chains", "collect_history", "take_snapshots"]

Metadata = TypeVar("Metadata", SnapshotMetadata, HistoryMetadata)

# Over a long weekend Yahoo still shows the chain of the last trading day.
_MAX_CHAIN_AGE = timedelta(days=5)
_TIME_ZONE_MARGIN = timedelta(days=2)


@dataclass
class FetchResult:
    """A fetch result lists each ticker, as the caller spelled it, in `files` or in `failures`."""

    files: dict[str, list[Path]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)  # has a file, but is fetched again next time


def collect_chains(
    tickers: Iterable[str], root: Path, *, start: date | None, end: date | None, offline: bool
) -> FetchResult:
    """Choose the latest usable snapshot of each trading day; fetch one for a ticker with none."""
    client = YahooClient()

    def chains_of(ticker: str, warnings: list[str]) -> list[Path]:
        paths = list_pulls(symbol_folder(root, ticker), start, end)
        stored = {
            path: metadata
            for path, metadata in _valid_files(
                paths, snapshot_facts, archive_symbol(ticker), warnings
            )
            if (start or date.min) <= metadata.quote_date <= (end or date.max)
        }
        if chosen := _latest_of_each_day(stored):
            show_progress(
                f"{ticker}: using the archive, whose last quote date for this study is "
                f"{stored[chosen[-1]].quote_date}; `skewlab snapshot` adds today's chain"
            )
        elif offline:
            raise failures.no_snapshot_offline(start, end)
        else:
            path, metadata = _fetch_snapshot(client, ticker, root, start, end)
            stored[path], chosen = metadata, [path]
        warnings.extend(
            snapshot_warnings([stored[path] for path in chosen], [*stored.values()], start)
        )
        return chosen

    return _fetch_each_ticker(tickers, chains_of)


def take_snapshots(tickers: Iterable[str], root: Path) -> FetchResult:
    """Fetch each ticker's current chain and add it to the archive."""
    client = YahooClient()

    def snapshot_of(ticker: str, warnings: list[str]) -> list[Path]:
        path, metadata = _fetch_snapshot(client, ticker, root, None, None)
        warnings.extend(snapshot_warnings([metadata], [metadata], None))
        return [path]

    return _fetch_each_ticker(tickers, snapshot_of)


def collect_history(
    requests: dict[str, HistoryRequest], root: Path, *, offline: bool
) -> FetchResult:
    """Choose each ticker's stored daily bars, and fetch new ones if those have gaps.

    Among the pulls with the fewest gaps the earliest is chosen. Yahoo revises adjusted closes with
    every dividend, so only that choice keeps a study's numbers the same after later fetches.
    """
    client, unsettled = YahooClient(), []

    def history_of(ticker: str, warnings: list[str]) -> list[Path]:
        request = requests[ticker]
        symbol = request.symbol or archive_symbol(ticker)
        path, gaps = _best_stored_history(root, symbol, request, warnings)
        if gaps != NO_GAPS and not offline:
            show_progress(f"{ticker}: fetching daily closes since {request.earliest} from Yahoo")
            try:
                metadata, bars = pull_history(client, symbol, request.earliest)
                if not metadata.covers(request):
                    raise failures.not_covered(metadata, request)
                if (new_gaps := history_gaps(metadata, bars, request)) < gaps:
                    path, gaps = write_history(root, metadata, bars), new_gaps
            except (InputError, OSError) as failure:
                if path is None:
                    raise
                log(f"{ticker}: keeping the stored closes. {failure}")
            if gaps != NO_GAPS:
                unsettled.append(ticker)
        if path is None:
            raise failures.no_history_offline(request)
        warnings.extend(history_warnings(*open_history(path), request))
        return [path]

    return replace(_fetch_each_ticker(requests, history_of), unsettled=unsettled)


def _best_stored_history(
    root: Path, symbol: str, request: HistoryRequest, warnings: list[str]
) -> tuple[Path | None, HistoryGaps]:
    best, fewest_gaps = None, WORST_GAPS
    paths = list_pulls(symbol_folder(root, symbol), request.last - _TIME_ZONE_MARGIN)
    for path, metadata in _valid_files(paths, history_metadata, symbol, warnings):
        if (
            metadata.covers(request)
            and (gaps := history_gaps(*open_history(path), request)) < fewest_gaps
        ):
            best, fewest_gaps = path, gaps
        if fewest_gaps == NO_GAPS:
            break
    return best, fewest_gaps


def _fetch_each_ticker(
    tickers: Iterable[str], fetch_ticker: Callable[[str, list[str]], list[Path]]
) -> FetchResult:
    result = FetchResult()
    for ticker in dict.fromkeys(tickers):
        warnings: list[str] = []
        try:
            result.files[ticker] = fetch_ticker(ticker, warnings)
        except InputError as failure:
            result.failures[ticker] = str(failure)
        except OSError as error:
            result.failures[ticker] = str(failures.not_stored(error))
        if ticker in result.failures:
            for warning in warnings:
                log(f"{ticker}: {warning}")
            log(f"{ticker} failed. {result.failures[ticker]}")
        result.notes += [f"{ticker}: {warning}" for warning in warnings]
    return result


def _valid_files(
    paths: list[Path], read_metadata: Callable[[Path], Metadata], symbol: str, warnings: list[str]
) -> Iterator[tuple[Path, Metadata]]:
    """Yield the files that are intact and belong to `symbol`, and warn of the others."""
    for path in paths:
        try:
            metadata = read_metadata(path)
        except InputError as error:
            warnings.append(f"a file is skipped. {error}")
            continue
        if metadata.ticker == symbol:
            yield path, metadata
        else:
            warnings.append(f"a file is skipped. {path} is about {metadata.ticker}; move it there.")


def _preference_key(metadata: SnapshotMetadata) -> tuple[date, int, datetime, datetime]:
    return metadata.quote_date, -metadata.missing_expiries, metadata.quote_time, metadata.fetched_at


def _latest_of_each_day(stored: dict[Path, SnapshotMetadata]) -> list[Path]:
    in_order = sorted(stored, key=lambda path: _preference_key(stored[path]))
    return list(
        {stored[path].quote_date: path for path in in_order if stored[path].usable}.values()
    )


def _previous_expiries(root: Path, symbol: str) -> set[date]:
    for path, _ in _valid_files(
        list_pulls(symbol_folder(root, symbol))[::-1], snapshot_facts, symbol, []
    ):
        return set(read_snapshot(path)["expiry"].dt.date)
    return set()


def _fetch_snapshot(
    client: YahooClient, ticker: str, root: Path, start: date | None, end: date | None
) -> tuple[Path, SnapshotMetadata]:
    """Fetch and store the current chain; fail unless it is usable and within the dates."""
    symbol = archive_symbol(ticker)
    if end and end < date.today() - _MAX_CHAIN_AGE:
        raise failures.past_dates(start, end)
    if start and start > date.today() + _TIME_ZONE_MARGIN:
        raise failures.future_dates(start)
    show_progress(f"{ticker}: fetching the option chain from Yahoo")
    metadata, contracts = pull_chain(client, symbol, _previous_expiries(root, symbol))
    path = write_snapshot(root, metadata, contracts)
    show_progress(
        f"{ticker}: {metadata.contracts} contracts of {metadata.quote_date} stored in {path}"
    )
    if end and metadata.quote_date > end:
        raise failures.past_dates(start, end)
    if not metadata.usable:
        raise failures.zero_bids(metadata)
    if start and metadata.quote_date < start:
        raise failures.future_dates(start)
    return path, metadata
