"""This module builds the errors that say why a ticker got no data, each with a remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from enum import Enum

from skewlab.errors import InputError
from skewlab.sources.yahoo.history import HistoryMetadata, HistoryRequest
from skewlab.sources.yahoo.snapshots import SnapshotMetadata
from skewlab.sources.yahoo.transport import RequestRecord
from skewlab.tickers import index_symbol

_USE_CHAIN_FILES = "Bring chain files from another source (`chains: PATH`)"
_USE_CLOSE_FILES = "give a file as `closes: PATH`, or for Treasury yields as `rate: PATH`"

# libcurl's codes for a connection that broke once it was made.
_BROKEN_CONNECTION = {8, 16, 18, 52, 55, 56, 61, 92}


class OutageKind(Enum):
    """These are the temporary failures that are worth a retry."""

    NO_NETWORK = "no network"
    RATE_LIMIT = "rate limit"
    SERVER = "server error"
    DROPPED = "dropped connection"


class Outage(InputError):
    """An outage is a failure that may pass if the request is repeated later."""

    def __init__(self, kind: OutageKind, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def classify_failure(records: list[RequestRecord], symbol: str) -> InputError | None:
    """Return the error that the replies to one call of yfinance show, or None if all is well."""
    outcome = next((each for each in reversed(records) if each.for_data), None)
    if outcome is None:
        return _find_outage(records)
    if outcome.status == 200 and isinstance(outcome.body, dict):
        return None
    if outage := _find_outage([outcome]):
        return outage
    if outcome.status == 200:
        return _server_error("a page that is not data")
    if outcome.status == 404:
        return unknown_ticker(symbol)
    if outcome.status == 400 and "Data doesn't exist" in str(outcome.body):
        return no_bars(symbol)
    # A request is also refused when an outage kept its crumb from arriving.
    outage = _find_outage(records)
    if outage and outage.kind is not OutageKind.NO_NETWORK:
        return outage
    return InputError(
        f"Yahoo refused the request (HTTP {outcome.status}). Try again later, and without a VPN or "
        "proxy. If it lasts, Yahoo has changed its access rules: upgrade yfinance."
    )


def _find_outage(records: list[RequestRecord]) -> Outage | None:
    for record in reversed(records):
        if record.error is not None:
            return _connection_outage(record.error)
        if record.status == 429:
            return Outage(
                OutageKind.RATE_LIMIT,
                "Yahoo's rate limit was hit (HTTP 429) and did not lift. Wait a quarter of an hour "
                "and run again; what was fetched is kept.",
            )
        if record.status is not None and record.status >= 500:
            return _server_error(f"HTTP {record.status}")
    return None


def _connection_outage(error: OSError) -> Outage:
    name = type(error).__name__
    broken = getattr(error, "code", None) in _BROKEN_CONNECTION and name != "ProxyError"
    # The last two are how the requests library, yfinance's fallback, says the same.
    if broken or name == "ChunkedEncodingError" or "Connection aborted" in str(error):
        return Outage(OutageKind.DROPPED, "The connection to Yahoo kept dropping. Run again later.")
    return Outage(
        OutageKind.NO_NETWORK,
        f"No network: Yahoo cannot be reached ({name}). Check the connection and any proxy or "
        "firewall, then run again.",
    )


def _server_error(reply: str) -> Outage:
    return Outage(OutageKind.SERVER, f"Yahoo's server is failing ({reply}). Run again later.")


def unreadable_reply(error: Exception) -> InputError:
    """Build the error for a reply that has an unexpected shape."""
    return InputError(
        f"Yahoo's reply could not be understood ({type(error).__name__}: {str(error)[:80]}). "
        "Run again later; if it lasts, upgrade yfinance."
    )


@contextmanager
def catch_malformed_reply() -> Iterator[None]:
    """Turn a missing or mistyped field of a reply into an `InputError` for that ticker."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise unreadable_reply(error) from None


def unknown_ticker(symbol: str) -> InputError:
    """Build the error for a symbol that Yahoo does not know."""
    return InputError(
        f"Unknown ticker: Yahoo has no price for {symbol}; it may be delisted. Use Yahoo's "
        "spelling, such as BRK-B, WSU.DE or ^SPX."
    )


def no_options(symbol: str) -> InputError:
    """Build the error for a symbol that has no listed options."""
    usual = index_symbol(symbol) or symbol
    remedy = f"Try {usual}" if usual != symbol else f"{_USE_CHAIN_FILES}, or drop the ticker"
    return InputError(
        f"No listed options: Yahoo has none for {symbol}, and few outside the US. {remedy}."
    )


def no_contracts(symbol: str, expiries: int) -> InputError:
    """Build the error for a chain whose expiries all came back empty."""
    return InputError(
        f"Yahoo lists {expiries} expiries for {symbol} but sent no contracts. Run again in "
        "trading hours."
    )


def cut_off(done: int, total: int, cause: InputError) -> InputError:
    """Build the error for a chain of which only some expiries arrived."""
    return InputError(
        f"The chain was cut off after {done} of {total} expiries and is not stored. {cause}"
    )


def zero_bids(metadata: SnapshotMetadata) -> InputError:
    """Build the error for a snapshot that has too few bids and asks."""
    count = f"only {metadata.two_sided} of {metadata.contracts} contracts have a bid and an ask"
    if metadata.market_state == "REGULAR":
        cause = "Yahoo's quotes lag the open, and a thinly traded chain may never have enough"
    else:
        cause = f"Yahoo blanks them outside trading hours (market state {metadata.market_state})"
    hours = (
        "between 10:00 and 16:00 New York time"
        if metadata.timezone in ("America/New_York", "America/Chicago")
        else f"from half an hour after the exchange opens ({metadata.timezone} time)"
    )
    return InputError(
        f"Zero bids: {count}. {cause}. The pull is stored. Come back on a trading day {hours}, or "
        "add market_price=last to the study's config to use each contract's last trade now."
    )


def past_dates(tickers: list[str], start: date | None, end: date | None) -> InputError:
    """Build the error for past dates that the archive does not hold."""
    settings = {"chains": "dolthub", "tickers": ",".join(tickers), "start": start, "end": end}
    config = " ".join(f"{key}={value}" for key, value in settings.items() if value)
    return InputError(
        f"Yahoo has no past chains, and the archive has no usable snapshot"
        f"{_describe_range(start, end)}. DoltHub has US stocks since February 2019, with no "
        f"account: `skewlab run --config {config}`. For indices and other funds use "
        "chains=marketdata, or give chain files (`chains: PATH`)."
    )


def future_dates(start: date) -> InputError:
    """Build the error for a study that starts after the last trading day."""
    return InputError(
        f"There are no quotes yet for {start} or later. Come back once the market has opened on "
        "that day, or change `start`."
    )


def no_snapshot_offline(start: date | None, end: date | None) -> InputError:
    """Build the error for a missing snapshot when fetching is forbidden."""
    return InputError(
        f"The archive has no usable snapshot{_describe_range(start, end)}, and `offline: true` "
        "forbids fetching one. Restore data/snapshots, or set `offline: false`."
    )


def no_history_offline(period: str) -> InputError:
    """Build the error for missing closes when fetching is forbidden."""
    return InputError(
        f"No stored closes cover {period}, and `offline: true` forbids "
        "fetching them. Restore data/history, or set `offline: false`."
    )


def no_bars(symbol: str) -> InputError:
    """Build the error for a symbol that has no closes in the requested range."""
    return InputError(
        f"Yahoo has no closes of {symbol} in the study's dates. Check the ticker, or "
        f"{_USE_CLOSE_FILES}."
    )


def not_covered(metadata: HistoryMetadata, request: HistoryRequest) -> InputError:
    """Build the error for newly fetched bars that do not cover the request."""
    if metadata.first_close > request.last:
        return InputError(
            f"Yahoo's closes of {metadata.ticker} begin on {metadata.first_close}, after "
            f"{request.last}. Check the ticker, or {_USE_CLOSE_FILES}."
        )
    return InputError(
        f"Yahoo has no final close of {metadata.ticker} for {request.last} yet. Run again an "
        f"hour after that day's close, set `end` to an earlier day, or {_USE_CLOSE_FILES}."
    )


def _describe_range(start: date | None, end: date | None) -> str:
    return (f" from {start}" if start else "") + (f" up to {end}" if end else "")
