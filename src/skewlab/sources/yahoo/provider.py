"""This module has the functions that Yahoo's entry in the registry of sources names."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import split_by_ticker
from skewlab.sources.closes import LONG_HISTORY
from skewlab.sources.locations import HISTORY, SNAPSHOTS
from skewlab.sources.provenance import (
    Piece,
    Pulls,
    ReadRequest,
    failed_tickers,
)
from skewlab.sources.services.pulls_table import to_pulls
from skewlab.sources.yahoo.collect import collect_chains, collect_history
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryRequest, read_curve, read_history
from skewlab.sources.yahoo.snapshots import read_snapshot, snapshot_facts
from skewlab.tickers import NEW_YORK, yahoo_symbol

_DIVIDEND_DAYS = 370
_TREASURY_BILL = "^IRX"


def fetch_snapshots(
    *,
    tickers: list[str],
    start: dt.date | None,
    end: dt.date | None,
    offline: bool,
    market_price: str,
) -> Pulls:
    """Choose each ticker's stored snapshots, and fetch today's chain for one that has none.

    Parameters
    ----------
    tickers, start, end
        The study's tickers, and its first and last quote date.
    offline
        Whether to use only what is stored.
    market_price
        With `last`, a snapshot that has no bids and asks serves too.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    fetched = collect_chains(
        tickers, SNAPSHOTS, start=start, end=end, offline=offline, market_price=market_price
    )
    pulls, warnings = to_pulls("chains", fetched, required="an option chain")
    times = {
        ticker: max(snapshot_facts(path).quote_time for path in paths).isoformat()
        for ticker, paths in fetched.files.items()
        if paths
    }
    return Pulls(pulls.assign(quote_time=pulls["ticker"].map(times)), warnings)


def fetch_bars(
    role: str, requests: dict[str, HistoryRequest], offline: bool, required: str = ""
) -> Pulls:
    """Choose or fetch the daily bars of each ticker. With `required`, some ticker must succeed."""
    return to_pulls(role, collect_history(requests, HISTORY, offline=offline), required)


def _history_requests(
    days: pd.DataFrame, sources: pd.DataFrame, days_before: int, days_wished: int = 0
) -> dict[str, HistoryRequest]:
    times = dict(sources.dropna(subset="quote_time")[["ticker", "quote_time"]].to_numpy())
    requests = {}
    for ticker, rows in split_by_ticker(days).items():
        dates = sorted(rows["date"].dt.date)
        # The closes must be of what the chain is on, and Yahoo's own chains keep Yahoo's names.
        exchange = NEW_YORK if ticker in times else rows["exchange"].fillna("").max()
        requests[ticker] = HistoryRequest(
            first=dates[0] - dt.timedelta(days=days_before),
            last=dates[-1],
            quote_time=dt.datetime.fromisoformat(times[ticker]) if ticker in times else None,
            wished_from=dates[0] - dt.timedelta(days=days_wished),
            dates=tuple(dates),
            symbol=yahoo_symbol(ticker, exchange, rows["spot"].max()),
        )
    return requests


def _calendar_days(returns: int) -> int:
    """Three calendar days hold two trading days, with room for any exchange's holidays."""
    return returns * 3 // 2 + 30


def fetch_history(
    days: pd.DataFrame, sources: pd.DataFrame, *, window: int, offline: bool
) -> Pulls:
    """Choose each ticker's stored closes, and fetch those that are not stored yet.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    sources
        The `tables.SOURCES` table of the chains, for the times of their quotes.
    window
        The number of returns that the first quote date needs.
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    days_before = max(_calendar_days(window), _DIVIDEND_DAYS)
    requests = _history_requests(days, sources, days_before, _calendar_days(LONG_HISTORY))
    return fetch_bars("closes", requests, offline, required="closes")


def fetch_curve(days: pd.DataFrame, sources: pd.DataFrame, *, offline: bool) -> Pulls:
    """Choose the stored Treasury yields, and fetch those that are not stored yet.

    Parameters
    ----------
    days, sources, offline
        As for `fetch_history`.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    requests = _history_requests(days, sources, days_before=14).values()
    last = max(each.last for each in requests)
    times = [each.quote_time for each in requests if each.quote_time and each.last == last]
    # The earliest quote of the last day, so that a ticker added later fetches only itself.
    request = HistoryRequest(min(each.first for each in requests), last, min(times, default=None))
    fetched = fetch_bars("rate", dict.fromkeys(CURVE_SYMBOLS, request), offline)
    if why := failed_tickers(fetched.pulls).get(_TREASURY_BILL):
        raise InputError(f"rate: {_TREASURY_BILL}: {why} Or set rate to a number or a file.")
    return fetched


def provide_chains(request: ReadRequest) -> Iterator[Piece]:
    """Yield the rows of each chosen snapshot."""
    for ticker, path in request.fetched_files():
        yield Piece(read_snapshot(path).assign(ticker=ticker), path.as_posix())


def provide_closes(request: ReadRequest) -> Iterator[Piece]:
    """Yield each ticker's stored closes."""
    for ticker, path in request.fetched_files():
        yield Piece(read_history(path).assign(ticker=ticker), path.as_posix())


def provide_rates(request: ReadRequest) -> Iterator[Piece]:
    """Yield the stored Treasury yields as continuously compounded rates."""
    files = dict(request.fetched_files())
    yield Piece(read_curve(files), format_list((path.as_posix() for path in files.values()), 2))
