"""Chains and earnings dates from a stand-in for DoltHub."""

from datetime import UTC, date, datetime

import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.dolthub.chains import collect_chains, read_chains
from skewlab.sources.dolthub.client import sql_list
from skewlab.sources.dolthub.earnings import collect_earnings, read_earnings
from skewlab.sources.services import http
from skewlab.sources.services.day_files import day_metadata
from tests.services.helpers import as_date, assert_same_quotes, pairs
from tests.support.dolthub import REVISION, spoil
from tests.support.service_market import sessions

WEEK = "2025-06-02", "2025-06-06"
SMALL = {"strikes": 2, "horizons": (28,)}


@pytest.fixture
def collect(hub, tmp_path):
    def collect(tickers, start=None, end=None, offline=False):
        hub.requests.clear()
        dates = {"start": as_date(start), "end": as_date(end)}
        return collect_chains(tickers.split(","), tmp_path, **dates, offline=offline)

    return collect


def chains(result):
    return list(read_chains(pairs(result)))


def test_three_tickers_take_92_requests_for_the_last_120_days_and_then_none(hub, collect):
    rows = pd.concat(hub.add(name, "2024-12-30", "2025-06-30", **SMALL) for name in "ABC")
    result = collect("A,B,C")
    assert len(hub.requests) == 92
    first = sessions("2024-01-01", "2025-06-30")[-120]
    assert_same_quotes(chains(result), rows[rows["date"] >= first])
    assert result.warnings == []
    assert day_metadata(result.files["A"][0], "dolthub").revision == REVISION
    for options in ({}, {"offline": True}, {"end": "2025-06-30"}):
        assert collect("A,B,C", **options).files == result.files
        assert hub.requests == []


def test_a_longer_range_fetches_only_the_new_days_and_changes_no_file(hub, collect):
    hub.add("A", "2025-05-27", "2025-06-13", **SMALL)
    before = {path: path.read_bytes() for path in collect("A", *WEEK).files["A"]}
    hub.database.execute("UPDATE option_chain SET bid = '0.01'")
    after = collect("A", "2025-05-30", "2025-06-09").files["A"]
    assert hub.asked_days() == ["2025-05-30", "2025-06-09"]
    assert {path: path.read_bytes() for path in after[1:-1]} == before


@pytest.mark.parametrize(
    ("first", "last", "warning"),
    [
        ("2019-04-08", "2019-05-04", "one chain a week"),  # Good Friday's Saturday is Thursday
        ("2019-12-21", "2020-01-24", "one chain a week"),
        ("2024-08-26", "2024-09-13", "only Mondays, Wednesdays and Fridays"),  # with Labor Day
    ],
)
def test_each_period_gives_its_trading_days_and_no_holiday(hub, collect, first, last, warning):
    rows = hub.add("A", first, last, **SMALL)
    result = collect("A", str(rows["date"].min()), last)
    assert_same_quotes(chains(result), rows)
    assert set(rows["date"]) <= set(sessions("2019-01-01", last))
    assert warning in result.warnings[0]
    assert "no quotes" not in str(result.warnings)


def test_a_holiday_is_not_the_latest_day(hub, collect):
    hub.add("A", "2025-06-16", "2025-06-19", **SMALL)
    assert chains(collect("A", "2025-06-16"))[0]["date"].max() == pd.Timestamp("2025-06-18")


def test_a_missing_day_is_remembered_unless_it_may_yet_appear(hub, collect, set_clock):
    set_clock("2025-06-13 12:00")
    hub.add("A", "2025-06-02", "2025-06-12", lacking=["2025-06-03", "2025-06-11"], **SMALL)
    result = collect("A", "2025-06-02", "2025-06-13")
    assert result.warnings == [
        "A: DoltHub has no quotes for 2025-06-03, 2025-06-11.",
        "A: DoltHub's quotes end on 2025-06-12 so far, before `end`.",
    ]
    assert result.unsettled == ["A"]
    set_clock("2025-06-14 12:00")
    hub.add("A", "2025-06-02", "2025-06-13", **SMALL)
    result = collect("A", "2025-06-02", "2025-06-13")
    assert hub.asked_days() == ["2025-06-11", "2025-06-13"]
    assert result.unsettled == []


def test_without_an_end_a_new_day_is_looked_for_once_it_is_due(hub, collect, set_clock):
    set_clock("2025-06-07 12:00")
    hub.add("A", *WEEK, **SMALL)
    assert collect("A", WEEK[0]).valid_until == datetime(2025, 6, 10, 6, 35, tzinfo=UTC)
    hub.add("A", "2025-06-09", "2025-06-09", **SMALL)
    set_clock("2025-06-10 02:00")
    collect("A", WEEK[0])
    assert hub.requests == []
    set_clock("2025-06-10 03:00")
    collect("A", WEEK[0])
    assert hub.asked_days() == ["2025-06-09"]


def wrong_day(body):
    rows = body.get("data", body)["rows"]
    rows[0][0 if "data" in body else "date"] = "2020-01-06"


FAULTS = {
    **{status: status for status in (403, 429, 500, 503, 504)},
    **{how: how for how in ("drop", "stall", "truncate", "half", "html")},
    **{status: spoil(status) for status in ("error", "timeout", "row_limit", "not_workspace")},
    "upstream": (400, {"query_execution_message": "upstream returned status 502"}),
    "wrong day": wrong_day,
}


@pytest.mark.parametrize("has_v2", [True, False])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_retried_and_never_stored(
    hub, collect, tmp_path, monkeypatch, fault, has_v2
):
    if fault == "stall":
        monkeypatch.setattr(http, "CONNECT_AND_READ_SECONDS", (10, 0.3))
    hub.has_v2 = has_v2
    days = "2025-06-02", "2025-06-03"
    hub.add("BAD", *days, **SMALL)
    rows = hub.add("A", *days, **SMALL)
    hub.fail(FAULTS[fault], match="'BAD'")
    hub.fail(FAULTS[fault], match="'A'", times=2)
    result = collect("BAD,A", *days)
    assert_same_quotes(chains(result), rows)
    assert "run again later" in result.failures["BAD"]
    assert not list(tmp_path.rglob("BAD/*"))


def test_a_reply_of_exactly_the_row_limit_counts_as_cut(hub, collect):
    rows = hub.add("A", *WEEK, strikes=45)
    hub.fail(lambda body: body["data"].update(status="success"))
    assert len(rows) * 4 / 5 > 1000
    assert_same_quotes(chains(collect("A", *WEEK)), rows)


def test_a_stopped_run_resumes(hub, collect):
    rows = hub.add("A", *WEEK, **SMALL)
    hub.fail(401, match="'A'", after=1)
    assert "refused the query (HTTP 401)" in collect("A", *WEEK).failures["A"]
    assert "1 of 5 days are not stored" in collect("A", *WEEK, offline=True).warnings[0]
    hub.heal()
    assert_same_quotes(chains(collect("A", *WEEK)), rows)
    assert hub.asked_days() == ["2025-06-06"]


def test_a_damaged_file_is_fetched_again(hub, collect):
    rows = hub.add("A", *WEEK, **SMALL)
    path = collect("A", *WEEK).files["A"][0]
    path.write_bytes(path.read_bytes()[:-9])
    assert_same_quotes(chains(collect("A", *WEEK)), rows)
    assert hub.asked_days() == [WEEK[0]]


def test_waits_grow_and_obey_the_service(hub, collect, waits):
    hub.add("A", *WEEK, **SMALL)
    hub.fail(503, times=3)
    hub.fail(429, times=1, headers={"Retry-After": 3600})
    collect("A", *WEEK)
    assert [wait for wait in waits if wait > http.SECONDS_BETWEEN_REQUESTS] == [0.5, 1, 2, 60]


def test_a_long_outage_stops_the_requests(hub, collect):
    hub.add("A", *WEEK, **SMALL)
    hub.fail(503, match="act_symbol")
    result = collect("A,B,C,D,E,F,G", *WEEK)
    assert result.failures["G"].startswith("Not tried")
    assert len(hub.requests) == 2 + 6 + 4 * 3


def test_tickers_that_it_lacks_get_the_alternatives(hub, collect):
    rows = hub.add("BRK.B", *WEEK, **SMALL)
    result = collect("SPX,QQQ,BRK-B", *WEEK)
    assert_same_quotes(chains(result), rows.assign(ticker="BRK-B"))
    for ticker in ("SPX", "QQQ"):
        assert "`chains: marketdata`" in result.failures[ticker]
    assert "SPX" not in str(hub.requests)
    assert collect("SPX,QQQ,BRK-B", *WEEK) == result
    assert hub.requests == []


def test_what_cannot_be_served_is_one_error(hub, collect, monkeypatch):
    hub.add("A", *WEEK, **SMALL)
    with pytest.raises(InputError, match="`offline: true` forbids"):
        collect("A", *WEEK, offline=True)
    with pytest.raises(InputError, match=r"run from 2019-02-08 .* to 2025-06-06"):
        collect("A", "2017-01-03", "2017-05-31")
    with pytest.raises(InputError, match="not a ticker"):
        collect("A' OR '1'='1")
    hub.unplug()
    assert "no index options" in collect("^SPX").failures["^SPX"]
    with pytest.raises(InputError, match="Check the connection"):
        collect("A")
    monkeypatch.setenv("SKEWLAB_DOLTHUB_URL", "127.0.0.1")
    with pytest.raises(InputError, match="SKEWLAB_DOLTHUB_URL must be"):
        collect("A")


def test_values_stay_text_in_sql(hub):
    values = ["M&M", "x' OR '1'='1"]
    assert list(hub.database.execute(f"SELECT {sql_list(values)}").fetchone()) == values


def test_a_terminal_gets_a_bar_with_the_time_left(hub, collect, capsys, monkeypatch):
    hub.add("A", *WEEK, **SMALL)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    collect("A", *WEEK)
    shown = capsys.readouterr().err
    assert "5/5" in shown
    assert "time left" in shown


def test_earnings_dates_are_renewed_only_for_later_quotes(hub, tmp_path, set_clock):
    def collect(last_day, offline=False):
        hub.requests.clear()
        tickers = ["BRK-B", "SPY"]
        return collect_earnings(tickers, tmp_path, last_day=as_date(last_day), offline=offline)

    set_clock("2025-06-10 12:00")
    times = ["Before market open", "After market close", None]
    hub.add_earnings([("BRK.B", f"2025-0{n + 1}-15", time) for n, time in enumerate(times)])
    assert "forbids" in collect("2025-06-09", offline=True).failures["SPY"]
    first = collect("2025-06-09")
    table = read_earnings(pairs(first))
    assert table["ticker"].tolist() == ["BRK-B"] * 3
    assert table["date"].dt.date.tolist() == [date(2025, month, 15) for month in (1, 2, 3)]
    assert table["time"].fillna("").tolist() == ["before", "after", ""]
    assert first.warnings == ["SPY: DoltHub has no earnings dates for it."]

    set_clock("2025-08-10 12:00")
    hub.add_earnings([("BRK.B", "2025-07-15", None)])
    assert "could not be renewed" in collect("2025-08-08", offline=True).warnings[0]
    assert len(read_earnings(pairs(collect("2025-08-08")))) == 4
    assert collect("2025-06-09") == first
    assert hub.requests == []
