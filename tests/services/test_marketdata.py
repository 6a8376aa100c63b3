"""Chains from a stand-in for MarketData.app."""

from datetime import date

import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.marketdata import client
from skewlab.sources.marketdata.chains import ExpiryFilter, collect_chains, read_chains
from tests.services.helpers import as_date, assert_same_quotes, pairs
from tests.support.marketdata import TOKEN, at_close
from tests.support.service_market import sessions

DAYS = "2025-06-04", "2025-06-06"


@pytest.fixture
def collect(marketdata, tmp_path):
    def collect(tickers, start=DAYS[0], end=DAYS[1], offline=False, **filters):
        marketdata.requests.clear()
        return collect_chains(
            tickers.split(","),
            tmp_path,
            start=as_date(start),
            end=as_date(end),
            expiry_filter=ExpiryFilter(**filters),
            offline=offline,
        )

    return collect


def chains(result):
    return list(read_chains(pairs(result)))


def served(marketdata, symbol, days=DAYS):
    return pd.concat(marketdata.chain(symbol, day) for day in sessions(*days))


def days_left(rows):
    return (rows["expiry"] - rows["date"]).map(lambda span: span.days)


def asked(marketdata):
    return [request.query["date"] for request in marketdata.requests]


def test_only_the_expiries_that_the_filters_keep_are_bought_and_only_once(marketdata, collect):
    rows = served(marketdata, "SPX").assign(ticker="^SPX")
    result = collect("^SPX", min_days=7, max_days=28)  # on Friday both ends are expiries
    assert_same_quotes(chains(result), rows[days_left(rows).between(7, 28)])
    assert marketdata.credits == 97
    assert collect("^SPX", min_days=10, max_days=20).files == result.files
    assert marketdata.requests == []
    assert_same_quotes(chains(collect("^SPX")), rows)
    assert collect("^SPX", min_days=7, max_days=28).files == result.files


@pytest.mark.parametrize("weeks", [range(20), (3, 7, 12, 16), (1, 19)])
def test_a_target_buys_the_nearest_expiry_for_one_credit(marketdata, collect, weeks):
    marketdata.weeks = weeks
    rows = served(marketdata, "SPY")
    bought = pd.concat(chains(collect("SPY", target_days=70)))
    nearest = [(days_left(it) - 70).abs().groupby(it["date"].values).min() for it in (rows, bought)]
    assert nearest[0].tolist() == nearest[1].tolist()
    assert bought.groupby("date")["expiry"].nunique().max() <= 2
    assert marketdata.credits == 97
    collect("SPY", target_days=70)
    assert marketdata.requests == []


def test_listed_expiries_buy_nothing_once_they_have_passed(marketdata, collect):
    bought = pd.concat(chains(collect("SPY", end="2025-06-11", expiries=(date(2025, 6, 6),))))
    assert set(bought["expiry"].dt.date) == {date(2025, 6, 6)}
    assert asked(marketdata) == ["2025-06-04", "2025-06-05"]


def test_when_credits_run_out_it_says_what_remains_and_resumes(marketdata, collect):
    marketdata.credits = 4
    result = collect("AAPL,SPY,SPX")
    assert list(result.files) == ["AAPL"]
    assert "5 days (2 of SPY and 3 of SPX)" in result.failures["SPY"]
    assert "after 2025-06-16 09:30 New York time (13:30 UTC)" in result.failures["SPX"]
    assert len(marketdata.requests) == 5
    assert list(collect("AAPL,SPY,SPX", offline=True).files) == ["AAPL", "SPY"]
    marketdata.credits = 5
    assert collect("AAPL,SPY,SPX").failures == {}
    assert len(marketdata.requests) == 5


@pytest.mark.parametrize(
    ("now", "latest"),
    [
        ("2025-06-09 09:29", "2025-06-05"),
        ("2025-06-08 12:00", "2025-06-05"),
        ("2025-06-09 09:30", "2025-06-06"),
        ("2025-06-09 23:00", "2025-06-06"),
    ],
)
def test_a_day_is_never_asked_for_before_it_is_past(marketdata, collect, set_clock, now, latest):
    set_clock(now)
    collect("SPY", end="2025-06-30")
    assert asked(marketdata)[-1] == latest


def test_a_full_page_is_followed_by_the_next(marketdata, collect, monkeypatch):
    rows = served(marketdata, "SPY")
    monkeypatch.setattr(client, "PAGE_SIZE", len(rows) // 6)
    assert_same_quotes(chains(collect("SPY")), rows)


FAULTS = {
    **{how: how for how in (500, 503, "drop", "truncate", "half", "html")},
    "busy": (429, {"s": "error", "errmsg": "Too many requests at once."}),
    "error with 200": (200, {"s": "error"}),
    "short array": lambda body: body["bid"].pop(),
    "missing array": lambda body: body.pop("ask"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_retried_and_never_stored(marketdata, collect, tmp_path, fault):
    marketdata.weeks = [4]
    marketdata.fail(FAULTS[fault], match="SPX")
    marketdata.fail(FAULTS[fault], match="SPY", after=1, times=3)
    result = collect("SPX,SPY")
    assert_same_quotes(chains(result), served(marketdata, "SPY"))
    assert "run again later" in result.failures["SPX"]
    assert not (tmp_path / "SPX").exists()


@pytest.mark.parametrize(
    ("status", "remedy", "requests"),
    [
        (400, "Check the ticker", 2),
        (402, "later `start`", 2),
        (403, "five minutes", 1),
        (404, "Check", 2),
    ],
)
def test_a_refusal_is_not_retried(marketdata, collect, tmp_path, status, remedy, requests):
    marketdata.fail((status, {"s": "error", "errmsg": "No.\x1b[2J"}))
    message = collect("SPX,SPY").failures["SPY"]
    assert remedy in message
    assert message.isprintable()
    assert len(marketdata.requests) == requests
    assert not list(tmp_path.iterdir())


def test_a_missing_day_is_remembered_and_another_days_quotes_are_not(marketdata, collect):
    marketdata.lacking = {date(2025, 6, 4)}
    stale = at_close(date(2025, 6, 4))
    marketdata.fail(lambda body: body.update(updated=[stale] * len(body["bid"])), after=1, times=1)
    result = collect("SPY")
    assert_same_quotes(chains(result), marketdata.chain("SPY", date(2025, 6, 6)))
    assert "sent quotes of 2025-06-04 for 2025-06-05" in result.warnings[0]
    collect("SPY")
    assert asked(marketdata) == ["2025-06-05"]


def test_the_token_is_only_ever_in_a_header(marketdata, collect, tmp_path, monkeypatch, capsys):
    marketdata.fail((500, {"s": "error", "errmsg": f"Bad day for {TOKEN}"}), times=1)
    collect("SPY")
    assert TOKEN not in capsys.readouterr().err + str([each.url for each in marketdata.requests])
    assert not any(TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*.parquet"))
    monkeypatch.setenv("MARKETDATA_TOKEN", "wrong-secret")
    message = collect("SPX").failures["SPX"]
    assert "refused the token" in message
    assert "secret" not in message
    monkeypatch.setenv("MARKETDATA_TOKEN", "two\nsecret")
    with pytest.raises(InputError, match="token alone") as error:
        collect("SPX")
    assert "secret" not in str(error.value)


def test_without_a_token_only_apple_works(marketdata, collect, monkeypatch):
    monkeypatch.delenv("MARKETDATA_TOKEN")
    result = collect("SPY,AAPL")
    assert list(result.files) == ["AAPL"]
    assert "MARKETDATA_TOKEN" in result.failures["SPY"]


def test_filters_that_allow_no_listed_expiry_are_named_as_a_cause(marketdata, collect):
    assert "`filters.min_days`" in collect("SPY", min_days=3000).failures["SPY"]
