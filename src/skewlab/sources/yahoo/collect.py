"""This module chooses a study's files from the stores, and fetches those that are missing."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from skewlab.errors import InputError
from skewlab.sources.services.file_names import list_pulls
from skewlab.sources.services.progress import log, show_progress
from skewlab.sources.services.results import FetchResult, fetch_each_ticker
from skewlab.sources.services.store import valid_pulls
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.archive import archive_symbol, symbol_folder
from skewlab.sources.yahoo.client import YahooClient
from skewlab.sources.yahoo.gaps import NO_GAPS, WORST_GAPS, HistoryGaps, history_gaps
from skewlab.sources.yahoo.history import (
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

# Over a long weekend Yahoo still shows the chain of the last trading day.
_MAX_CHAIN_AGE = timedelta(days=5)
_TIME_ZONE_MARGIN = timedelta(days=2)


def collect_chains(
    tickers: Iterable[str],
    root: Path,
    *,
    start: date | None,
    end: date | None,
    offline: bool,
    market_price: str = "mid",
) -> FetchResult:
    """Choose the latest usable snapshot of each trading day; fetch one for a ticker with none."""
    client, tickers = YahooClient(), list(tickers)

    def chains_of(ticker: str, warnings: list[str]) -> list[Path]:
        paths = list_pulls(symbol_folder(root, ticker), start, end)
        stored = {
            path: metadata
            for path, metadata in valid_pulls(
                paths, snapshot_facts, archive_symbol(ticker), warnings
            )
            if (start or date.min) <= metadata.quote_date <= (end or date.max)
        }
        if chosen := _latest_of_each_day(stored, market_price):
            show_progress(
                f"{ticker}: using the archive, whose last quote date for this study is "
                f"{stored[chosen[-1]].quote_date}; `skewlab snapshot` adds today's chain"
            )
        elif offline:
            raise failures.no_snapshot_offline(start, end)
        else:
            past_dates = failures.past_dates(tickers, start, end)
            if end and end < date.today() - _MAX_CHAIN_AGE:
                raise past_dates
            if start and start > date.today() + _TIME_ZONE_MARGIN:
                raise failures.future_dates(start)
            path, metadata = _fetch_snapshot(client, ticker, root)
            if end and metadata.quote_date > end:
                raise past_dates
            if not metadata.serves(market_price):
                raise failures.zero_bids(metadata)
            if start and metadata.quote_date < start:
                raise failures.future_dates(start)
            stored[path], chosen = metadata, [path]
        warnings.extend(
            snapshot_warnings(
                [stored[path] for path in chosen], [*stored.values()], start, market_price
            )
        )
        return chosen

    return fetch_each_ticker(tickers, chains_of)


def take_snapshots(tickers: Iterable[str], root: Path) -> FetchResult:
    """Fetch each ticker's current chain and add it to the archive."""
    client = YahooClient()

    def snapshot_of(ticker: str, warnings: list[str]) -> list[Path]:
        path, metadata = _fetch_snapshot(client, ticker, root)
        if not metadata.usable:
            raise failures.zero_bids(metadata)
        warnings.extend(snapshot_warnings([metadata], [metadata], None, "mid"))
        return [path]

    result = fetch_each_ticker(tickers, snapshot_of)
    for ticker, failure in result.failures.items():
        log(f"{ticker} failed. {failure}")
    return result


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
            raise failures.no_history_offline(f"{request.first} to {request.last}")
        warnings.extend(history_warnings(*open_history(path), request))
        return [path]

    return replace(fetch_each_ticker(requests, history_of), unsettled=unsettled)


def _best_stored_history(
    root: Path, symbol: str, request: HistoryRequest, warnings: list[str]
) -> tuple[Path | None, HistoryGaps]:
    best, fewest_gaps = None, WORST_GAPS
    paths = list_pulls(symbol_folder(root, symbol), request.last - _TIME_ZONE_MARGIN)
    for path, metadata in valid_pulls(paths, history_metadata, symbol, warnings):
        if (
            metadata.covers(request)
            and (gaps := history_gaps(*open_history(path), request)) < fewest_gaps
        ):
            best, fewest_gaps = path, gaps
        if fewest_gaps == NO_GAPS:
            break
    return best, fewest_gaps


def _preference_key(metadata: SnapshotMetadata) -> tuple[date, int, datetime, datetime]:
    return metadata.quote_date, -metadata.missing_expiries, metadata.quote_time, metadata.fetched_at


def _latest_of_each_day(stored: dict[Path, SnapshotMetadata], market_price: str) -> list[Path]:
    in_order = sorted(stored, key=lambda path: _preference_key(stored[path]))
    usable = [path for path in in_order if stored[path].serves(market_price)]
    return list({stored[path].quote_date: path for path in usable}.values())


def _previous_expiries(root: Path, symbol: str) -> set[date]:
    for path, _ in valid_pulls(
        list_pulls(symbol_folder(root, symbol))[::-1], snapshot_facts, symbol, []
    ):
        return set(read_snapshot(path)["expiry"].dt.date)
    return set()


def _fetch_snapshot(client: YahooClient, ticker: str, root: Path) -> tuple[Path, SnapshotMetadata]:
    """Fetch and store the current chain, usable or not."""
    symbol = archive_symbol(ticker)
    show_progress(f"{ticker}: fetching the option chain from Yahoo")
    metadata, contracts = pull_chain(client, symbol, _previous_expiries(root, symbol))
    path = write_snapshot(root, metadata, contracts)
    show_progress(
        f"{ticker}: {metadata.contracts} contracts of {metadata.quote_date} stored in {path}"
    )
    return path, metadata
