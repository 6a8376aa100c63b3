"""Faults in Yahoo's replies that users of yfinance have reported."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from skewlab.estimation.close_checks import frozen_runs
from skewlab.sources.closes import clean_closes
from skewlab.sources.provenance import sources_table
from skewlab.sources.yahoo.collect import HistoryRequest, collect_history, take_snapshots
from skewlab.sources.yahoo.history import read_curve, read_history
from skewlab.sources.yahoo.provider import fetch_history
from skewlab.sources.yahoo.snapshots import read_snapshot
from tests.support.yahoo import NO_CHAIN

JUNE_5 = date(2025, 6, 5)
NEED = HistoryRequest(date(2025, 1, 2), date(2025, 6, 9), dates=(JUNE_5, date(2025, 6, 9)))
ROW = 60  # 2025-04-01


@pytest.fixture
def history(yahoo, root):
    """XYZ's closes as a study gets them, the notes on them, and what was collected."""

    def collect(need=NEED, offline=False):
        collected = collect_history({"XYZ": need}, root, offline=offline)
        closes, notes = clean_closes(read_history(collected.files["XYZ"][0]), "XYZ")
        closes.index = closes["date"].dt.date
        return closes, " ".join(collected.warnings + notes), collected

    yahoo.add("XYZ", volatility=0.15)
    return collect


def spoil(yahoo, edit, symbol="XYZ"):
    """`edit(result, close, adjusted)` changes each reply that holds the whole history."""

    def change(body):
        (result,) = body["chart"]["result"]
        if len(result["timestamp"]) > ROW:
            bars = result["indicators"]
            edit(result, bars["quote"][0]["close"], bars["adjclose"][0]["adjclose"])

    yahoo.fail(symbol, change, kind="chart")


def announce(result, kind, **event):
    stamp = result["timestamp"][ROW]
    result["events"][kind] = {stamp: {"date": stamp, **event}}


def scale_before(values, factor):
    values[:ROW] = [value * factor for value in values[:ROW]]


def assert_true_returns(yahoo, closes, atol=1e-9):
    true = [yahoo.listings["XYZ"].closes[day] for day in closes.index]
    shares = [yahoo.listings["XYZ"].shares(day) for day in closes.index]
    found = np.diff(np.log(closes["adj_close"]))
    np.testing.assert_allclose(found, np.diff(np.log(np.multiply(true, shares))), atol=atol)


def test_a_quote_dates_empty_bar_is_asked_for_until_it_comes(yahoo, history, root):
    yahoo.add("XYZ", blank_days=(JUNE_5,))
    yahoo.set_time("2025-09-10 17:00")
    for _ in range(2):
        closes, notes, collected = history()
        assert "no close for 2025-06-05" in notes
        assert (JUNE_5 in closes.index, collected.unsettled) == (False, ["XYZ"])
    assert len(list(root.rglob("*.parquet"))) == 1
    yahoo.unplug()
    assert history()[2].files == history(offline=True)[2].files == collected.files

    yahoo.heal()
    yahoo.add("XYZ")
    closes, notes, collected = history()
    assert (JUNE_5 in closes.index, notes, collected.unsettled) == (True, "", [])
    assert history(offline=True)[2] == collected


def test_another_empty_bar_is_asked_for_only_while_it_is_recent(yahoo, history):
    yahoo.add("XYZ", blank_days=(date(2025, 6, 4),))
    assert history()[2].unsettled
    yahoo.set_time("2025-07-10 17:00")
    assert not history()[2].unsettled
    yahoo.requests.clear()
    history()
    assert yahoo.requests == []


def test_a_history_that_was_cut_short_is_asked_for_again(yahoo, history):
    listed = int(pd.Timestamp("2015-01-02", tz="UTC").timestamp())
    yahoo.add("XYZ", listed=date(2025, 3, 3))
    spoil(yahoo, lambda result, *_: result["meta"].update(firstTradeDate=listed))
    assert "closes only from 2025-03-03" in history()[1]
    yahoo.add("XYZ")
    assert history()[0].index[0] == NEED.first


@pytest.mark.parametrize("value", [0, -3, float("inf")])
def test_a_bar_without_a_price_is_left_out_and_said(yahoo, history, value):
    spoil(yahoo, lambda _, close, adjusted: close.__setitem__(ROW, value))
    closes, notes, _ = history()
    assert "on 2025-04-01. That bar is left out" in notes
    assert date(2025, 4, 1) not in closes.index
    assert_true_returns(yahoo, closes)


@pytest.mark.parametrize("count", [1, ROW])
@pytest.mark.parametrize("value", [float("inf"), -1])
def test_impossible_adjusted_closes_are_worked_out_again(yahoo, history, count, value):
    stock = yahoo.add("XYZ", payout=0.01)
    spoil(yahoo, lambda *bars: bars[2].__setitem__(slice(ROW - count, ROW), [value] * count))
    closes, notes, _ = history()
    assert "adjusted close is zero, negative or infinite on 2025-03-31" in notes
    true = pd.Series(stock.closes)[closes.index]
    total = (true + pd.Series(stock.dividends).reindex(true.index, fill_value=0)) / true.shift()
    np.testing.assert_allclose(closes["adj_close"].pct_change()[1:] + 1, total[1:])


def test_a_yield_of_zero_or_less_is_a_yield(yahoo, root):
    spoil(yahoo, lambda *bars: bars[1].__setitem__(slice(0, 3), [0, -0.03, float("inf")]), "^IRX")
    collected = collect_history({"^IRX": NEED}, root, offline=False)
    rates = read_curve({"^IRX": collected.files["^IRX"][0]})["rate"]
    assert list(np.sign(rates[:3])) == [0, -1, 1]
    assert np.isfinite(rates).all()
    assert collected.warnings == []


def test_repeated_closes_are_flagged(yahoo, history):
    spoil(yahoo, lambda _, close, __: close.__setitem__(slice(ROW, ROW + 40), [close[ROW]] * 40))
    (warning,) = frozen_runs(history()[0])
    assert "frozen from 2025-04-01" in warning


def test_a_reported_split_that_was_not_applied_is(yahoo, history):
    def unapply(_, close, adjusted):
        scale_before(close, 1.1)
        scale_before(adjusted, 1.1)

    stock = yahoo.add("XYZ", volatility=0.15, splits={date(2025, 4, 1): 1.1})
    spoil(yahoo, unapply)
    closes, notes, _ = history()
    assert "split of 2025-04-01 was not applied rightly" in notes
    assert_true_returns(yahoo, closes)
    np.testing.assert_allclose(closes["close"], [stock.closes[day] for day in closes.index])


@pytest.mark.parametrize(("income", "reported"), [(1, 7), (7, 7), (1, 1)])
def test_a_capital_gain_counts_once(yahoo, history, income, reported):
    def distribute(result, close, adjusted):
        result["meta"]["instrumentType"] = "ETF"
        announce(result, "dividends", amount=reported)
        announce(result, "capitalGains", amount=6)
        scale_before(adjusted, (close[ROW] + income + 6) / (close[ROW] + reported + 6))
        scale_before(close, 1 + (income + 6) / close[ROW])

    spoil(yahoo, distribute)
    closes, notes, _ = history()
    assert closes["dividend"].sum() == income
    assert ("counted once" in notes) == (reported != income)
    assert_true_returns(yahoo, closes)


@pytest.mark.parametrize(
    ("currency", "event", "dividend", "note"),
    [
        ("USD", {"amount": 0.5, "currency": "USD"}, 0.5, ""),
        ("USD", {"amount": 4, "currency": "HKD"}, np.nan, "another currency than the closes"),
        ("GBp", {"amount": 0.005, "currency": "GBP"}, 0.5, "multiplied by 100"),
        ("GBp", {"amount": 0.5, "currency": "GBP"}, 0.5, "in pence"),
        ("USD", {"amount": 8}, 8, "did not fall by Yahoo's dividend of 2025-04-01"),
    ],
)
def test_a_dividend_in_another_currency_is_converted_or_flagged(
    yahoo, history, currency, event, dividend, note
):
    def pay(result, _, adjusted):
        announce(result, "dividends", **event)
        scale_before(adjusted, 1 - event["amount"] / 100)

    yahoo.add("XYZ", volatility=0.15, currency=currency)
    spoil(yahoo, pay)
    closes, notes, _ = history()
    assert closes["dividend"].iloc[ROW] == pytest.approx(dividend, nan_ok=True)
    assert note in notes if note else not notes
    if np.isnan(dividend):
        assert_true_returns(yahoo, closes)


def test_long_history_is_a_wish(yahoo, history):
    short, wish = history()[2].files, replace(NEED, wished_from=date(2024, 1, 2))
    assert history(wish, offline=True)[2].files == short
    yahoo.fail("XYZ", 500)
    assert history(wish)[2].files == short
    yahoo.heal()
    assert history(wish)[0].index[0] == date(2024, 1, 2)
    assert history()[2].files == short


def test_a_young_ticker_is_fetched_once_whatever_is_wished(yahoo, history):
    yahoo.add("XYZ", listed=date(2025, 3, 3))
    history()
    yahoo.requests.clear()
    assert not history(replace(NEED, wished_from=date(2015, 1, 2)))[2].unsettled
    assert yahoo.requests == []


def test_an_index_chain_gets_ten_years_of_the_index_and_not_of_its_namesake(
    yahoo, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    yahoo.add("DAX", level=40)
    yahoo.add("^GDAXI", level=24000)
    days = pd.DataFrame(
        {"ticker": ["DAX"], "date": pd.Timestamp("2025-06-10"), "spot": np.nan, "exchange": ""}
    )
    (path,) = fetch_history(days, sources_table(), window=252, offline=False).pulls["path"]
    closes = read_history(tmp_path / path)
    assert closes["close"].iloc[-1] == 24000
    assert len(closes) > 2500


def list_only_one(body):
    del body["optionChain"]["result"][0]["expirationDates"][1:]


def empty(body):
    body["optionChain"]["result"][0].update(expirationDates=[], options=[])


def no_contracts(body):
    body["optionChain"]["result"][0]["options"][0].update(calls=[], puts=[])


@pytest.mark.parametrize("after", [0, 2])
@pytest.mark.parametrize("how", [list_only_one, empty, no_contracts, NO_CHAIN])
def test_one_partial_reply_costs_no_expiry(yahoo, chains, how, after):
    yahoo.fail("AAPL", how, after=after, times=1)
    collected = chains("AAPL")
    assert read_snapshot(collected.files["AAPL"][0]).groupby("expiry").size().tolist() == [50] * 4
    assert collected.warnings == []


def test_a_pull_that_lacks_known_expiries_says_so_and_displaces_no_whole_one(yahoo, chains, root):
    whole = chains("AAPL").files
    yahoo.fail("AAPL", list_only_one)
    assert "lack an expiry" in take_snapshots(["AAPL"], root).warnings[0]
    assert chains("AAPL").files == whole


def test_volume_is_that_of_the_quote_date(yahoo, chains):
    def trade_calls_today(body):
        result = body["optionChain"]["result"][0]
        for call in result["options"][0]["calls"]:
            call["lastTradeDate"] = result["quote"]["regularMarketTime"] - 3600

    yahoo.fail("AAPL", trade_calls_today)
    chain = read_snapshot(chains("AAPL").files["AAPL"][0])
    assert set(zip(chain["kind"], chain["volume"], strict=True)) == {("call", 7), ("put", 0)}
