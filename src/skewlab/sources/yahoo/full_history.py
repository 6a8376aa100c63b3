"""This module collects all the daily bars that Yahoo has, for a study with no quote dates."""

from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from skewlab.errors import InputError
from skewlab.sources.services.file_names import list_pulls
from skewlab.sources.services.progress import show_progress
from skewlab.sources.services.results import FetchResult, fetch_each_ticker
from skewlab.sources.services.store import valid_pulls
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.archive import archive_symbol, symbol_folder
from skewlab.sources.yahoo.client import YahooClient
from skewlab.sources.yahoo.history import (
    HistoryMetadata,
    HistoryRequest,
    history_metadata,
    open_history,
    write_history,
)
from skewlab.sources.yahoo.pull_history import pull_history
from skewlab.sources.yahoo.warnings import bar_warnings

_LOOKBACK = timedelta(days=36_400)  # just under a century, as yfinance itself asks for no more
_MIN_FULL_LOOKBACK = timedelta(days=90 * 365)


def collect_full_history(
    tickers: Iterable[str], root: Path, *, end: date | None, offline: bool
) -> FetchResult:
    """Choose each ticker's stored pull of its whole history, or fetch one.

    With `end`, the earliest pull that reaches it is chosen. Without, the latest pull is, and
    there is no request. Read the files with `history.read_final_history`.
    """
    client, unsettled = YahooClient(), []

    def reaches_end(metadata: HistoryMetadata) -> bool:
        return end is not None and metadata.covers(HistoryRequest(end, end))

    def history_of(ticker: str, warnings: list[str]) -> list[Path]:
        symbol = archive_symbol(ticker)
        paths = list_pulls(symbol_folder(root, symbol))
        stored = {
            path: metadata
            for path, metadata in valid_pulls(paths, history_metadata, symbol, warnings)
            if metadata.fetched_at.date() - metadata.requested_from > _MIN_FULL_LOOKBACK
        }
        latest = max(stored, default=None)
        path = next((path for path in stored if reaches_end(stored[path])), latest)
        is_enough = path and (
            not end or end < stored[path].first_close or reaches_end(stored[path])
        )
        if not is_enough and not offline:
            show_progress(f"{ticker}: fetching all daily closes from Yahoo")
            try:
                metadata, bars = pull_history(client, symbol, date.today() - _LOOKBACK)
                if path is None or _extent(metadata) > _extent(stored[path]):
                    path = write_history(root, metadata, bars)
            except InputError as failure:
                if path is None:
                    raise
                warnings.append(f"the stored closes are used, as newer ones failed. {failure}")
        if path is None:
            raise failures.no_history_offline("the whole history")
        metadata, bars = open_history(path)
        if end and end < metadata.first_close:
            raise failures.not_covered(metadata, HistoryRequest(end, end))
        if end and not reaches_end(metadata):
            warnings.append(f"Yahoo's final closes end on {min(_extent(metadata))}, before `end`.")
            unsettled.extend([] if offline else [ticker])
        warnings.extend(bar_warnings(metadata, bars))
        return [path]

    result = fetch_each_ticker(tickers, history_of)
    result.unsettled = unsettled
    return result


def _extent(metadata: HistoryMetadata) -> tuple[date, date]:
    return metadata.final_through, metadata.last_close
