"""Why a ticker gets no data, and what the user can do about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from enum import Enum

from skewlab.errors import InputError
from skewlab.sources.yahoo.history import HistoryMetadata, HistoryRequest
from skewlab.sources.yahoo.snapshots import SnapshotMetadata
from skewlab.sources.yahoo.transport import Exchange
from skewlab.tickers import index_symbol

_BRING_CHAINS = "Bring chain files from another source (`chains: PATH`)"
_BRING_CLOSES = "give a file as `closes: PATH`, or for Treasury yields as `rate: PATH`"

# libcurl's codes for a connection that broke once it was made.
_BROKEN_CONNECTION = {8, 16, 18, 52, 55, 56, 61, 92}


class Trouble(Enum):
    """What may pass if we wait."""

    NO_NETWORK = "no network"
    RATE_LIMIT = "rate limit"
    SERVER = "server error"
    DROPPED = "dropped connection"


class Outage(InputError):
    def __init__(self, trouble: Trouble, message: str) -> None:
        super().__init__(message)
        self.trouble = trouble


def fault_in(exchanges: list[Exchange], symbol: str) -> InputError | None:
    """The fault, if any, that the replies to one call of yfinance show."""
    outcome = next((each for each in reversed(exchanges) if each.for_data), None)
    if outcome is None:
        return _outage_in(exchanges)
    if outcome.status == 200 and isinstance(outcome.body, dict):
        return None
    if outage := _outage_in([outcome]):
        return outage
    if outcome.status == 200:
        return _server_error("a page that is not data")
    if outcome.status == 404:
        return unknown_ticker(symbol)
    if outcome.status == 400 and "Data doesn't exist" in str(outcome.body):
        return no_bars(symbol)
    # A request is also refused when an outage kept its crumb from arriving.
    outage = _outage_in(exchanges)
    if outage and outage.trouble is not Trouble.NO_NETWORK:
        return outage
    return InputError(
        f"Yahoo refused the request (HTTP {outcome.status}). Try again later, and without a VPN or "
        "proxy. If it lasts, Yahoo has changed its access rules: upgrade yfinance."
    )


def _outage_in(exchanges: list[Exchange]) -> Outage | None:
    for exchange in reversed(exchanges):
        if exchange.error is not None:
            return _connection_fault(exchange.error)
        if exchange.status == 429:
            return Outage(
                Trouble.RATE_LIMIT,
                "Yahoo's rate limit was hit (HTTP 429) and did not lift. Wait a quarter of an hour "
                "and run again; what was fetched is kept.",
            )
        if exchange.status is not None and exchange.status >= 500:
            return _server_error(f"HTTP {exchange.status}")
    return None


def _connection_fault(error: OSError) -> Outage:
    name = type(error).__name__
    broken = getattr(error, "code", None) in _BROKEN_CONNECTION and name != "ProxyError"
    # The last two are how the requests library, yfinance's fallback, says the same.
    if broken or name == "ChunkedEncodingError" or "Connection aborted" in str(error):
        return Outage(Trouble.DROPPED, "The connection to Yahoo kept dropping. Run again later.")
    return Outage(
        Trouble.NO_NETWORK,
        f"No network: Yahoo cannot be reached ({name}). Check the connection and any proxy or "
        "firewall, then run again.",
    )


def _server_error(reply: str) -> Outage:
    return Outage(Trouble.SERVER, f"Yahoo's server is failing ({reply}). Run again later.")


def unreadable_reply(error: Exception) -> InputError:
    return InputError(
        f"Yahoo's reply could not be understood ({type(error).__name__}: {str(error)[:80]}). "
        "Run again later; if it lasts, upgrade yfinance."
    )


@contextmanager
def reading_replies() -> Iterator[None]:
    """A reply that lacks a field, or has one of another type, fails its ticker and no other."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise unreadable_reply(error) from None


def unknown_ticker(symbol: str) -> InputError:
    return InputError(
        f"Unknown ticker: Yahoo has no price for {symbol}; it may be delisted. Use Yahoo's "
        "spelling, such as BRK-B, WSU.DE or ^SPX."
    )


def no_options(symbol: str) -> InputError:
    usual = index_symbol(symbol) or symbol
    remedy = f"Try {usual}" if usual != symbol else f"{_BRING_CHAINS}, or drop the ticker"
    return InputError(
        f"No listed options: Yahoo has none for {symbol}, and few outside the US. {remedy}."
    )


def no_contracts(symbol: str, expiries: int) -> InputError:
    return InputError(
        f"Yahoo lists {expiries} expiries for {symbol} but sent no contracts. Run again in "
        "trading hours."
    )


def cut_off(done: int, total: int, cause: InputError) -> InputError:
    return InputError(
        f"The chain was cut off after {done} of {total} expiries and is not stored. {cause}"
    )


def zero_bids(facts: SnapshotMetadata) -> InputError:
    count = f"only {facts.two_sided} of {facts.contracts} contracts have a bid and an ask"
    if facts.market_state == "REGULAR":
        cause = "Yahoo's quotes lag the open, and a thinly traded chain may never have enough"
    else:
        cause = f"Yahoo blanks them outside trading hours (market state {facts.market_state})"
    hours = (
        "between 10:00 and 16:00 New York time"
        if facts.timezone in ("America/New_York", "America/Chicago")
        else f"from half an hour after the exchange opens ({facts.timezone} time)"
    )
    return InputError(
        f"Zero bids: {count}. {cause}. The pull is stored but not used. Come back on a trading "
        f"day {hours}."
    )


def past_dates(start: date | None, end: date | None) -> InputError:
    return InputError(
        f"The archive has no usable snapshot{_within(start, end)}, and Yahoo has no past chains. "
        f"{_BRING_CHAINS}, or change `start` and `end`."
    )


def future_dates(start: date) -> InputError:
    return InputError(
        f"There are no quotes yet for {start} or later. Come back once the market has opened on "
        "that day, or change `start`."
    )


def no_snapshot_offline(start: date | None, end: date | None) -> InputError:
    return InputError(
        f"The archive has no usable snapshot{_within(start, end)}, and `offline: true` forbids "
        "fetching one. Restore data/snapshots, or set `offline: false`."
    )


def no_history_offline(need: HistoryRequest) -> InputError:
    return InputError(
        f"No stored closes cover {need.first} to {need.last}, and `offline: true` forbids "
        "fetching them. Restore data/history, or set `offline: false`."
    )


def no_bars(symbol: str) -> InputError:
    return InputError(
        f"Yahoo has no closes of {symbol} in the study's dates. Check the ticker, or "
        f"{_BRING_CLOSES}."
    )


def not_covered(facts: HistoryMetadata, need: HistoryRequest) -> InputError:
    """Why bars that were just fetched do not serve `need`."""
    if facts.first_close > need.last:
        return InputError(
            f"Yahoo's closes of {facts.ticker} begin on {facts.first_close}, after {need.last}. "
            f"Check the ticker, or {_BRING_CLOSES}."
        )
    return InputError(
        f"Yahoo has no final close of {facts.ticker} for {need.last} yet. Run again an hour after "
        f"that day's close, set `end` to an earlier day, or {_BRING_CLOSES}."
    )


def not_stored(error: OSError) -> InputError:
    return InputError(
        f"The pull could not be stored ({error}). Check the folder's permissions and the free "
        "space, then run again."
    )


def _within(start: date | None, end: date | None) -> str:
    return (f" from {start}" if start else "") + (f" up to {end}" if end else "")
