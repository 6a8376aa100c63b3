"""This module is the HTTP client of DoltHub and MarketData.app.

It sends one request at a time, at a polite rate, and retries temporary failures with back-off.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
import tenacity

from skewlab.errors import InputError
from skewlab.sources.services.progress import log

Result = TypeVar("Result")

CONNECT_AND_READ_SECONDS = (10.0, 75.0)  # DoltHub gives a query 60 s
SECONDS_BETWEEN_REQUESTS = 0.1
BACK_OFF_SECONDS = (0.5, 1, 2, 4, 8)
MAX_WAIT_SECONDS = 60
MAX_CONSECUTIVE_OUTAGES = 5
_RETRIES_DURING_OUTAGE = 2
_MAX_MESSAGE_LENGTH = 200


class TemporaryError(InputError):
    """This failure may pass if the request is repeated. Its text names the cause."""


@dataclass(frozen=True)
class Reply:
    """A reply holds a service's answer to one request."""

    status: int
    body: dict[str, Any]  # empty unless the body is a whole JSON object
    headers: Mapping[str, str]


class ServiceClient:
    """A client sends one run's requests to one service, and remembers outages between them.

    Once a failure has outlasted the full back-off, later requests get fewer retries. When several
    in a row have failed, the rest are not sent. Any answer resets the count.

    Parameters
    ----------
    title
        The service's name in messages.
    url_variable
        The environment variable that replaces `default_url`.
    default_url
        The service's scheme and host.
    token
        A bearer token. It is sent in a header only, and is removed from every message.
    retry
        Whether to retry temporary failures.
    """

    def __init__(
        self, title: str, url_variable: str, default_url: str, token: str = "", retry: bool = True
    ) -> None:
        self.title = title
        self._url = _base_url(url_variable, default_url)
        self._token = token
        self._waits = BACK_OFF_SECONDS if retry else ()
        self._session = requests.Session()
        self._session.headers["User-Agent"] = "skewlab"
        self._session.auth = self._authorize  # also keeps requests from using ~/.netrc
        self._next_request_at = 0.0
        self._retry_after = 0.0
        self._outages: list[str] = []

    def close(self) -> None:
        """Close the open connections."""
        self._session.close()

    def get(
        self, path: str, params: Mapping[str, str | int], parse: Callable[[Reply], Result]
    ) -> Result:
        """Request `path` and return `parse(reply)`, retrying while that raises `TemporaryError`.

        Parsing is part of each attempt, because a failure can come with HTTP 200.
        """
        if len(self._outages) >= MAX_CONSECUTIVE_OUTAGES:
            raise InputError(
                f"Not tried, as {len(self._outages)} requests in a row failed. {self._outages[-1]}"
            )
        earlier, self._outages = self._outages, []
        waits = self._waits[: _RETRIES_DURING_OUTAGE if earlier else None]
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(TemporaryError),
            stop=tenacity.stop_after_attempt(len(waits) + 1),
            wait=self._wait,
            before_sleep=self._log_retry,
            sleep=sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, path, params, parse)
        except TemporaryError as error:
            message = (
                f"{self.title} is not answering properly: {error}. Check the connection and any "
                "proxy, or run again later. What was fetched is kept."
            )
            self._outages = [*earlier, message]
            raise InputError(message) from error

    def describe(self, reply: Reply, message: object) -> str:
        """Quote a reply's status and the service's own message, made safe to print."""
        text = str(message or "")
        text = text.replace(self._token, "***") if self._token else text
        text = "".join(each if each.isprintable() else " " for each in text[:_MAX_MESSAGE_LENGTH])
        return f"HTTP {reply.status}" + (f", '{text.strip()}'" if text else "")

    def _attempt(
        self, path: str, params: Mapping[str, str | int], parse: Callable[[Reply], Result]
    ) -> Result:
        reply = self._send(path, params)
        try:
            return parse(reply)
        except InputError:
            raise
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise TemporaryError("a reply that is incomplete or is not data") from None

    def _send(self, path: str, params: Mapping[str, str | int]) -> Reply:
        sleep(max(self._next_request_at - monotonic(), 0))
        self._next_request_at = monotonic() + SECONDS_BETWEEN_REQUESTS
        self._retry_after = 0.0
        try:
            response = self._session.get(
                self._url + path,
                params=params,
                timeout=CONNECT_AND_READ_SECONDS,
                allow_redirects=False,
            )
        except requests.RequestException as error:
            # The error's own text is left out, as it can quote the request.
            raise TemporaryError(f"no reply, or a part of one ({type(error).__name__})") from None
        if (seconds := response.headers.get("Retry-After", "")).isdecimal():
            self._retry_after = float(seconds)
        try:
            body = response.json()
        except ValueError:
            body = {}
        return Reply(response.status_code, body if isinstance(body, dict) else {}, response.headers)

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _wait(self, state: tenacity.RetryCallState) -> float:
        back_off = BACK_OFF_SECONDS[min(state.attempt_number, len(BACK_OFF_SECONDS)) - 1]
        return min(max(back_off, self._retry_after), MAX_WAIT_SECONDS)

    def _log_retry(self, state: tenacity.RetryCallState) -> None:
        cause = state.outcome and state.outcome.exception()
        log(f"{self.title}: {cause}; retry {state.attempt_number} in {state.upcoming_sleep:g} s")


def _base_url(variable: str, default: str) -> str:
    url = os.environ.get(variable, "").strip().rstrip("/") or default
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise InputError(
        f"{variable} must be a scheme and a host, like {default}. Correct or unset it."
    )
