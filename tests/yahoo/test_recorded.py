"""Replies recorded from the real Yahoo, served by the stand-in."""

import json
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.sources.yahoo.collect import HistoryRequest, collect_history
from skewlab.sources.yahoo.history import read_history
from skewlab.sources.yahoo.snapshots import read_next_earnings, read_snapshot, snapshot_facts
from tests.support.market import MARKET, needs_market

pytestmark = needs_market


def recorded(name):
    return json.loads((MARKET / "yahoo" / f"{name}.json").read_text("utf-8"))


def serve_one_expiry(yahoo, name):
    """A recording holds one expiry's contracts, so it is made to list no other."""
    body = recorded(name)
    result = body["optionChain"]["result"][0]
    result["expirationDates"] = result["expirationDates"][:1]
    yahoo.fail(result["quote"]["symbol"], body)
    return result


@pytest.mark.parametrize(
    ("name", "quote_date", "expiry", "state"),
    [
        ("options_v7_AAPL", "2025-10-29", "2025-10-31", "POSTPOST"),
        ("options_v7_AAPL_1757030400", "2025-08-29", "2025-09-05", "CLOSED"),
        ("options_v7_AAPL_1757635200", "2025-09-11", "2025-09-12", "POST"),
        ("options_v7_AAPL_1758240000", "2025-09-17", "2025-09-19", "POST"),
        ("options_v7_AAPL_1758844800", "2025-09-25", "2025-09-26", "REGULAR"),
        ("options_v7_AAPL_1759449600", "2025-10-02", "2025-10-03", "REGULAR"),
        ("options_v7_AAPL_1760659200", "2025-10-15", "2025-10-17", "POST"),
    ],
)
def test_a_chain_arrives_quote_for_quote(yahoo, chains, name, quote_date, expiry, state):
    result = serve_one_expiry(yahoo, name)
    collected = chains("AAPL")
    (path,) = collected.files["AAPL"]
    chain = read_snapshot(path)

    assert chain[["kind", "strike", "bid", "ask"]].to_numpy().tolist() == [
        [kind, contract["strike"], contract["bid"], contract["ask"]]
        for kind in ("call", "put")
        for contract in result["options"][0][f"{kind}s"]
    ]
    common = chain[["date", "expiry", "spot", "root", "adjusted"]].drop_duplicates()
    spot = result["quote"]["regularMarketPrice"]
    assert common.to_numpy().tolist() == [
        [pd.Timestamp(quote_date), pd.Timestamp(expiry), spot, "AAPL", False]
    ]
    assert snapshot_facts(path).market_state == state
    assert len(collected.warnings) == (state == "REGULAR")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("options_v7_AAPL", ["2025-10-30", "after", False]),
        ("options_v7_AAPL_1757030400", ["2025-10-30", "after", True]),  # beside the last one
        ("options_AAPL_premarket_zero_bids", ["2025-04-30", "", True]),  # a range of days
    ],
)
def test_the_next_earnings_date_is_stored(yahoo, chains, name, expected):
    serve_one_expiry(yahoo, name)
    (path,) = chains("AAPL", market_price="last").files["AAPL"]
    (row,) = read_next_earnings([("AAPL", path)]).fillna({"time": ""}).itertuples()
    assert [f"{row.date:%Y-%m-%d}", row.time, row.estimated] == expected


@pytest.mark.parametrize(
    ("name", "message", "rows_stored"),
    [
        ("options_AAPL_premarket_zero_bids", "Zero bids: only 1 of 102", [102]),
        ("options_EPAC_no_calls", "Zero bids: only 0 of 1", [1]),
        ("options_AAPL_bad_expiry_empty", "sent no contracts", []),
        ("options_ADH_delisted", "may be delisted", []),
        ("options_BTC-USD_no_options", "No listed options", []),
    ],
)
def test_a_useless_chain_gets_its_reason(yahoo, chains, root, name, message, rows_stored):
    symbol = serve_one_expiry(yahoo, name)["quote"]["symbol"]
    assert message in chains(symbol).failures[symbol]
    assert [len(read_snapshot(path)) for path in list_snapshots(root, [symbol])] == rows_stored


def test_an_error_from_another_service_is_no_chain(yahoo, chains):
    yahoo.fail("ADH", recorded("error_quoteSummary_ADH"))
    assert "could not be understood" in chains("ADH").failures["ADH"]


@pytest.mark.parametrize(
    ("name", "first", "last", "dividends", "splits"),
    [
        ("chart_AAPL_dividend_and_split", "2020-08-31", "2020-11-06", 1, {"2020-08-31": 4}),
        ("chart_MSFT_1y_dividends", "2021-02-01", "2022-01-28", 4, {}),
        ("chart_NVDA_1y_split", "2021-02-01", "2022-01-28", 0, {"2021-07-20": 4}),
        ("chart_WSU.DE", "2023-08-04", "2023-08-08", 0, {}),
        ("history_chart_AAPL", "2025-04-30", "2025-10-29", 2, {}),
    ],
)
def test_bars_arrive_with_their_events(yahoo, root, name, first, last, dividends, splits):
    result = recorded(name)["chart"]["result"][0]
    symbol, last_trade = result["meta"]["symbol"], result["meta"]["regularMarketTime"]
    yahoo.fail(symbol, recorded(name))
    yahoo.now = datetime.fromtimestamp(last_trade + 3600, UTC)
    need = HistoryRequest(date.fromisoformat(first), date.fromisoformat(last))
    closes = read_history(collect_history({symbol: need}, root, offline=False).files[symbol][0])
    closes.index = closes["date"].dt.strftime("%Y-%m-%d")

    assert (closes.index[0], closes.index[-1]) == (first, last)
    assert closes.loc[closes["split"] != 1, "split"].to_dict() == splits
    paid = [event["amount"] for event in result.get("events", {}).get("dividends", {}).values()]
    assert closes.loc[closes["dividend"] > 0, "dividend"].tolist() == paid
    assert len(paid) == dividends
    undone = [4 if day < max(splits, default="") else 1 for day in closes.index]
    assert (closes["close"] / undone).tolist() == result["indicators"]["quote"][0]["close"]
    assert closes["adj_close"].tolist() == result["indicators"]["adjclose"][0]["adjclose"]


def test_a_chart_without_bars_is_a_failure(yahoo, root):
    yahoo.fail("AAPL", recorded("chart_AAPL_empty"))
    needs = {"AAPL": HistoryRequest(date(2025, 2, 3), date(2025, 2, 19))}
    assert "no closes of AAPL" in collect_history(needs, root, offline=False).failures["AAPL"]
