"""The steps that may call Yahoo. Each names the stored files that the study will use."""

import datetime as dt
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import pandas as pd

from skewlab.errors import InputError
from skewlab.frames import split_by_ticker, warnings_table
from skewlab.ingest.provenance import failed_tickers, source, source_table
from skewlab.sources.closes import LONG_HISTORY
from skewlab.sources.locations import HISTORY, SNAPSHOTS
from skewlab.sources.yahoo.collect import (
    FetchResult,
    HistoryRequest,
    collect_chains,
    collect_history,
)
from skewlab.sources.yahoo.history import CURVE_SYMBOLS
from skewlab.sources.yahoo.snapshots import snapshot_facts
from skewlab.tickers import NEW_YORK, yahoo_symbol

_DIVIDEND_DAYS = 370
_BILL = "^IRX"


class Pulls(NamedTuple):
    pulls: pd.DataFrame  # a table of sources
    warnings: pd.DataFrame


@contextmanager
def _alone() -> Iterator[None]:
    """Snakemake may start these steps together, but requests must go one at a time."""
    folder = os.open(".", os.O_RDONLY)
    try:
        with suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


def _pulls(role: str, collected: FetchResult, needed: str = "") -> Pulls:
    if needed and not any(collected.files.values()):
        reasons = "".join(f"\n  {ticker}: {why}" for ticker, why in collected.failures.items())
        raise InputError(f"No ticker has {needed}, so there is nothing to study.{reasons}")
    unsettled = dict.fromkeys(collected.unsettled, "yes")
    rows = [
        source(role, path, ticker=ticker, unsettled=unsettled.get(ticker))
        for ticker, paths in collected.files.items()
        for path in paths
    ]
    failed = collected.failures.items()
    rows += [{"role": role, "ticker": ticker, "failure": why} for ticker, why in failed]
    messages = [f"{ticker} failed. {why}" for ticker, why in failed]
    return Pulls(source_table(rows), warnings_table(messages + collected.notes))


def fetch_snapshots(
    *, tickers: list[str], start: dt.date | None, end: dt.date | None, offline: bool
) -> Pulls:
    with _alone():
        collected = collect_chains(tickers, SNAPSHOTS, start=start, end=end, offline=offline)
    pulls, warnings = _pulls("chains", collected, needed="an option chain")
    times = {
        ticker: max(snapshot_facts(path).quote_time for path in paths).isoformat()
        for ticker, paths in collected.files.items()
        if paths
    }
    return Pulls(pulls.assign(quote_time=pulls["ticker"].map(times)), warnings)


def fetch_bars(
    role: str, needs: dict[str, HistoryRequest], offline: bool, needed: str = ""
) -> Pulls:
    with _alone():
        return _pulls(role, collect_history(needs, HISTORY, offline=offline), needed)


def _needs(
    days: pd.DataFrame, sources: pd.DataFrame, days_before: int, days_wished: int = 0
) -> dict[str, HistoryRequest]:
    times = dict(sources.dropna(subset="quote_time")[["ticker", "quote_time"]].to_numpy())
    needs = {}
    for ticker, own in split_by_ticker(days).items():
        dates = sorted(own["date"].dt.date)
        # The closes must be of what the chain is on, and Yahoo's own chains keep Yahoo's names.
        exchange = NEW_YORK if ticker in times else own["exchange"].fillna("").max()
        needs[ticker] = HistoryRequest(
            first=dates[0] - dt.timedelta(days=days_before),
            last=dates[-1],
            quote_time=dt.datetime.fromisoformat(times[ticker]) if ticker in times else None,
            wished_from=dates[0] - dt.timedelta(days=days_wished),
            dates=tuple(dates),
            symbol=yahoo_symbol(ticker, exchange, own["spot"].max()),
        )
    return needs


def _days_holding(returns: int) -> int:
    """Three calendar days hold two trading days, with room for any exchange's holidays."""
    return returns * 3 // 2 + 30


def fetch_history(
    days: pd.DataFrame, sources: pd.DataFrame, *, window: int, offline: bool
) -> Pulls:
    days_before = max(_days_holding(window), _DIVIDEND_DAYS)
    needs = _needs(days, sources, days_before, days_wished=_days_holding(LONG_HISTORY))
    return fetch_bars("closes", needs, offline, needed="closes")


def fetch_curve(days: pd.DataFrame, sources: pd.DataFrame, *, offline: bool) -> Pulls:
    needs = _needs(days, sources, days_before=14).values()
    last = max(need.last for need in needs)
    times = [need.quote_time for need in needs if need.quote_time and need.last == last]
    # The earliest quote of the last day, so that a ticker added later fetches only itself.
    need = HistoryRequest(min(need.first for need in needs), last, min(times, default=None))
    found = fetch_bars("rate", dict.fromkeys(CURVE_SYMBOLS, need), offline)
    if why := failed_tickers(found.pulls).get(_BILL):
        raise InputError(f"rate: {_BILL}: {why} Or set rate to a number or a file.")
    return found
