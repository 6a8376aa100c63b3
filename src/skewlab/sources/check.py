"""This module tries each online source with one small request, for `skewlab check`."""

from collections.abc import Callable, Sequence
from contextlib import closing

from skewlab.errors import InputError, did_you_mean
from skewlab.sources.dolthub.chains import query_latest_day
from skewlab.sources.dolthub.client import Database
from skewlab.sources.marketdata.client import TOKEN_VARIABLE, MarketDataClient, latest_past_day
from skewlab.sources.services.chain_service import OutOfCredits
from skewlab.sources.yahoo.client import YahooClient
from skewlab.sources.yahoo.pull_chain import list_expiries

_TICKER = "AAPL"  # MarketData.app serves it without a token


def _check_yahoo() -> str:
    client = YahooClient(retry=False)
    expiries, _ = list_expiries(client, client.ticker(_TICKER))
    return f"{_TICKER} has {len(expiries)} expiries."


def _check_dolthub() -> str:
    with closing(Database("options", retry=False)) as database:
        return f"Its latest chains are of {query_latest_day(database)}."


def _check_marketdata() -> str:
    day = latest_past_day()
    with closing(MarketDataClient(retry=False)) as client:
        try:
            rows = client.chain(_TICKER, day, {"strikeLimit": 2})
        except OutOfCredits as error:
            raise InputError(f"{error} Try again {error.when}.") from None
    answer = f"It sent {len(rows)} contracts of {_TICKER} for {day}."
    if not client.has_token:
        return f"{answer} Other tickers need a token in {TOKEN_VARIABLE}."
    return answer + f" Credits left: {client.credits_left}." * (client.credits_left is not None)


CHECKS: dict[str, Callable[[], str]] = {
    "yahoo": _check_yahoo,
    "dolthub": _check_dolthub,
    "marketdata": _check_marketdata,
}


def check_sources(names: Sequence[str] = ()) -> bool:
    """Try the named sources, or all, print a line for each, and tell whether all answered.

    Nothing is retried or stored.
    """
    for name in names:
        if name not in CHECKS:
            raise InputError(f"There is no online source {name!r}. {did_you_mean(name, CHECKS)}")
    all_answered = True
    for name in names or CHECKS:
        try:
            print(f"{name}: ok. {CHECKS[name]()}", flush=True)
        except InputError as error:
            print(f"{name}: FAILED. {error}", flush=True)
            all_answered = False
    return all_answered
