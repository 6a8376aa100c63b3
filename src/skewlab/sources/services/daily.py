"""This module collects past chains day by day: it uses the store, and fetches what that lacks.

Each ticker's day is one file, written as soon as it arrives, so a killed run loses nothing. A day
that the service lacks is a file with no rows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list
from skewlab.sources.services import us_market
from skewlab.sources.services.chain_service import ChainService, OutOfCredits
from skewlab.sources.services.day_files import DayMetadata, DayStore
from skewlab.sources.services.progress import progress_bar
from skewlab.sources.services.results import FetchResult, fetch_each_ticker

DEFAULT_TRADING_DAYS = 120
_MAY_STILL_APPEAR = timedelta(days=4)  # covers a long weekend


@dataclass
class _TickerDays:
    """This is the state of one ticker's days during a fetch."""

    symbol: str
    stored: dict[date, tuple[Path, DayMetadata]] = field(default_factory=dict)
    pending: list[date] = field(default_factory=list)  # still to be asked for
    warnings: list[str] = field(default_factory=list)


def collect_days(
    service: ChainService,
    tickers: Iterable[str],
    root: Path,
    *,
    start: date | None,
    end: date | None,
    offline: bool,
) -> FetchResult:
    """Choose each ticker's stored file for each trading day, and fetch the days not stored yet.

    A ticker fails if any of its days cannot be fetched, so that no study runs on a part of its
    dates by accident. Without `start`, the range is the last `DEFAULT_TRADING_DAYS` trading days.
    """
    store = DayStore(root, service.name)
    symbols = {ticker: us_market.service_symbol(ticker) for ticker in tickers}
    unlisted = {ticker: why for ticker in symbols if (why := service.why_unlisted(ticker))}
    symbols = {ticker: symbol for ticker, symbol in symbols.items() if ticker not in unlisted}
    if not symbols:
        return FetchResult(failures=unlisted)
    latest = _latest_day(service, store.newest(symbols.values()), end, offline)
    if latest is None:
        raise _not_stored(service, root)
    days = _study_days(service, start, min(end or latest, latest))
    if not days:
        raise _no_days(service, start, end, latest, offline)
    states = {ticker: _find_stored(service, store, symbols[ticker], days) for ticker in symbols}
    failures = {} if offline else _download_all(service, store, states)
    ends_early = end is not None and us_market.last_trading_day(end) > latest

    def files_of(ticker: str, warnings: list[str]) -> list[Path]:
        state = states[ticker]
        warnings += state.warnings
        if ticker in failures:
            raise InputError(failures[ticker])
        quoted = {day for day, (_, metadata) in state.stored.items() if metadata.rows}
        if not quoted:
            raise _not_stored(service, root) if state.pending else service.no_quotes(days)
        if state.pending:
            warnings.append(
                f"{len(state.pending)} of {len(days)} days are not stored, and `offline: true` "
                f"forbids fetching them: {us_market.format_days(state.pending)}."
            )
        warnings += service.coverage_warnings(sorted({*days} - {*state.pending}), quoted)
        if ends_early:
            warnings.append(f"{service.title}'s quotes end on {latest} so far, before `end`.")
        return [state.stored[day][0] for day in sorted(state.stored)]

    result = fetch_each_ticker(states, files_of)
    result.failures |= unlisted
    if not offline:
        result.unsettled = [
            ticker for ticker, paths in result.files.items() if ends_early or len(paths) < len(days)
        ]
        result.valid_until = None if end else service.next_update(us_market.now())
    return result


def _latest_day(
    service: ChainService, newest: DayMetadata | None, end: date | None, offline: bool
) -> date | None:
    """Return the service's latest day, from the newest stored file if that settles the range."""
    if newest is None:
        return None if offline else service.latest_day()
    reaches_end = end is not None and us_market.last_trading_day(end) <= newest.latest_day
    is_current = us_market.now() < service.next_update(newest.fetched_at)
    if offline or reaches_end or (end is None and is_current):
        return newest.latest_day
    try:
        return service.latest_day()
    except InputError as error:
        raise InputError(f"{error} To study the stored days, add offline=true.") from None


def _study_days(service: ChainService, start: date | None, last: date) -> list[date]:
    days = us_market.trading_days(max(start or date.min, service.first_day), last)
    return service.days_to_request(days if start else days[-DEFAULT_TRADING_DAYS:])


def _find_stored(
    service: ChainService, store: DayStore, symbol: str, days: list[date]
) -> _TickerDays:
    """Take each day's earliest file that serves, so that later pulls change no study."""
    state, wanted = _TickerDays(symbol), set(days)
    if days:
        pulls = store.pulls(symbol, days[0], days[-1], state.warnings)
        for path, metadata in sorted(pulls, key=lambda pull: pull[1].fetched_at):
            if metadata.day in wanted and service.serves(metadata):
                state.stored.setdefault(metadata.day, (path, metadata))
    state.pending = [day for day in days if day not in state.stored]
    return state


def _download_all(
    service: ChainService, store: DayStore, states: dict[str, _TickerDays]
) -> dict[str, str]:
    """Fetch each ticker's pending days under one progress bar, and return why any failed."""
    out_of_credits: dict[str, OutOfCredits] = {}
    total = sum(len(state.pending) for state in states.values())
    with progress_bar(service.title, total) as advance:

        def download(ticker: str, _warnings: list[str]) -> list[Path]:
            try:
                _download(service, store, states[ticker], advance)
            except OutOfCredits as error:
                out_of_credits[ticker] = error
            finally:
                advance(len(states[ticker].pending))
            return []

        failures = fetch_each_ticker(states, download).failures
    remaining = {ticker: len(states[ticker].pending) for ticker in out_of_credits}
    return failures | {
        ticker: _resume_message(error, remaining) for ticker, error in out_of_credits.items()
    }


def _download(
    service: ChainService, store: DayStore, state: _TickerDays, advance: Callable[[int], None]
) -> None:
    if not state.pending:
        return
    latest = service.latest_day()
    recent = min(us_market.now().date() - _MAY_STILL_APPEAR, latest + timedelta(days=1))
    for download in service.download(state.symbol, list(state.pending)):
        if download.rejected:
            state.warnings.append(download.rejected)
        elif len(download.rows) or download.day < recent:
            state.stored[download.day] = store.write(state.symbol, download, latest)
        state.pending.remove(download.day)
        advance(1)


def _resume_message(error: OutOfCredits, remaining: dict[str, int]) -> str:
    counts = format_list(f"{count} of {ticker}" for ticker, count in remaining.items())
    total = format_count(sum(remaining.values()), "day")
    advice = error.how_to_resume(f"{total} ({counts})")
    return f"{advice} To study the days that are stored now, add offline=true."


def _not_stored(service: ChainService, root: Path) -> InputError:
    return InputError(
        f"No quotes from {service.title} are stored for these tickers and dates, and `offline: "
        f"true` forbids fetching them. Restore {root.as_posix()}, or set `offline: false`."
    )


def _no_days(
    service: ChainService, start: date | None, end: date | None, latest: date, offline: bool
) -> InputError:
    dates = (f" from {start}" if start else "") + (f" up to {end}" if end else "")
    remedy = "set `offline: false`" if offline else "give chain files (`chains: PATH`)"
    return InputError(
        f"start, end: {service.title} has no trading day{dates}. {service.describe_period(latest)} "
        f"Change the dates, or {remedy}."
    )
