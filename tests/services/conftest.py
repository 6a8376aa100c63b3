from datetime import datetime

import pytest

from skewlab.sources.services import http, us_market
from tests.support.dolthub import DoltHub
from tests.support.marketdata import TOKEN, MarketData


@pytest.fixture
def hub():
    with DoltHub() as stand_in:
        yield stand_in


@pytest.fixture
def marketdata(monkeypatch):
    monkeypatch.setenv("MARKETDATA_TOKEN", TOKEN)
    with MarketData() as stand_in:
        yield stand_in


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each wait, none of which is really waited."""
    seconds = []
    monkeypatch.setattr(http, "sleep", seconds.append)
    return seconds


@pytest.fixture
def set_clock(monkeypatch):
    """A function that sets this machine's clock, in New York time."""

    def set_clock(text):
        now = datetime.fromisoformat(text).replace(tzinfo=us_market.NEW_YORK_TIME)
        monkeypatch.setattr(us_market, "now", lambda: now)

    return set_clock
