"""This module downloads a whole option chain from Yahoo, with one request per expiry."""

from collections.abc import Collection
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.services.progress import show_progress
from skewlab.sources.services.us_market import CLOSING_TIME, OPENING_TIME
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.client import YahooClient
from skewlab.sources.yahoo.snapshots import NextEarnings, SnapshotMetadata
from skewlab.sources.yahoo.transport import RequestRecord

_PROGRESS_EVERY = 10

# A field that no contract has would otherwise get another type from one file to the next.
_COLUMN_TYPES = {
    **dict.fromkeys(("contractSymbol", "contractSize", "currency"), "str"),
    **dict.fromkeys(("strike", "bid", "ask", "lastPrice", "change", "percentChange"), "float64"),
    **dict.fromkeys(("volume", "openInterest", "impliedVolatility"), "float64"),
    "inTheMoney": "boolean",
    "lastTradeDate": "datetime64[ms, UTC]",
}


@failures.catch_malformed_reply()
def list_expiries(client: YahooClient, ticker: Any) -> tuple[list[date], RequestRecord]:
    """Ask for the expiries of a `yfinance.Ticker`, and return them with the reply."""
    symbol = ticker.ticker
    expiries, reply = client.call(symbol, lambda: _known_expiries(ticker), lambda it: not it)
    if _underlying_quote(reply).get("regularMarketPrice") is None:
        raise failures.unknown_ticker(symbol)
    if not expiries:
        raise failures.no_options(symbol)
    return expiries, reply


@failures.catch_malformed_reply()
def pull_chain(
    client: YahooClient, symbol: str, previous_expiries: Collection[date] = ()
) -> tuple[SnapshotMetadata, pd.DataFrame]:
    """Download every contract at every expiry, or raise an `InputError`; never return a part.

    Any one reply may list too few expiries, so those of all replies are fetched. Any of
    `previous_expiries` that no reply lists is recorded as missing.
    """
    ticker = client.ticker(symbol)
    _, reply = list_expiries(client, ticker)
    quote_date = _quote_time(_underlying_quote(reply)).date()
    expected = {expiry for expiry in previous_expiries if expiry > quote_date}
    parts: dict[date, pd.DataFrame] = {}
    # yfinance adds each reply's expiries to `ticker.options`.
    while remaining := sorted(set(_known_expiries(ticker)) - set(parts)):
        done, total = len(parts), len(parts) + len(remaining)
        if done % _PROGRESS_EVERY == 0:
            show_progress(f"{symbol}: expiry {done + 1} of {total}")
        # The last expiry's reply is the last chance to learn of others.
        awaited = expected if len(remaining) == 1 else set()
        try:
            parts[remaining[0]], reply = _pull_expiry(
                client, ticker, remaining[0], quote_date, awaited
            )
        except InputError as cause:
            raise failures.cut_off(done, total, cause) from None
    contracts = pd.concat([parts[expiry] for expiry in sorted(parts)], ignore_index=True)
    if contracts.empty:
        raise failures.no_contracts(symbol, len(parts))
    contracts = contracts.astype(_COLUMN_TYPES)
    return _build_metadata(symbol, contracts, {*parts, *expected}, reply), contracts


def _known_expiries(ticker: Any) -> list[date]:
    return [date.fromisoformat(expiry) for expiry in ticker.options]


def _pull_expiry(
    client: YahooClient, ticker: Any, expiry: date, quote_date: date, awaited: set[date]
) -> tuple[pd.DataFrame, RequestRecord]:
    def is_empty(chain: Any) -> bool:
        if chain.calls is None or not set(map(str, awaited)) <= set(ticker.options):
            return True
        return expiry > quote_date and chain.calls.empty and chain.puts.empty

    chain, reply = client.call(ticker.ticker, lambda: ticker.option_chain(str(expiry)), is_empty)
    if chain.calls is None or not (chain.underlying.get("regularMarketPrice") or 0) > 0:
        raise InputError(f"Yahoo sent no chain for {expiry}. Run again.")
    quote_time = _quote_time(chain.underlying)
    if quote_time.date() != quote_date:
        raise InputError("A new trading day began during the pull. Run again.")
    sides = [chain.calls.assign(kind="call"), chain.puts.assign(kind="put")]
    contracts = pd.concat(sides)

    # The rows carry no expiry, so a reply about another one would be mislabelled in silence.
    sent = _reply_result(reply)["options"][0].get("expirationDate")
    if len(contracts) and sent and datetime.fromtimestamp(sent, UTC).date() != expiry:
        raise InputError(f"Yahoo sent another expiry in place of {expiry}. Run again.")
    contracts = contracts.assign(
        expiry=pd.Timestamp(expiry),
        underlyingPrice=float(chain.underlying["regularMarketPrice"]),
        underlyingTime=quote_time.astimezone(UTC),
    )
    return contracts, reply


def _build_metadata(
    symbol: str, contracts: pd.DataFrame, expiries: set[date], last_reply: RequestRecord
) -> SnapshotMetadata:
    quote = _underlying_quote(last_reply)
    quote_time = _quote_time(quote)
    bid, ask, spots = contracts["bid"], contracts["ask"], contracts["underlyingPrice"]
    return SnapshotMetadata(
        ticker=symbol,
        quote_date=quote_time.date(),
        quote_time=quote_time,
        market_state=quote.get("marketState") or "UNKNOWN",
        spot=float(quote["regularMarketPrice"]),
        spot_range=(float(spots.min()), float(spots.max())),
        currency=quote.get("currency") or "",
        timezone=quote["exchangeTimezoneName"],
        fetched_at=max(last_reply.time, quote_time).astimezone(quote_time.tzinfo),
        contracts=len(contracts),
        with_ask=int((ask > 0).sum()),
        two_sided=int(((bid > 0) & (bid <= ask)).sum()),
        empty_expiries=tuple(sorted(expiries - set(contracts["expiry"].dt.date))),
        next_earnings=_next_earnings(quote, quote_time),
    )


def _next_earnings(quote: dict[str, Any], quote_time: datetime) -> NextEarnings | None:
    """Return the first announcement that the quotes do not reflect yet, if Yahoo gives one.

    `earningsTimestamp` is sometimes the last announcement and sometimes the next.
    """
    zone = quote_time.tzinfo
    since = min(quote_time, datetime.combine(quote_time.date(), CLOSING_TIME, zone)).timestamp()
    stamps = [quote.get("earningsTimestamp"), quote.get("earningsTimestampStart")]
    coming = [stamp for stamp in stamps if isinstance(stamp, int) and since <= stamp < 2**32]
    if not coming:
        return None
    moment = datetime.fromtimestamp(min(coming), zone)
    is_range = min(coming) == stamps[1] != quote.get("earningsTimestampEnd", stamps[1])
    if is_range or OPENING_TIME <= moment.time() < CLOSING_TIME:
        time_of_day = None
    else:
        time_of_day = "before" if moment.time() < OPENING_TIME else "after"
    estimated = is_range or bool(quote.get("isEarningsDateEstimate"))
    return NextEarnings(moment.date(), time_of_day, estimated)


def _reply_result(reply: RequestRecord) -> dict[str, Any]:
    return (reply.body["optionChain"]["result"] or [{}])[0]


def _underlying_quote(reply: RequestRecord) -> dict[str, Any]:
    """Return the underlying's quote, which yfinance withholds when there are no options."""
    return _reply_result(reply).get("quote", {})


def _quote_time(quote: dict[str, Any]) -> datetime:
    zone = ZoneInfo(quote["exchangeTimezoneName"])
    return datetime.fromtimestamp(quote["regularMarketTime"], zone)
