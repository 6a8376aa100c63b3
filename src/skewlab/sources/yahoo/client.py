"""Calls of yfinance, one at a time, with bounded back-off."""

import sys
from collections.abc import Callable
from functools import cached_property
from time import sleep
from typing import Any, TypeVar

from skewlab.errors import InputError
from skewlab.sources.yahoo.failures import Outage, Trouble, fault_in, unreadable_reply
from skewlab.sources.yahoo.transport import Exchange, Transport, shared_transport

Result = TypeVar("Result")

BACK_OFF_SECONDS = {
    Trouble.NO_NETWORK: (1, 2),
    Trouble.RATE_LIMIT: (2, 5, 10, 20),
    Trouble.SERVER: (1, 2, 4, 8),
    Trouble.DROPPED: (1, 2, 4, 8),
}
EMPTY_ANSWER_SECONDS = (1, 2)
LONGEST_WAIT_SECONDS = 60
TICKERS_BEFORE_GIVING_UP = 5


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_progress(text: str) -> None:
    """Routine news is for someone who watches; a log gets only retries and failures."""
    if sys.stderr.isatty():
        say(text)


class Client:
    """Serves one run over a list of tickers, and remembers an outage from one to the next.

    Once a trouble has outlasted the full back-off, the next tickers get one retry each. When it
    has stopped several in a row, the rest are not tried. Any other answer restores full patience.
    """

    def __init__(self) -> None:
        self._outages: list[Outage] = []  # of one kind, on consecutive tickers

    @cached_property
    def _transport(self) -> Transport:
        return shared_transport()

    def ticker(self, symbol: str) -> Any:
        """A `yfinance.Ticker`, whose methods are to be called through `ask`."""
        return self._transport.ticker(symbol)

    def ask(
        self, symbol: str, call: Callable[[], Result], is_empty: Callable[[Result], bool]
    ) -> tuple[Result, Exchange]:
        """The result of `call` and the reply behind it; any failure is an `InputError`.

        Yahoo now and then sends an empty answer for a full one, so such an answer is asked again.
        """
        for wait in EMPTY_ANSWER_SECONDS:
            result, reply = self._outlast(symbol, call)
            if not is_empty(result):
                return result, reply
            say(f"{symbol}: an empty or partial answer; retry in {wait} s")
            sleep(wait)
        return self._outlast(symbol, call)

    def _outlast(self, symbol: str, call: Callable[[], Result]) -> tuple[Result, Exchange]:
        if len(self._outages) >= TICKERS_BEFORE_GIVING_UP:
            raise InputError(
                f"Not tried, as {len(self._outages)} tickers in a row failed alike. "
                f"{self._outages[-1]}"
            )
        earlier, self._outages = self._outages, []
        retries = 0
        while True:
            try:
                return self._attempt(symbol, call)
            except Outage as outage:
                alike = [each for each in earlier if each.trouble is outage.trouble]
                waits = BACK_OFF_SECONDS[outage.trouble][: 1 if alike else None]
                if retries >= len(waits):
                    self._outages = [*alike, outage]
                    raise
                asked = max((each.retry_after for each in self._transport.exchanges), default=0)
                wait = min(max(waits[retries], asked), LONGEST_WAIT_SECONDS)
                retries += 1
                say(f"{symbol}: {outage.trouble.value}; retry {retries} in {wait:.0f} s")
                sleep(wait)

    def _attempt(self, symbol: str, call: Callable[[], Result]) -> tuple[Result, Exchange]:
        self._transport.begin_attempt()
        exchanges = self._transport.exchanges
        try:
            result = call()
        except Exception as error:  # yfinance lets out whatever a bad reply happens to trip
            raise fault_in(exchanges, symbol) or unreadable_reply(error) from None
        if fault := fault_in(exchanges, symbol):
            raise fault
        return result, [each for each in exchanges if each.for_data][-1]
