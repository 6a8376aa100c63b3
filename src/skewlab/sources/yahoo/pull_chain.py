"""Pulling a whole chain from Yahoo, which takes one request per expiry."""

from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.client import Client, say
from skewlab.sources.yahoo.snapshots import SnapshotFacts
from skewlab.sources.yahoo.transport import Exchange

_PROGRESS_EVERY = 10

# A field that no contract has would otherwise get another type from one file to the next.
_TYPES = {
    **dict.fromkeys(("contractSymbol", "contractSize", "currency"), "str"),
    **dict.fromkeys(("strike", "bid", "ask", "lastPrice", "change", "percentChange"), "float64"),
    **dict.fromkeys(("volume", "openInterest", "impliedVolatility"), "float64"),
    "inTheMoney": "boolean",
    "lastTradeDate": "datetime64[ms, UTC]",
}


@failures.reading_replies()
def pull_chain(client: Client, symbol: str) -> tuple[SnapshotFacts, pd.DataFrame]:
    """Every contract at every expiry, or an `InputError`: never a part of the chain."""

    def list_expiries() -> tuple[Any, list[date]]:
        ticker = client.ticker(symbol)
        return ticker, [date.fromisoformat(expiry) for expiry in ticker.options]

    (ticker, expiries), reply = client.ask(symbol, list_expiries)
    if _quote_in(reply).get("regularMarketPrice") is None:
        raise failures.unknown_ticker(symbol)
    if not expiries:
        raise failures.no_options(symbol)

    quote_date = _quote_time(_quote_in(reply)).date()
    parts = []
    for done, expiry in enumerate(expiries):
        if done % _PROGRESS_EVERY == 0:
            say(f"{symbol}: expiry {done + 1} of {len(expiries)}")
        try:
            contracts, reply = _pull_expiry(client, ticker, expiry, quote_date)
        except InputError as cause:
            raise failures.cut_off(done, len(expiries), cause) from None
        parts.append(contracts)
    contracts = pd.concat(parts, ignore_index=True).astype(_TYPES)
    if contracts.empty:
        raise failures.no_contracts(symbol, len(expiries))
    return _facts(symbol, contracts, expiries, reply), contracts


def _pull_expiry(
    client: Client, ticker: Any, expiry: date, quote_date: date
) -> tuple[pd.DataFrame, Exchange]:
    chain, reply = client.ask(ticker.ticker, lambda: ticker.option_chain(str(expiry)))
    if chain.calls is None or not (chain.underlying.get("regularMarketPrice") or 0) > 0:
        raise InputError(f"Yahoo sent no chain for {expiry}. Run again.")
    quote_time = _quote_time(chain.underlying)
    if quote_time.date() != quote_date:
        raise InputError("A new trading day began during the pull. Run again.")
    sides = [chain.calls.assign(kind="call"), chain.puts.assign(kind="put")]
    contracts = pd.concat(sides)

    # The rows carry no expiry, so a reply about another one would be mislabelled in silence.
    sent = _result_in(reply)["options"][0].get("expirationDate")
    if len(contracts) and sent and datetime.fromtimestamp(sent, UTC).date() != expiry:
        raise InputError(f"Yahoo sent another expiry in place of {expiry}. Run again.")
    contracts = contracts.assign(
        expiry=pd.Timestamp(expiry),
        underlyingPrice=float(chain.underlying["regularMarketPrice"]),
        underlyingTime=quote_time.astimezone(UTC),
    )
    return contracts, reply


def _facts(
    symbol: str, contracts: pd.DataFrame, expiries: list[date], last_reply: Exchange
) -> SnapshotFacts:
    quote = _quote_in(last_reply)
    quote_time = _quote_time(quote)
    bid, ask, spots = contracts["bid"], contracts["ask"], contracts["underlyingPrice"]
    return SnapshotFacts(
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
        empty_expiries=tuple(sorted(set(expiries) - set(contracts["expiry"].dt.date))),
    )


def _result_in(reply: Exchange) -> dict[str, Any]:
    return (reply.body["optionChain"]["result"] or [{}])[0]


def _quote_in(reply: Exchange) -> dict[str, Any]:
    """The underlying's quote, which yfinance withholds when there are no options."""
    return _result_in(reply).get("quote", {})


def _quote_time(quote: dict[str, Any]) -> datetime:
    zone = ZoneInfo(quote["exchangeTimezoneName"])
    return datetime.fromtimestamp(quote["regularMarketTime"], zone)
