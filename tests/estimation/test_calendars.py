import numpy as np
import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.calendars import sessions_between, ticker_calendars
from skewlab.sources.sessions import is_session
from skewlab.tickers import is_european, ticker_key, yahoo_symbol

YEAR = pd.date_range("2023-03-01", "2024-03-08")


def chosen(dates, ticker="XYZ", exchange="", calendar=None, quoted="2024-03-08"):
    closes = pd.DataFrame({"ticker": ticker, "date": dates, "close": 100.0 + np.arange(len(dates))})
    days = pd.DataFrame({"ticker": [ticker], "date": pd.Timestamp(quoted), "exchange": exchange})
    found = ticker_calendars(closes.assign(adj_close=np.nan), days, calendar=calendar)
    return (*found.calendars.iloc[0, 1:], " ".join(found.warnings["message"]))


def sessions(calendar):
    return YEAR[is_session(calendar, YEAR)]


@pytest.mark.parametrize("calendar", ["XNYS", "XSHG", "XBOM", "XTAI", "24/5"])
def test_closes_alone_tell_their_calendar_even_with_a_gap(calendar):
    assert chosen(sessions(calendar)) == (calendar, 252, "")
    if calendar != "24/5":
        assert chosen(sessions(calendar).delete(range(90, 120)))[0] == calendar


def test_the_key_comes_before_the_chains_exchange_and_that_before_the_ticker():
    dates = sessions("24/5")
    assert chosen(dates, "A.SS")[0] == "XSHG"
    assert chosen(dates, "A.SS", exchange="NOWHERE")[0] == "XSHG"
    assert chosen(dates, "A.SS", exchange="XNSE")[0] == "XBOM"
    assert chosen(dates, "A.SS", exchange="XNSE", calendar="nyse")[0] == "XNYS"
    assert chosen(dates, "_SPX", calendar={"^GSPC": "XTAI"}) == ("XTAI", 252, "")


def test_a_wrong_calendar_key_is_said():
    with pytest.raises(InputError, match="calendar: 'XTAII' is not known"):
        chosen(YEAR, calendar="XTAII")
    assert "ABC: `calendar` names it" in chosen(sessions("XNYS"), calendar={"ABC": "XTAI"})[2]


@pytest.mark.parametrize(
    ("closes", "exchange", "expected", "doubt"),
    [
        ("24/7", "24/7", ("24/7", 365), None),
        ("24/7", "", ("24/7", 365), "set `calendar: 24/7`"),
        ("24/7", "XNYS", ("24/7", 365), "XNYS has none"),
        ("24/5", "24/7", ("24/5", 252), "leave out weekends"),
    ],
)
def test_a_year_has_as_many_returns_as_the_closes_give(closes, exchange, expected, doubt):
    *found, warning = chosen(sessions(closes), exchange=exchange)
    assert tuple(found) == expected
    assert doubt in warning if doubt else not warning


def test_later_closes_do_not_change_the_calendar():
    later = pd.date_range("2024-03-09", periods=900)
    assert chosen(sessions("XNYS").append(later)) == ("XNYS", 252, "")


@pytest.mark.parametrize(("calendar", "count"), [("XNYS", 250), ("XSHG", 242), ("24/7", 365)])
def test_sessions_are_counted_after_the_start_and_up_to_the_end(calendar, count):
    starts = pd.Series(pd.to_datetime(["2022-12-31", "2023-03-06", "2023-03-06"]))
    ends = pd.Series(pd.to_datetime(["2023-12-31", "2023-03-07", "2023-03-06"]))
    assert list(sessions_between(calendar, starts, ends)) == [count, 1, 0]


@pytest.mark.parametrize(
    ("ticker", "chain", "symbol", "european"),
    [
        ("DAX", {}, "^GDAXI", True),
        ("DAX", {"spot": 18000}, "^GDAXI", True),
        ("DAX", {"spot": 40}, "DAX", False),
        ("TXO", {"exchange": "XNYS"}, "TXO", False),
        ("TXO", {"exchange": "XTAI"}, "^TWII", True),
        ("ETH", {"exchange": "24/7", "spot": 150}, "ETH-USD", True),
        ("INFY", {"exchange": "XNSE"}, "INFY.NS", True),
        ("INFY", {}, "INFY", False),
        ("510050.SH", {}, "510050.SS", True),
        ("159919", {"exchange": "XSHG"}, "159919.SZ", True),
        ("BRK.B", {}, "BRK-B", False),
        ("WSU.DE", {}, "WSU.DE", False),
    ],
)
def test_the_chain_tells_which_of_two_namesakes_is_meant(ticker, chain, symbol, european):
    assert (yahoo_symbol(ticker, **chain), is_european(ticker, **chain)) == (symbol, european)


def test_vendors_spellings_of_one_asian_ticker_share_a_key():
    for names in ("510050 510050.SH 510050.SS 510050.XSHG", "000300.SH CSI300", "TCS TCS.NS"):
        assert len(set(map(ticker_key, names.split()))) == 1
    assert ticker_key("000001.SS") != ticker_key("000001.SZ")


def test_quotes_past_the_known_holidays_get_a_warning():
    def warnings_at(day):
        closes = pd.DataFrame({"ticker": "NIFTY", "date": pd.bdate_range(end=day, periods=70)})
        days = closes.tail(1).assign(exchange="")
        return list(ticker_calendars(closes, days, calendar=None).warnings["message"])

    assert warnings_at("2024-06-28") == []
    (message,) = warnings_at("2090-06-28")
    assert message.startswith("NIFTY: the holidays of the calendar XBOM are known only up to")
