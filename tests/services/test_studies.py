"""Whole studies on the services' stand-ins, against the same rows in a file."""

import json
import shutil
import zipfile

import pandas as pd
import pytest

import skewlab
from skewlab.cli import main
from tests.support import service_market
from tests.support.dolthub import spoil
from tests.support.marketdata import TOKEN
from tests.support.study import Folder

pytestmark = pytest.mark.filterwarnings("ignore::skewlab.errors.StudyWarning")

SETTINGS = {
    "closes": "closes.csv",
    "rate": 0.043,
    "models": ["bs", "gc3", "bs_implied"],
    "exercise": "european",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = Folder(tmp_path / "author", **SETTINGS)
    monkeypatch.chdir(folder.path)
    service_market.closes(["AAPL", "SPY"], "2023-01-01").to_csv("closes.csv", index=False)
    return folder


def assert_both_routes_equal_the_file(folder, rows, spoil_replies):
    rows.to_csv("chains.csv", index=False)
    expected = skewlab.run_study(**folder.config | {"chains": "chains.csv"})
    assert expected.prices["bs_implied"].notna().mean() > 0.5

    shutil.rmtree("data", ignore_errors=True)
    spoil_replies()
    from_python = skewlab.run_study(**folder.config)
    shutil.rmtree("data")
    spoil_replies()
    folder.skewlab("run", "--cores", 2)
    for result in (from_python, skewlab.load_study(folder.results)):
        for name in ("prices", "scores"):
            actual, wanted = (getattr(each, name) for each in (result, expected))
            pd.testing.assert_frame_equal(
                actual.drop(columns="root", errors="ignore"),
                wanted.drop(columns="root", errors="ignore"),
            )


def test_a_dolthub_study_equals_the_files_and_reproduces_offline(hub, folder, capsys):
    dates = {"start": "2024-08-26", "end": "2024-09-17"}  # a holiday, and the change to daily
    rows = pd.concat(hub.add(ticker, *dates.values()) for ticker in ("AAPL", "SPY"))
    hub.add_earnings(
        [("AAPL", f"2024-{month:02}-01", "After market close") for month in (2, 5, 8, 11)]
    )
    folder.configure(chains="dolthub", earnings="dolthub", tickers=["AAPL", "SPY"], **dates)

    def spoil_replies():
        hub.heal()
        faults = [
            503,
            "truncate",
            spoil("timeout"),
            "html",
            spoil("row_limit"),
            spoil("error"),
            404,
        ]
        for fault in faults:
            hub.fail(fault, match="act_symbol =", after=1, times=1)

    assert_both_routes_equal_the_file(folder, rows, spoil_replies)
    assert any("v1alpha1" in request.path for request in hub.requests)
    assert "SPY: DoltHub has no earnings dates for it." in list(folder.table("warnings")["message"])

    hub.requests.clear()
    assert main(["bundle", "study"]) == 0
    assert main(["reproduce", "study.zip", "--cores", "2"]) == 0
    assert "prices: agrees" in capsys.readouterr().out
    assert hub.requests == []


def test_a_marketdata_study_equals_the_files_and_a_reviewer_fetches_its_chains(
    marketdata, folder, tmp_path, monkeypatch, capsys
):
    marketdata.weeks = (2, 3, 4)
    days = service_market.sessions("2025-06-02", "2025-06-06")
    rows = pd.concat(marketdata.chain("SPY", day) for day in days)
    folder.configure(chains="marketdata", tickers=["SPY"], start=days[0], end=days[-1])

    def spoil_replies():
        marketdata.heal()
        for fault in (500, "half", "drop", (429, {"s": "error"})):
            marketdata.fail(fault, after=1, times=1)

    assert_both_routes_equal_the_file(folder, rows, spoil_replies)

    bundle = str(tmp_path / "study.zip")
    assert main(["bundle", "study", "-o", bundle, "--include-restricted"]) == 0
    with zipfile.ZipFile(bundle) as archive:
        assert sum(name.startswith("data/marketdata/") for name in archive.namelist()) == 5
    assert main(["bundle", "study", "-o", bundle]) == 0
    with zipfile.ZipFile(bundle) as archive:
        repeat_quotes = (".parquet", ".html", ".xlsx", "case_study.csv")
        assert not [name for name in archive.namelist() if name.endswith(repeat_quotes)]
        index = archive.read("bundle.json")
    assert len({day["rows_sha256"] for day in json.loads(index)["withheld"]["marketdata"]}) == 5
    written = [path.read_bytes() for path in folder.path.rglob("*") if path.is_file()]
    assert not any(TOKEN.encode() in content for content in (index, *written))

    monkeypatch.chdir(tmp_path)
    marketdata.credits = 3
    capsys.readouterr()
    assert main(["reproduce", bundle]) == 2
    assert "again with --fetch" in capsys.readouterr().err
    assert main(["reproduce", bundle, "--fetch"]) == 2
    assert "Still to fetch: 2 days" in capsys.readouterr().err
    marketdata.credits = 2
    marketdata.fail(lambda body: body.update(openInterest=body["volume"]), times=1)
    assert main(["reproduce", bundle, "--fetch", "--cores", "2"]) == 0
    output = capsys.readouterr().out
    assert "quotes differ from the author's for SPY on 2025-06-05." in output
    assert "prices: not compared" in output
