"""Vendors' own files. The counts and values were read off their raw text."""

import math

import pandas as pd
import pytest

from skewlab.sources.files import describe_file, read_chain, read_closes, read_rates
from skewlab.sources.tables import CHAIN
from tests.support.market import MARKET, needs_market

pytestmark = needs_market

BARCHART = "barchart_spx-options-exp-2023-01-03-weekly-near-the-money-stacked-12-03-2022.csv"

# The file, the facts it lacks, its rows, and values by (row, column).
CHAINS = {
    f"layouts/{BARCHART}": (
        {},
        40,
        {(0, "strike"): 3990, (0, "kind"): "call", (-1, "kind"): "put", (-1, "ask"): 120.2}
        | {(0, "date"): "2022-12-02", (0, "expiry"): "2023-01-03", (0, "ticker"): "SPX"},
    ),
    "layouts/cboe_datashop_SPX.csv": (
        {},
        6,
        {(0, "date"): "2016-01-04", (0, "expiry"): "2016-01-08", (2, "bid"): 1313.6}
        | {(2, "spot"): 2017.29, (0, "root"): "SPXW"},
    ),
    "layouts/cboe_quotedata_2011_SPX.csv": (
        {},
        2 * 960,
        {(0, "expiry"): "2011-01-28", (0, "strike"): 1075, (-1, "expiry"): "2013-12-21"}
        | {(-1, "bid"): 1677.8, (-1, "kind"): "put", (0, "spot"): 1290.59}
        | {(0, "date"): "2011-01-24"},
    ),
    "layouts/cboe_quotedata_2020_SPX.dat": (
        {},
        2 * 9369,
        {(0, "expiry"): "2020-09-04", (1, "ask"): 9.8, (-2, "bid"): 21, (-1, "root"): "SPX"}
        | {(0, "spot"): 3426.96, (0, "date"): "2020-09-04", (0, "ticker"): "^SPX"},
    ),
    "layouts/cboe_quotedata_new_SPX.csv": (
        {},
        2 * 3404,
        {(0, "bid"): 3122.3, (-1, "strike"): 5400, (-1, "expiry"): "2023-02-28"}
        | {(0, "spot"): 4136.48, (0, "date"): "2023-02-03", (0, "ticker"): "SPX"},
    ),
    "layouts/nse_option-chain-ED-NIFTY-25-Jul-2024.csv": (
        {"date": "2024-07-01"},
        2 * 114,
        {(0, "ask"): 4179.4, (1, "bid"): 4.95, (-1, "strike"): 25800, (-1, "kind"): "put"}
        | {(0, "ticker"): "NIFTY", (0, "expiry"): "2024-07-25"},
    ),
    "layouts/optionmetrics_like_2025-08-29.csv": (
        {},
        12868,
        {(0, "strike"): 145, (0, "ask"): 156.95, (-1, "ticker"): "XOM", (-1, "spot"): 114.29},
    ),
    "layouts/yfinance_chain_AAPL.csv": (
        {"date": "2021-12-13"},
        81,
        {(0, "expiry"): "2022-01-14", (0, "kind"): "call", (-1, "kind"): "put", (-1, "bid"): 32.4},
    ),
    "layouts/yfinance_chain_AAPL_2025_extra_cols.csv": (
        {"date": "2025-03-04"},
        1060,
        {(0, "ticker"): "AAPL", (-1, "expiry"): "2027-06-17", (-1, "ask"): 2.91},
    ),
    "spx-2017/chains.csv": ({}, 6077, {(0, "strike"): 1950, (0, "spot"): 2257.83}),
    "us-2026/chains.csv.gz": (
        {},
        167606,
        {(0, "ticker"): "AAPL", (0, "spot"): 299.239990234375, (0, "date"): "2026-06-17"},
    ),
}
CLOSES = {
    "layouts/investing_com_SPY.csv": (3615, "2012-01-03", 127.5),
    "layouts/nasdaq_com_AAPL.csv": (2518, "2010-03-01", 29.8557),
    "layouts/stooq_polish_spx.csv": (1258, "2019-01-02", 2510.03),
    "layouts/yf_download_3row_AAPL.csv": (1256, "2020-11-27", 113.49479675292969),
    "paper-closes/AXP.csv": (503, "2016-01-04", 67.589996),
    "spx-2017/closes.csv": (5031, "1999-01-04", 1228.099976),
}
RATES = {
    "layouts/fred_DGS3MO.csv": (11198, "1981-09-01", 0.25, 17.01),
    "layouts/treasury_par_yield.csv": (236 * 13, "2023-01-03", 1 / 12, 4.17),
    "treasury-2026.csv": (161 * 14, "2026-01-02", 1 / 12, 3.72),
}


def test_every_layout_has_a_case():
    present = {f"layouts/{path.name}" for path in (MARKET / "layouts").iterdir()}
    assert present <= {*CHAINS, *CLOSES, *RATES}


@pytest.mark.parametrize("name", CHAINS)
def test_chain(name):
    facts, count, values = CHAINS[name]
    quotes = read_chain(MARKET / name, **facts)
    assert len(quotes) == count
    assert quotes.dtypes.astype(str).to_dict() == CHAIN
    for (row, column), value in values.items():
        expected = pd.Timestamp(value) if column in ("date", "expiry") else value
        assert quotes[column].iloc[row] == expected, (row, column)


def test_morning_and_evening_contracts_keep_their_roots():
    quotes = read_chain(MARKET / "spx-2026/chains/2026-07-22.csv.gz")
    assert set(quotes["root"]) == {"SPX", "SPXW"}
    assert set(quotes["ticker"]) == {"_SPX"}
    assert quotes["bid"][0] == 7296.4
    assert quotes["spot"].isna().all()


@pytest.mark.parametrize("name", CLOSES)
def test_closes(name):
    count, first_day, first_close = CLOSES[name]
    closes = read_closes(MARKET / name)
    assert len(closes) == count
    assert (closes["date"][0], closes["close"][0]) == (pd.Timestamp(first_day), first_close)
    assert closes["date"].is_monotonic_increasing


@pytest.mark.parametrize("name", RATES)
def test_rates(name):
    count, first_day, years, percent = RATES[name]
    rates = read_rates(MARKET / name)
    assert len(rates) == count
    assert (rates["date"][0], rates["years"][0]) == (pd.Timestamp(first_day), years)
    assert rates["rate"][0] == pytest.approx(2 * math.log(1 + percent / 200), rel=1e-12)


def test_a_chain_without_its_date_is_still_described():
    text = describe_file(MARKET / "layouts/yfinance_chain_AAPL.csv")
    assert "Quotes:   81" in text
    assert "    date: " in text
