"""This module records the requests and replies of yfinance's HTTP session.

yfinance reports a refused request as a ticker without options, and an outage as a parsing error.
Only the replies themselves say what happened.
"""

import json
import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

_DATA_PATHS = ("/finance/chart/", "/finance/options/")
_CONNECT_AND_READ_SECONDS = (10, 30)


@dataclass(frozen=True)
class RequestRecord:
    """A record holds the reply to one request, or the error that came instead."""

    for_data: bool  # else for a cookie, a crumb or a consent page
    time: datetime  # by Yahoo's clock where it says, as this machine's may be wrong
    status: int | None = None
    body: Any = None  # None unless it is JSON
    retry_after: float = 0.0
    error: OSError | None = None


class Transport:
    """The transport configures yfinance, and records every request of its session."""

    def __init__(self) -> None:
        import yfinance
        from yfinance.data import YfData, new_session

        # Processes that share yfinance's SQLite cache lock each other out. Given a folder that it
        # cannot make, it does without one, and a killed job leaves nothing behind. No system can
        # make a folder where this file is.
        yfinance.set_tz_cache_location(__file__)
        yfinance.config.debug.hide_exceptions = False
        logging.getLogger("yfinance").setLevel(logging.CRITICAL)

        self.records: list[RequestRecord] = []
        self._ticker_class = yfinance.Ticker
        self._clear_cache = YfData.cache_get.cache_clear
        self._session = new_session()
        self._send = self._session.request
        self._session.request = self._send_and_record

    def ticker(self, symbol: str) -> Any:
        """Return a `yfinance.Ticker` that uses the recorded session."""
        return self._ticker_class(symbol, session=self._session)

    def begin_attempt(self) -> None:
        """Clear the records and yfinance's cache, which would answer a retry with the bad reply."""
        self._clear_cache()
        self.records.clear()

    def _send_and_record(self, method: str, url: str, **options: Any) -> Any:
        for_data = any(path in url for path in _DATA_PATHS)
        try:
            reply = self._send(method, url, **{**options, "timeout": _CONNECT_AND_READ_SECONDS})
        except OSError as error:
            self.records.append(RequestRecord(for_data, datetime.now(UTC), error=error))
            raise
        time = _http_time(reply.headers.get("Date")) or datetime.now(UTC)
        retry_after = _retry_after_seconds(reply.headers.get("Retry-After") or "", time)
        self.records.append(
            RequestRecord(
                for_data, time, reply.status_code, _parse_json(reply.content), retry_after
            )
        )
        return reply


@cache
def shared_transport() -> Transport:
    """Return the process's one transport, as yfinance keeps one cookie and crumb per process."""
    return Transport()


def _parse_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except ValueError:
        return None


def _http_time(text: str | None) -> datetime | None:
    try:
        time = parsedate_to_datetime(text or "")
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _retry_after_seconds(retry_after: str, now: datetime) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    return ((_http_time(retry_after) or now) - now).total_seconds()
