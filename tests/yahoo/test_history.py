"""Daily bars: their reading, and the choice among stored pulls."""

import math
import shutil
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from skewlab.sources import tables
from skewlab.sources.yahoo.collect import HistoryRequest, collect_history
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, read_curve, read_history
from tests.support.yahoo_market import CHICAGO

JUNE_10, JUNE_11 = date(2025, 6, 10), date(2025, 6, 11)
YEAR = HistoryRequest(date(2024, 6, 3), JUNE_10)


@pytest.fixture
def history(yahoo, root):
    def collect(need, ticker="AAPL", offline=False):
        return collect_history({ticker: need}, root, offline=offline)

    return collect


def closes_of(collected):
    ((path,),) = collected.files.values()
    closes = read_history(path)
    return closes.set_index(closes["date"].dt.date)


def new_york(time):
    return datetime.fromisoformat(f"2025-06-{time}-04:00")


def test_closes_and_dividends_are_as_they_were_on_the_day(yahoo, history):
    splits = {date(2024, 3, 1): 4, date(2025, 1, 6): 0.1}  # the second is after the dates needed
    stock = yahoo.add("TWICE", payout=0.01, splits=splits)
    closes = closes_of(history(HistoryRequest(date(2023, 6, 1), date(2024, 6, 3)), "TWICE"))

    assert closes.dtypes.astype(str).to_dict() == tables.CLOSES
    assert (closes.index[0], closes.index[-1]) == (date(2023, 6, 1), JUNE_10)
    np.testing.assert_allclose(closes["close"], [stock.closes[day] for day in closes.index])
    paid = [stock.dividends.get(day, 0) for day in closes.index]
    assert np.count_nonzero(paid) == 8
    np.testing.assert_allclose(closes["dividend"], paid)
    assert closes.loc[closes["split"] != 1, "split"].to_dict() == splits
    total = (closes["close"] + closes["dividend"]) * closes["split"] / closes["close"].shift()
    np.testing.assert_allclose(total[1:], (closes["adj_close"] / closes["adj_close"].shift())[1:])


def test_a_split_that_is_only_announced_changes_no_close(yahoo, history):
    def announce(body):
        split = {"date": int(new_york("12 09:30").timestamp()), "numerator": 2, "denominator": 1}
        body["chart"]["result"][0]["events"]["splits"]["next"] = split

    yahoo.fail("MSFT", announce)
    assert closes_of(history(YEAR, "MSFT"))["close"].iloc[-1] == 450


def test_a_blank_close_stays_as_a_null(yahoo, history):
    yahoo.add("GAP", blank_days=(date(2025, 3, 4),))
    closes = closes_of(history(YEAR, "GAP"))
    assert list(closes.index[closes["close"].isna()]) == [date(2025, 3, 4)]


@pytest.mark.parametrize(("ticker", "symbol"), [("_SPX", "^SPX"), ("7203.T", "7203.T")])
def test_a_bar_keeps_the_date_of_its_exchange(yahoo, history, ticker, symbol):
    yahoo.add("7203.T", level=2600, zone="Asia/Tokyo")
    assert closes_of(history(YEAR, ticker))["close"][JUNE_10] == yahoo.listings[symbol].level


def test_the_earliest_pull_that_covers_the_need_is_chosen(yahoo, history, root, tmp_path):
    first = history(YEAR).files
    longer = history(HistoryRequest(date(2022, 1, 3), JUNE_10)).files
    yahoo.set_time("2025-09-10 17:00")
    later = history(HistoryRequest(YEAR.first, date(2025, 9, 10))).files
    assert len({first["AAPL"][0], longer["AAPL"][0], later["AAPL"][0]}) == 3

    yahoo.requests.clear()
    assert history(YEAR).files == first
    assert history(HistoryRequest(date(2025, 1, 2), date(2025, 3, 3))).files == first
    assert history(HistoryRequest(date(2023, 1, 3), date(2025, 3, 3))).files == longer
    assert history(HistoryRequest(YEAR.first, JUNE_11)).files == later
    assert yahoo.requests == []

    elsewhere = shutil.copytree(root, tmp_path / "copy", copy_function=shutil.copyfile)
    (copy,) = collect_history({"AAPL": YEAR}, elsewhere, offline=True).files["AAPL"]
    assert copy.relative_to(elsewhere) == first["AAPL"][0].relative_to(root)


def test_offline_nothing_is_fetched(yahoo, history):
    assert "`offline: true` forbids" in history(YEAR, offline=True).failures["AAPL"]
    assert yahoo.requests == []


def test_an_unfinished_bar_serves_only_a_quote_taken_before_it(yahoo, history):
    def need(time=None):
        return HistoryRequest(YEAR.first, JUNE_11, time and new_york(time))

    yahoo.set_time("2025-06-11 11:00")
    morning = history(need("11 10:59"))
    assert "close of 2025-06-11 is not final: it is the price at 11:00" in morning.warnings[0]
    assert "no final close of AAPL for 2025-06-11 yet" in history(need()).failures["AAPL"]
    yesterday = history(YEAR)
    assert (yesterday.files, yesterday.warnings) == (morning.files, [])

    yahoo.set_time("2025-06-11 17:00")
    evening = history(need("11 16:00"))
    assert evening.warnings == []
    assert closes_of(evening)["close"][JUNE_11] == yahoo.listings["AAPL"].closes[JUNE_11]
    assert history(need()) == evening != morning
    assert history(need("11 10:59")) == morning


@pytest.mark.parametrize(
    ("time", "last", "final"),
    [
        ("11 07:00", 10, True),
        ("11 07:00", 11, False),
        ("11 16:05", 11, False),
        ("11 16:35", 11, True),
        ("14 12:00", 14, True),  # a Saturday
        ("20 07:00", 19, True),  # the day after a holiday
        ("11 17:00", 12, False),
    ],
)
def test_a_day_is_final_once_its_trading_is_over(yahoo, history, time, last, final):
    yahoo.set_time(f"2025-06-{time}")
    assert bool(history(HistoryRequest(YEAR.first, date(2025, 6, last))).files) == final


def test_a_close_that_yahoo_has_yet_to_publish_is_asked_for_again(yahoo, history):
    need = HistoryRequest(YEAR.first, JUNE_10, new_york("10 16:00"))
    yahoo.add("LATE", blank_days=(JUNE_10,))
    assert history(HistoryRequest(YEAR.first, date(2025, 6, 9)), "LATE").files
    assert "no final close" in history(need, "LATE").failures["LATE"]
    yahoo.add("LATE")
    assert closes_of(history(need, "LATE"))["close"][JUNE_10] == 100


def test_the_curve_serves_a_quote_from_a_market_that_is_a_day_ahead(yahoo, history):
    yahoo.set_time("2025-06-10 22:00")
    need = HistoryRequest(YEAR.first, JUNE_11, new_york("10 21:59"))
    assert history(need, "^IRX") == history(need, "^IRX", offline=True)
    assert closes_of(history(need, "^IRX")).index[-1] == JUNE_10


def test_a_recent_listing_is_served_and_not_fetched_again(yahoo, history):
    yahoo.add("YOUNG", listed=date(2025, 3, 3))
    assert closes_of(history(YEAR, "YOUNG")).index[0] == date(2025, 3, 3)
    assert history(YEAR, "YOUNG", offline=True).files
    too_early = history(HistoryRequest(YEAR.first, date(2025, 1, 6)), "YOUNG")
    assert "begin on 2025-03-03, after 2025-01-06" in too_early.failures["YOUNG"]


def test_closes_that_ended_long_ago_are_served_with_a_note(yahoo, history):
    stock = yahoo.listings["MSFT"]
    yahoo.set_time("2025-07-10 17:00")
    yahoo.fail("MSFT", stock.chart(new_york("02 17:00"), {"period1": 1717372800}))
    (note,) = history(YEAR, "MSFT").warnings
    assert "closes end on 2025-06-02" in note


def test_a_range_without_bars_is_a_failure(history):
    failure = history(HistoryRequest(date(2025, 6, 14), date(2025, 6, 15))).failures["AAPL"]
    assert "no closes of AAPL" in failure


def test_a_range_before_the_listing_is_not_taken_for_a_refusal(yahoo, history):
    error = {"code": "Bad Request", "description": "Data doesn't exist for startDate = 1"}
    yahoo.fail("AAPL", (400, {"chart": {"result": None, "error": error}}))
    assert "no closes of AAPL" in history(YEAR).failures["AAPL"]


def test_prices_in_pence_are_noted_and_left_alone(yahoo, history):
    yahoo.add("BP.L", level=380, zone="Europe/London", currency="GBp")
    collected = history(YEAR, "BP.L")
    assert "in pence" in collected.warnings[0]
    assert closes_of(collected)["close"][JUNE_10] == 380


def test_the_curve_is_continuously_compounded(yahoo, root):
    yahoo.add("^FVX", level=4.35, blank_days=(date(2025, 6, 9),), **CHICAGO)
    collected = collect_history(dict.fromkeys(CURVE_SYMBOLS, YEAR), root, offline=False)
    files = {symbol: paths[0] for symbol, paths in collected.files.items()}
    curve = read_curve(files)

    assert curve.dtypes.astype(str).to_dict() == tables.RATES
    day = curve[curve["date"] == pd.Timestamp(JUNE_10)]
    assert day["years"].tolist() == [91 / 365, 5, 10]
    bill_price = 1 - 0.0422 * 91 / 360
    expected = [-math.log(bill_price) * 365 / 91, math.log(1.02175**2), math.log(1.02225**2)]
    np.testing.assert_allclose(day["rate"], expected)
    assert curve.loc[curve["date"] == "2025-06-09", "years"].tolist() == [91 / 365, 10]
    assert set(read_curve({"^TNX": files["^TNX"]})["years"]) == {10}
    assert read_curve({}).empty
