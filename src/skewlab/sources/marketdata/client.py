"""This module requests past option chains from MarketData.app, and explains its refusals."""

import os
import re
from datetime import UTC, date, datetime, timedelta
from urllib.parse import quote

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.services import us_market
from skewlab.sources.services.chain_service import OutOfCredits
from skewlab.sources.services.http import Reply, ServiceClient, TemporaryError

TITLE = "MarketData.app"
URL_VARIABLE = "SKEWLAB_MARKETDATA_URL"
TOKEN_VARIABLE = "MARKETDATA_TOKEN"
PAGE_SIZE = 50_000
_URL = "https://api.marketdata.app"
_REQUIRED = {
    **dict.fromkeys(("optionSymbol", "side"), "str"),
    **dict.fromkeys(("expiration", "updated"), "int64"),
    **dict.fromkeys(("strike", "bid", "ask", "underlyingPrice"), "float64"),
}
_COLUMNS = _REQUIRED | dict.fromkeys(("last", "volume", "openInterest"), "float64")


class _TooManyRequests(TemporaryError):
    """HTTP 429 came with credits left: too many requests at once, or too few credits for one."""


def latest_past_day() -> date:
    """Return the last trading day that counts as past: it does from 09:30 on the next one."""
    now, day = us_market.now(), timedelta(days=1)
    last_opened = now.date() if now.time() >= us_market.OPENING_TIME else now.date() - day
    return us_market.last_trading_day(us_market.last_trading_day(last_opened) - day)


class MarketDataClient:
    """A client requests chains with the token in `MARKETDATA_TOKEN`, and tracks its credits."""

    def __init__(self, retry: bool = True) -> None:
        token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not re.fullmatch(r"[!-~]*", token):
            raise InputError(
                f"{TOKEN_VARIABLE} holds a space or a character that no token has. Set it to the "
                "token alone."
            )
        self.has_token = bool(token)
        self.credits_left: int | None = None
        self._renewal: int | None = None  # in Unix seconds
        self._refusal: InputError | None = None  # one that holds for every later request too
        self._http = ServiceClient(TITLE, URL_VARIABLE, _URL, token, retry)

    def close(self) -> None:
        """Close the open connections."""
        self._http.close()

    def chain(self, symbol: str, day: date, filters: dict[str, str | int]) -> pd.DataFrame:
        """Return a past day's contracts that pass the service's `filters`; none if it has none.

        The date is always sent. With it 1,000 contracts cost a credit, and without it each does.
        """
        params = {"date": str(day), **filters, "limit": PAGE_SIZE}
        rows = page = self._page(symbol, day, params)
        while len(page) >= PAGE_SIZE:  # nothing else marks a reply as cut
            page = self._page(symbol, day, params | {"offset": len(rows)})
            rows = pd.concat([rows, page])
            if rows["optionSymbol"].duplicated().any():
                raise InputError(f"{TITLE} sent overlapping pages for {day}. Run again later.")
        return rows.sort_values(["expiration", "optionSymbol"], ignore_index=True)

    def _page(self, symbol: str, day: date, params: dict[str, str | int]) -> pd.DataFrame:
        if self._refusal:
            raise self._refusal
        path = f"/v1/options/chain/{quote(symbol, safe='')}/"
        try:
            return self._http.get(path, params, lambda reply: self._parse(reply, day))
        except InputError as error:
            if isinstance(error.__cause__, _TooManyRequests) and self._renewal:
                raise self._out_of_credits() from None
            raise

    def _parse(self, reply: Reply, day: date) -> pd.DataFrame:
        self.credits_left = _integer_header(reply, "X-Api-Ratelimit-Remaining")
        self._renewal = _integer_header(reply, "X-Api-Ratelimit-Reset")
        if reply.status in (200, 203, 404) and reply.body.get("s") == "no_data":
            return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
        if reply.status not in (200, 203) or reply.body["s"] != "ok":
            raise self._error(reply, day)
        names = [name for name in _COLUMNS if name in _REQUIRED or name in reply.body]
        # Arrays of unequal length raise a ValueError here, and the request is retried.
        rows = pd.DataFrame({name: list(reply.body[name]) for name in names})
        if not rows["side"].isin(["call", "put"]).all():
            raise ValueError("a contract that is neither a call nor a put")
        return rows.reindex(columns=list(_COLUMNS)).astype(_COLUMNS)

    def _error(self, reply: Reply, day: date) -> InputError:
        cause = self._http.describe(reply, reply.body.get("errmsg"))
        if reply.status == 429:
            is_spent = self.credits_left is not None and self.credits_left <= 0
            return self._out_of_credits() if is_spent else _TooManyRequests(cause)
        if reply.status == 401:
            problem = "refused the token" if self.has_token else "serves only AAPL without a token"
            return InputError(
                f"{TITLE} {problem} ({cause}). Get a free token at marketdata.app, and put it in "
                f"the environment variable {TOKEN_VARIABLE}."
            )
        if reply.status == 402:
            return InputError(
                f"Your {TITLE} plan does not include this chain of {day} ({cause}). The free plan "
                "reaches back one year: set a later `start`, or use `chains: dolthub`, which has "
                "US stocks since 2019."
            )
        if reply.status == 403:
            self._refusal = InputError(
                f"{TITLE} blocked the request ({cause}), as it does when a token is used from two "
                "addresses. Wait five minutes, and run again from one machine."
            )
            return self._refusal
        if reply.status in (200, 203, 408) or reply.status >= 500:
            return TemporaryError(cause)
        return InputError(
            f"{TITLE} refused the request ({cause}). Check the ticker and the dates, and run "
            "`skewlab check marketdata`."
        )

    def _out_of_credits(self) -> InputError:
        when = "after 09:30 New York time, when the credits are renewed"
        if self._renewal:
            renewal = datetime.fromtimestamp(self._renewal, us_market.NEW_YORK_TIME)
            in_utc = renewal.astimezone(UTC)
            when = f"after {renewal:%Y-%m-%d %H:%M} New York time ({in_utc:%H:%M} UTC)"
        self._refusal = OutOfCredits(f"Your {TITLE} credits have run out.", when)
        return self._refusal


def _integer_header(reply: Reply, name: str) -> int | None:
    text = reply.headers.get(name, "")
    return int(text) if re.fullmatch(r"-?\d{1,10}", text) else None
