"""The real yfinance inside real Snakemake jobs. A run takes long, so each one covers many cases."""

import html
import re
import time
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.study import Folder
from tests.support.yahoo_market import RATE

QUICK = {"models": ["bs", "gc3"]}
CURVE = {"^IRX", "^FVX", "^TNX"}
REASONS = {
    "LIMITED": "rate limit was hit (HTTP 429)",
    "REFUSED": "refused the request (HTTP 401)",
    "BROKEN": "server is failing (HTTP 503)",
    "DROPPED": "kept dropping",
    "CUT": "cut off after 2 of 4 expiries",
    "NOPE": "Unknown ticker",
    "BTC-USD": "No listed options",
    "BLANK": "Come back on a trading day between 10:00 and 16:00 New York time",
    "BARLESS": "server is failing (HTTP 500)",
}


def stored(folder):
    return {path: path.read_bytes() for path in (folder.path / "data").rglob("*.parquet")}


def said_about(ticker, output):
    return " ".join(line for line in output.splitlines() if re.search(rf"\b{ticker}\b", line))


def test_a_live_study_goes_on_past_every_failure_and_tries_again(yahoo, tmp_path):
    for symbol in ("LIMITED", "REFUSED", "BROKEN", "DROPPED", "CUT", "BARLESS"):
        yahoo.add(symbol)
    yahoo.add("BLANK", zero_bids=True)
    for symbol, how in {"LIMITED": 429, "REFUSED": 401, "BROKEN": 503, "DROPPED": "drop"}.items():
        yahoo.fail(symbol, how)
    yahoo.fail("CUT", "truncate", after=3)
    yahoo.fail("BARLESS", 500, kind="chart")
    yahoo.fail("^SPX", 429, after=2, times=4)
    yahoo.fail("*", lambda body: time.sleep(0.05), kind="chart")  # lets any overlap show
    sound = {"AAPL", "^SPX", "BRK-B", "WSU.DE", "ON", "7203"}
    folder = Folder(tmp_path, name="today", **QUICK)
    tickers = ",".join(["aapl,^SPX,brk-b,WSU.DE,ON,7203", *REASONS])
    live = ("--config", "chains=yahoo", f"tickers={tickers}")

    output = folder.snakemake(*live).stdout

    report = html.unescape((folder.results / "report.html").read_text("utf-8"))
    for ticker, reason in REASONS.items():
        assert reason in said_about(ticker, output)
        assert ticker in report
        assert reason in report
    assert "2025-06-10" in report
    assert "^SPX: rate limit; retry 2" in output
    assert yahoo.most_at_once == 1
    archive = {path.name for path in (tmp_path / "data/snapshots").iterdir()}
    assert archive == sound - {"^SPX"} | {"%5ESPX", "BLANK", "BARLESS"}

    prices = folder.table("prices")
    assert set(prices["ticker"]) == sound
    assert prices[["bs", "gc3"]].notna().all(axis=None)
    assert (prices["date"] == pd.Timestamp("2025-06-10")).all()
    np.testing.assert_allclose(prices["rate"], RATE, atol=2e-4)
    for (ticker, expiry), quotes in prices.groupby(["ticker", "expiry"]):
        listing = yahoo.listings[ticker]
        forward = listing.forward(date(2025, 6, 10), listing.level, pd.Timestamp(expiry).date())
        assert (quotes["spot"] == listing.level).all()
        np.testing.assert_allclose(quotes["forward"], forward, rtol=2e-3)
    moments = folder.table("moments").set_index("ticker")
    for ticker in sound:  # AAPL split within the window
        volatility = yahoo.listings[ticker].volatility
        assert moments.loc[ticker, "volatility"] == pytest.approx(volatility, rel=0.2)

    yahoo.heal()
    yahoo.add("BLANK")
    yahoo.requests.clear()
    folder.snakemake("moments", *live)
    assert set(yahoo.asked("options")) == REASONS.keys() - {"BARLESS"}
    mended = REASONS.keys() - {"NOPE", "BTC-USD"}
    assert set(yahoo.asked("chart")) == mended
    assert set(folder.table("moments")["ticker"]) == sound | mended


def test_a_panel_grows_and_outlives_whatever_snakemake_is_told(yahoo, tmp_path):
    folder = Folder(tmp_path, chains="yahoo", tickers=["AAPL"], **QUICK)
    yahoo.set_time("2025-06-10 11:00")
    output = folder.snakemake("moments", "rates").stdout
    assert "taken during trading hours" in output
    assert "the close of 2025-06-10 is not final" in output

    for time_of_pull in ("2025-06-10 16:45", "2025-06-11 16:45"):
        yahoo.set_time(time_of_pull)
        pull = folder.skewlab("snapshot", "aapl", "NOPE", ok=False)
        assert "Unknown ticker" in said_about("NOPE", pull.stdout)
    (tmp_path / "config.yaml").write_text("chains: yahoo\nmodels: [bs, gc3]\ntickers: [AAPL, ON]\n")
    yahoo.requests.clear()
    folder.snakemake("scores")
    assert yahoo.asked("options") == ["ON"]
    prices = folder.table("prices")
    closes = yahoo.listings["AAPL"].closes
    spots = prices[prices["ticker"] == "AAPL"].groupby("date")["spot"].unique().map(list)
    assert spots.tolist() == [[closes[date(2025, 6, 10)]], [closes[date(2025, 6, 11)]]]
    archive, scores = stored(folder), (folder.results / "scores.csv").read_bytes()

    yahoo.set_time("2025-06-18 16:45")
    yahoo.requests.clear()
    assert folder.pending("scores") == set()
    folder.snakemake("--forceall", "scores")
    assert (folder.results / "scores.csv").read_bytes() == scores
    assert yahoo.requests == []

    yahoo.unplug()
    failed = folder.snakemake("--forceall", "--config", "start=2025-06-18", ok=False)
    assert "No network" in said_about("AAPL", failed.stdout)
    assert "No ticker has an option chain" in failed.stdout
    folder.snakemake("--delete-all-output")
    assert not (folder.results / "scores.csv").exists()
    assert stored(folder) == archive


def test_past_dates_and_a_path_for_a_ticker_are_refused_without_a_request(yahoo, tmp_path):
    folder = Folder(
        tmp_path, chains="yahoo", tickers=["AAPL", "C", "AXP"], start="2017-01-03", end="2017-05-31"
    )
    output = folder.snakemake(ok=False).stdout
    assert output.count("no past chains") == 1
    assert "chains=dolthub tickers=AAPL,AXP,C start=2017-01-03 end=2017-05-31`" in output
    assert "not a ticker" in folder.snakemake("--config", "tickers=../x", ok=False).stdout
    assert "not a ticker" in folder.skewlab("snapshot", "../x", ok=False).stdout
    assert yahoo.requests == []
    assert not (tmp_path / "data").exists()


def test_yahoos_closes_and_rates_serve_an_old_chain_file(yahoo, tmp_path):
    day = date(2024, 3, 5)  # before AAPL's split
    rows = []
    for ticker, symbol in (("AAPL", "AAPL"), ("_SPX", "^SPX")):
        spot = yahoo.listings[symbol].closes[day]
        rows.append((ticker, day, "2024-04-19", "call", round(spot * 1.05), spot / 100, spot / 99))
    columns = ["ticker", "date", "expiry", "kind", "strike", "bid", "ask"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "chains.csv", index=False)
    folder = Folder(tmp_path, chains="chains.csv", **QUICK)

    folder.snakemake("collect")

    prices = folder.table("prices").set_index("ticker")
    assert prices.loc["AAPL", "spot"] == pytest.approx(yahoo.listings["AAPL"].closes[day])
    assert prices.loc["_SPX", "spot"] == pytest.approx(yahoo.listings["^SPX"].closes[day])
    bill_price = 1 - yahoo.listings["^IRX"].closes[day] / 100 * 91 / 360
    np.testing.assert_allclose(prices["rate"], -np.log(bill_price) * 365 / 91)
    assert set(yahoo.asked("chart")) == {"AAPL", "^SPX"} | CURVE
    assert yahoo.asked("options") == []
