"""All of a ticker's closes, for a study that has no quote dates."""

from datetime import date

import pytest

from skewlab.sources.yahoo.full_history import collect_full_history
from skewlab.sources.yahoo.history import read_final_history


@pytest.fixture
def collect(yahoo, root):
    def collect(ticker, end=None, offline=False):
        yahoo.requests.clear()
        return collect_full_history([ticker], root, end=end, offline=offline)

    return collect


@pytest.mark.parametrize(("ticker", "last"), [("^GSPC", 9), ("BBCA.JK", 10)])
def test_closes_run_from_the_listing_to_the_last_final_one(yahoo, collect, ticker, last):
    yahoo.set_time("2025-06-10 11:00")  # New York is open, and Jakarta has closed
    closes = read_final_history(*collect(ticker).files[ticker])
    expected = yahoo.listings[ticker].closes
    expected = {day: close for day, close in expected.items() if day <= date(2025, 6, last)}
    assert closes["date"].dt.date.tolist() == list(expected)
    assert closes["close"].tolist() == pytest.approx(list(expected.values()))


def test_only_a_later_end_fetches_again(yahoo, collect):
    assert "forbids" in collect("ON", offline=True).failures["ON"]
    first = collect("ON")
    yahoo.set_time("2025-06-12 17:00")
    assert collect("ON") == first
    assert "begin on 2015-01-02" in collect("ON", end=date(2001, 1, 1)).failures["ON"]
    assert yahoo.requests == []
    later = collect("ON", end=date(2025, 6, 30))
    assert later.warnings == ["ON: Yahoo's final closes end on 2025-06-12, before `end`."]
    assert later.files != first.files
    assert collect("ON", end=date(2025, 6, 30)).files == later.files == collect("ON").files
    assert collect("ON", end=date(2025, 6, 9)) == first
