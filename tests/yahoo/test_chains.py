"""What a snapshot holds, and which snapshots a study gets."""

from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skewlab.sources import tables
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.sources.yahoo.collect import take_snapshots
from skewlab.sources.yahoo.snapshots import read_next_earnings, read_snapshot, snapshot_facts
from tests.support.yahoo_market import RATE


def result(body):
    return body["optionChain"]["result"][0]


def snapshot_at(yahoo, root, time, ticker="AAPL"):
    yahoo.set_time(time)
    before = set(list_snapshots(root, [ticker]))
    take_snapshots([ticker], root)
    (added,) = set(list_snapshots(root, [ticker])) - before
    return added


def test_a_snapshot_holds_every_contract_of_every_expiry(yahoo, chains):
    yahoo.add("LEAP", level=80, expiries=16)
    collected = chains("LEAP")
    (path,) = collected.files["LEAP"]
    chain, facts = read_snapshot(path), snapshot_facts(path)

    assert chain.dtypes.astype(str).to_dict() == tables.CHAIN
    assert chain.groupby(["expiry", "kind"]).size().tolist() == [25] * 32
    assert (chain["bid"] == 0).any()
    assert chain["price"].isna().all()
    assert set(zip(chain["ticker"], chain["date"], chain["spot"], strict=True)) == {
        ("LEAP", pd.Timestamp("2025-06-10"), 80)
    }
    assert facts.quote_time == datetime(2025, 6, 10, 20, tzinfo=UTC)
    assert (facts.market_state, facts.spot, collected.warnings) == ("POST", 80, [])
    assert {"lastPrice", "openInterest", "impliedVolatility"} <= set(pd.read_parquet(path))


def test_kinds_strikes_and_expiries_stay_with_their_quotes(chains):
    chain = read_snapshot(chains("^SPX").files["^SPX"][0])
    quoted = chain[chain["bid"] > 0].assign(mid=(chain["bid"] + chain["ask"]) / 2)
    mids = quoted.pivot(index=["root", "expiry", "strike"], columns="kind", values="mid")
    pairs = mids.dropna().reset_index()
    years = (pairs["expiry"] - pd.Timestamp("2025-06-10")).dt.days / 365
    parity = 6000 - pairs["strike"] * np.exp(-RATE * years)
    assert set(pairs["root"]) == {"SPX", "SPXW"}
    np.testing.assert_allclose(pairs["call"] - pairs["put"], parity, atol=0.011)


def test_roots_and_odd_contract_sizes_are_marked(yahoo, chains):
    yahoo.add("AMD", roots=("AMD", "AMD1", "AMD7"))
    chain = read_snapshot(chains("AMD").files["AMD"][0])
    assert set(zip(chain["root"], chain["adjusted"], strict=True)) == {
        ("AMD", False),
        ("AMD1", False),
        ("AMD7", True),
    }


def test_absent_fields_and_an_absent_side_do_no_harm(yahoo, chains):
    def thin_out(body):
        chain = result(body)["options"][0]
        chain["calls"] = []
        del chain["puts"][0]["bid"]
        for put in chain["puts"]:
            del put["contractSize"], put["volume"], put["inTheMoney"], put["lastTradeDate"]

    yahoo.fail("AAPL", thin_out)
    chain = read_snapshot(chains("AAPL").files["AAPL"][0])
    assert (len(chain), set(chain["kind"]), chain["bid"].isna().sum()) == (100, {"put"}, 4)
    assert not chain["adjusted"].any()


@pytest.mark.parametrize(
    ("ticker", "time", "quote_date"),
    [
        ("AAPL", "2025-06-10 23:30", date(2025, 6, 10)),  # the 11th in UTC
        ("AAPL", "2025-06-15 12:00", date(2025, 6, 13)),  # a Sunday
        ("AAPL", "2025-06-19 12:00", date(2025, 6, 18)),  # a holiday
        ("KIWI", "2025-06-10 19:00", date(2025, 6, 11)),  # the 10th in UTC
    ],
)
def test_the_quote_date_is_that_of_the_last_trade_at_the_exchange(
    yahoo, root, ticker, time, quote_date
):
    yahoo.add("KIWI", zone="Pacific/Auckland")
    assert snapshot_facts(snapshot_at(yahoo, root, time, ticker)).quote_date == quote_date


def test_any_spelling_of_a_ticker_finds_its_folder(yahoo, chains, root):
    collected = chains("^spx", "_SPX", "brk.b", "WSU.DE", "7203", "../x")
    folders = {ticker: paths[0].parent.name for ticker, paths in collected.files.items()}
    assert list(folders.values()) == ["%5ESPX", "%5ESPX", "BRK-B", "WSU.DE", "7203"]
    assert list(folders) == ["^spx", "_SPX", "brk.b", "WSU.DE", "7203"]
    assert "is not a ticker" in collected.failures["../x"]
    assert yahoo.asked("options") == ["^SPX", "BRK-B", "WSU.DE", "7203"]
    assert len(list(root.parent.rglob("*.parquet"))) == 4


def test_a_later_run_fetches_only_a_new_ticker(yahoo, chains):
    first = chains("AAPL")
    yahoo.set_time("2025-06-17 17:00")
    yahoo.requests.clear()
    second = chains("AAPL", "MSFT")
    assert second.files["AAPL"] == first.files["AAPL"]
    assert yahoo.asked("options") == ["MSFT"]


def test_the_latest_usable_pull_of_each_day_counts(yahoo, chains, root):
    times = ["10 11:00", "10 16:30", "10 19:00", "11 07:00", "11 12:00", "13 07:00"]
    pulls = [snapshot_at(yahoo, root, f"2025-06-{time}") for time in times]
    collected = chains("AAPL", offline=True)
    assert collected.files["AAPL"] == [pulls[2], pulls[4]]
    intraday, zero_bids, superseded = collected.warnings
    assert "2025-06-11 were taken during trading hours" in intraday
    assert "2025-06-12 had zero bids" in zero_bids
    assert "2 pulls are superseded" in superseded


def test_start_and_end_are_both_included(yahoo, chains, root):
    pulls = [snapshot_at(yahoo, root, f"2025-06-{day} 17:00") for day in (10, 11, 12, 13)]
    pulls[0].rename(pulls[0].with_name("renamed.parquet"))
    assert chains("AAPL", start=date(2025, 6, 11), end=date(2025, 6, 12)).files == {
        "AAPL": pulls[1:3]
    }


def test_a_start_before_the_archive_is_noted(chains):
    (note,) = chains("AAPL", start=date(2025, 5, 1)).warnings
    assert "starts on 2025-05-01 but the archive on 2025-06-10" in note


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda result: result["quote"].update(regularMarketPrice=202), "spot moved"),
        (lambda result: result["quote"].update(marketState="PRE"), "before the next open"),
        (lambda result: result["options"][0].update(calls=[], puts=[]), "lack an expiry"),
    ],
)
def test_a_doubtful_pull_is_noted_on_every_run(yahoo, chains, change, note):
    yahoo.fail("AAPL", lambda body: change(result(body)), after=4)
    (first,) = chains("AAPL").warnings
    assert note in first
    assert chains("AAPL", offline=True).warnings == [first]


def test_a_halted_ticker_is_noted(yahoo, chains):
    month_ago = int(datetime(2025, 5, 9, 20, tzinfo=UTC).timestamp())
    yahoo.fail("AAPL", lambda body: result(body)["quote"].update(regularMarketTime=month_ago))
    (note,) = chains("AAPL").warnings
    assert "2025-05-09 were fetched days after" in note


def test_progress_is_shown_only_on_a_terminal(yahoo, chains, capsys, monkeypatch):
    chains("AAPL")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    yahoo.add("LEAP", expiries=12)
    chains("LEAP")
    shown = capsys.readouterr().err
    assert "LEAP: expiry 11 of 12" in shown
    assert "600 contracts of 2025-06-10 stored" in shown


def test_last_trades_serve_overnight_as_the_error_says(yahoo, chains):
    yahoo.set_time("2025-06-11 03:00")
    assert "add market_price=last" in chains("SPG").failures["SPG"]
    yahoo.requests.clear()
    collected = chains("SPG", market_price="last")
    assert (yahoo.requests, collected.warnings) == ([], [])
    chain = read_snapshot(*collected.files["SPG"])
    at_the_money = chain[chain["strike"] == 160]
    assert (at_the_money["last_price"] > 1).all()
    assert (at_the_money["last_trade_date"] == pd.Timestamp("2025-06-10")).all()
    assert set((chain["date"] - chain["last_trade_date"]).dt.days) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("announced", "expected"),
    [
        ("2025-06-10 07:00", []),  # the quotes already reflect it
        ("2025-06-10 16:00", [("2025-06-10", "after")]),
        ("2025-07-15 07:00", [("2025-07-15", "before")]),
        ("2025-07-15 12:00", [("2025-07-15", "")]),
    ],
)
def test_a_snapshot_keeps_the_next_earnings_date(yahoo, chains, announced, expected):
    stamp = int(pd.Timestamp(announced, tz="America/New_York").timestamp())
    yahoo.fail("ON", lambda body: result(body)["quote"].update(earningsTimestamp=stamp))
    old = next(Path(__file__).parent.glob("version_1/snapshots/*/*.parquet"))
    table = read_next_earnings([("DEMO", old), ("ON", *chains("ON").files["ON"])])
    assert list(zip(table["date"].astype(str), table["time"].fillna(""), strict=True)) == expected
