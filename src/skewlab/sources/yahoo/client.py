"""This module calls yfinance one request at a time, and retries failures with back-off."""

from collections.abc import Callable
from functools import cached_property
from time import sleep
from typing import Any, TypeVar

from skewlab.errors import InputError
from skewlab.sources.services.progress import log
from skewlab.sources.yahoo.failures import Outage, OutageKind, classify_failure, unreadable_reply
from skewlab.sources.yahoo.transport import RequestRecord, Transport, shared_transport

Result = TypeVar("Result")

BACK_OFF_SECONDS = {
    OutageKind.NO_NETWORK: (1, 2),
    OutageKind.RATE_LIMIT: (2, 5, 10, 20),
    OutageKind.SERVER: (1, 2, 4, 8),
    OutageKind.DROPPED: (1, 2, 4, 8),
}
EMPTY_REPLY_SECONDS = (1, 2)
MAX_WAIT_SECONDS = 60
MAX_CONSECUTIVE_OUTAGES = 5


class YahooClient:
    """A client serves one run over a list of tickers, and remembers outages between them.

    Once an outage has outlasted the full back-off, the next tickers get one retry each. When it
    has stopped several in a row, the rest are not tried. Any other reply resets the count.
    """

    def __init__(self, retry: bool = True) -> None:
        self._retry = retry
        self._outages: list[Outage] = []  # of one kind, on consecutive tickers

    @cached_property
    def _transport(self) -> Transport:
        return shared_transport()

    def ticker(self, symbol: str) -> Any:
        """Return a `yfinance.Ticker`, whose methods must be invoked through `call`."""
        return self._transport.ticker(symbol)

    def call(
        self, symbol: str, function: Callable[[], Result], is_empty: Callable[[Result], bool]
    ) -> tuple[Result, RequestRecord]:
        """Call `function` with retries, and return its result with the last data request made.

        Yahoo sometimes sends an empty reply by mistake, so that is retried too. Any failure
        raises an `InputError`.
        """
        for wait in EMPTY_REPLY_SECONDS if self._retry else ():
            result, reply = self._call_with_retries(symbol, function)
            if not is_empty(result):
                return result, reply
            log(f"{symbol}: an empty or partial answer; retry in {wait} s")
            sleep(wait)
        return self._call_with_retries(symbol, function)

    def _call_with_retries(
        self, symbol: str, function: Callable[[], Result]
    ) -> tuple[Result, RequestRecord]:
        if len(self._outages) >= MAX_CONSECUTIVE_OUTAGES:
            raise InputError(
                f"Not tried, as {len(self._outages)} tickers in a row failed alike. "
                f"{self._outages[-1]}"
            )
        earlier, self._outages = self._outages, []
        retries = 0
        while True:
            try:
                return self._attempt(symbol, function)
            except Outage as outage:
                same_kind = [each for each in earlier if each.kind is outage.kind]
                waits = BACK_OFF_SECONDS[outage.kind][: 1 if same_kind else None]
                if retries >= len(waits) or not self._retry:
                    self._outages = [*same_kind, outage]
                    raise
                retry_after = max((each.retry_after for each in self._transport.records), default=0)
                wait = min(max(waits[retries], retry_after), MAX_WAIT_SECONDS)
                retries += 1
                log(f"{symbol}: {outage.kind.value}; retry {retries} in {wait:.0f} s")
                sleep(wait)

    def _attempt(self, symbol: str, function: Callable[[], Result]) -> tuple[Result, RequestRecord]:
        self._transport.begin_attempt()
        records = self._transport.records
        try:
            result = function()
        except Exception as error:  # yfinance lets out whatever a bad reply happens to trip
            raise classify_failure(records, symbol) or unreadable_reply(error) from None
        if failure := classify_failure(records, symbol):
            raise failure
        return result, [each for each in records if each.for_data][-1]
