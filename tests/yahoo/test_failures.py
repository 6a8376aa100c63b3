"""Each failure has its own message, waits are bounded, and no ticker stops another."""

import os
import subprocess
import sys
from datetime import date

import pytest

from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.sources.yahoo.collect import HistoryRequest, collect_history, take_snapshots
from skewlab.sources.yahoo.snapshots import read_snapshot
from tests.support.yahoo import NO_CHAIN

NEED = HistoryRequest(date(2025, 5, 1), date(2025, 6, 10))
LASTING = [
    (429, "rate limit was hit (HTTP 429)", [2, 5, 10, 20]),
    (500, "server is failing (HTTP 500)", [1, 2, 4, 8]),
    (503, "server is failing (HTTP 503)", [1, 2, 4, 8]),
    ("html", "a page that is not data", [1, 2, 4, 8]),
    ("drop", "kept dropping", [1, 2, 4, 8]),
    ("truncate", "kept dropping", [1, 2, 4, 8]),
    (401, "refused the request (HTTP 401)", []),
    (403, "refused the request (HTTP 403)", []),
    (404, "Unknown ticker", []),
]


def result(body):
    return body["optionChain"]["result"][0]


@pytest.fixture(params=["chains", "history"])
def fetch(request, chains, root):
    if request.param == "chains":
        return chains
    return lambda *tickers: collect_history(dict.fromkeys(tickers, NEED), root, offline=False)


@pytest.mark.parametrize(("how", "message", "back_off"), LASTING)
def test_a_lasting_fault_fails_one_ticker_until_the_next_run(
    yahoo, fetch, root, waits, capsys, how, message, back_off
):
    yahoo.fail("AAPL", how)
    collected = fetch("AAPL", "MSFT")
    assert message in collected.failures["AAPL"]
    assert capsys.readouterr().err.count("; retry") == len(back_off)
    assert waits == back_off
    assert list(collected.files) == [folder.name for folder in root.iterdir()] == ["MSFT"]
    yahoo.heal()
    assert list(fetch("AAPL", "MSFT").files) == ["AAPL", "MSFT"]


@pytest.mark.parametrize("how", [429, 502, "html", "drop", "truncate"])
def test_a_passing_fault_is_waited_out(yahoo, fetch, waits, how):
    symbol = f"NEW-{how}".upper()  # yfinance memoises the first reply about a symbol
    yahoo.add(symbol)
    yahoo.fail(symbol, how, times=4)
    assert list(fetch(symbol).files) == [symbol]
    assert waits


@pytest.mark.parametrize(
    ("header", "wait"), [("7", 7), ("86400", 60), ("Tue, 10 Jun 2025 23:00:00 GMT", 60), ("x", 2)]
)
def test_retry_after_is_honoured_up_to_a_minute(yahoo, chains, waits, header, wait):
    yahoo.fail("AAPL", 429, times=2, headers={"Retry-After": header})
    assert chains("AAPL").files
    assert waits == [wait]


def test_a_refusal_for_want_of_a_crumb_is_reported_as_the_rate_limit(yahoo, chains):
    yahoo.fail("*", 401, times=1)  # makes yfinance drop any crumb that it holds
    yahoo.fail("*", 429, kind="crumb")
    assert "rate limit" in chains("AAPL").failures["AAPL"]
    yahoo.heal()
    assert chains("AAPL").files


def test_without_a_network_a_long_list_fails_soon(yahoo, fetch, waits):
    yahoo.unplug()
    collected = fetch(*(f"T{number}" for number in range(200)))
    assert len(collected.failures) == 200
    assert all("No network" in reason for reason in collected.failures.values())
    assert waits == [1, 2, 1, 1, 1, 1]


def test_a_lasting_rate_limit_is_left_alone_after_five_tickers(yahoo, chains, waits):
    yahoo.fail("*", 429)
    collected = chains(*(f"T{number}" for number in range(200)))
    assert len(yahoo.asked("options")) == 5
    assert sum(waits) == 37 + 4 * 2
    assert "Not tried" in collected.failures["T199"]
    assert "rate limit" in collected.failures["T199"]


def test_an_answer_restores_full_patience(yahoo, chains, waits):
    yahoo.fail("AAPL", 429)
    yahoo.fail("ON", 429, times=6)
    assert list(chains("AAPL", "MSFT", "ON").files) == ["MSFT", "ON"]
    assert waits == [2, 5, 10, 20, 2, 5, 10]


def test_unknown_tickers_do_not_count_as_an_outage(fetch):
    collected = fetch(*(f"NOPE{number}" for number in range(8)), "AAPL")
    assert list(collected.files) == ["AAPL"]
    assert all(reason.startswith("Unknown ticker") for reason in collected.failures.values())


def test_a_ticker_without_options_is_told_from_an_unknown_one(yahoo, chains):
    yahoo.add("^GSPC", roots=())
    yahoo.add("GONE", roots=())
    yahoo.fail("GONE", lambda body: result(body)["quote"].pop("regularMarketPrice"))
    failures = chains("BTC-USD", "^GSPC", "GONE").failures
    assert failures["BTC-USD"].startswith("No listed options")
    assert failures["^GSPC"].endswith("Try ^SPX.")
    assert "may be delisted" in failures["GONE"]


def test_zero_bids_are_stored_but_never_used(yahoo, chains, root):
    def one_stale_quote(body):
        result(body)["options"][0]["calls"][0].update(bid=59.0, ask=61.0)

    yahoo.set_time("2025-06-11 07:00")
    yahoo.fail("AAPL", one_stale_quote)
    reason = chains("AAPL").failures["AAPL"]
    assert "only 4 of 200 contracts" in reason
    assert "between 10:00 and 16:00 New York time" in reason
    (blank,) = list_snapshots(root, ["AAPL"])
    assert len(read_snapshot(blank)) == 200

    yahoo.set_time("2025-06-11 11:00")
    assert chains("AAPL").files["AAPL"] == list_snapshots(root, ["AAPL"])[1:] != []


def test_zero_bids_just_after_the_open_are_not_blamed_on_the_hour(yahoo, chains):
    yahoo.set_time("2025-06-11 09:35")
    yahoo.add("AAPL", zero_bids=True)
    assert "lag the open" in chains("AAPL").failures["AAPL"]


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        (429, "rate limit"),
        (401, "HTTP 401"),
        ("drop", "kept dropping"),
        (NO_CHAIN, "no chain for 2025-08-15"),
        (lambda body: result(body).update(options=[]), "no chain for 2025-08-15"),
        (lambda body: result(body)["options"][0].update(expirationDate=86400), "another expiry"),
        (lambda body: result(body)["quote"].update(regularMarketTime=1749648601), "new trading"),
    ],
)
def test_a_chain_cut_off_midway_is_not_stored(yahoo, chains, root, how, cause):
    yahoo.fail("AAPL", how, after=3)
    reason = chains("AAPL").failures["AAPL"]
    assert "cut off after 2 of 4 expiries" in reason
    assert cause in reason
    assert not root.exists()


def test_a_fault_midway_repeats_only_that_request(yahoo, chains):
    yahoo.fail("AAPL", "drop", after=3, times=1)
    assert len(read_snapshot(chains("AAPL").files["AAPL"][0])) == 200
    assert sum("date" in request.query for request in yahoo.requests) == 5


def test_expiries_without_any_contract_are_no_snapshot(yahoo, chains):
    yahoo.fail("AAPL", lambda body: result(body)["options"][0].update(calls=[], puts=[]))
    assert "lists 4 expiries for AAPL but sent no contracts" in chains("AAPL").failures["AAPL"]


@pytest.mark.parametrize(
    "how",
    [
        {"something": "else"},
        {"optionChain": {"result": None}},
        lambda body: result(body)["quote"].pop("regularMarketTime"),
        lambda body: result(body)["quote"].update(exchangeTimezoneName="Nowhere/Else"),
    ],
)
def test_a_reply_of_another_shape_fails_that_ticker_alone(yahoo, chains, how):
    yahoo.fail("AAPL", how)
    collected = chains("AAPL", "MSFT")
    assert "could not be understood" in collected.failures["AAPL"]
    assert list(collected.files) == ["MSFT"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": date(2025, 5, 30)}, "run --config chains=dolthub tickers=AAPL end=2025-05-30`"),
        ({"start": date(2025, 7, 1)}, "no quotes yet for 2025-07-01"),
        ({"offline": True}, "`offline: true` forbids"),
    ],
)
def test_no_request_is_made_when_none_can_help(yahoo, chains, options, message):
    assert message in chains("AAPL", **options).failures["AAPL"]
    assert yahoo.requests == []


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ({"end": date(2025, 6, 9)}, "no past chains"),
        ({"start": date(2025, 6, 11)}, "no quotes yet"),
    ],
)
def test_a_pull_just_outside_the_dates_is_kept_but_not_used(chains, root, dates, message):
    assert message in chains("AAPL", **dates).failures["AAPL"]
    assert len(list_snapshots(root, ["AAPL"])) == 1


def test_thursdays_chain_can_be_had_on_easter_sunday(yahoo, chains):
    yahoo.set_time("2025-04-20 12:00")
    assert chains("AAPL", start=date(2025, 4, 17), end=date(2025, 4, 17)).files


def test_an_archive_that_cannot_be_written_is_a_failure(yahoo, root):
    root.write_text("a file in the folder's place")
    assert "could not be stored" in take_snapshots(["AAPL"], root).failures["AAPL"]


def test_yfinances_fallback_library_gives_the_same_messages(yahoo, root):
    yahoo.fail("MSFT", "drop")
    yahoo.fail("ON", "truncate")
    yahoo.fail("BRK-B", 401)
    code = (
        "import pathlib, sys; from skewlab.sources.yahoo.collect import take_snapshots;"
        "take_snapshots(sys.argv[1:], pathlib.Path('store'))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, "MSFT", "AAPL", "ON", "BRK-B"],
        cwd=root.parent,
        env={**os.environ, "YF_DISABLE_CURL_CFFI": "1"},
        capture_output=True,
        text=True,
    )
    assert "MSFT failed. The connection to Yahoo kept dropping" in run.stderr
    assert "ON failed. The connection to Yahoo kept dropping" in run.stderr
    assert "BRK-B failed. Yahoo refused the request (HTTP 401)" in run.stderr
    assert [folder.name for folder in root.iterdir()] == ["AAPL"]
