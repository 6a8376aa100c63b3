from datetime import date, datetime
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from skewlab.scaffold import create_study_folder
from skewlab.sources.services import us_market
from tests.docs.terminal import PAPERS_MODELS, SMALL_SAMPLE, Terminal
from tests.support import made_up, service_market
from tests.support.dolthub import DoltHub
from tests.support.marketdata import TOKEN, MarketData
from tests.support.study import Folder

NOW = datetime(2025, 7, 1, 17, tzinfo=us_market.NEW_YORK_TIME)
PAPERS_TICKERS = ("SPG", "C", "AXP")


@pytest.fixture(scope="session")
def finished_study(tmp_path_factory):
    """The results folder of one small study that Snakemake ran."""
    folder = Folder(tmp_path_factory.mktemp("finished"), models=PAPERS_MODELS, **SMALL_SAMPLE)
    folder.skewlab("run", "--cores", 1)
    return folder.results


@pytest.fixture(scope="session")
def hub():
    stand_in = DoltHub()
    for ticker in PAPERS_TICKERS:
        stand_in.add(ticker, "2025-06-02", "2025-06-30")
    return stand_in


@pytest.fixture
def services(yahoo, hub, monkeypatch):
    """Stand-ins for every online source, which show the same market at the same time."""
    yahoo.set_time(f"{NOW:%Y-%m-%d %H:%M}")
    monkeypatch.setattr(us_market, "now", lambda: NOW)
    monkeypatch.setenv("MARKETDATA_TOKEN", TOKEN)
    for ticker in (*PAPERS_TICKERS, "SPY"):
        yahoo.add(ticker, volatility=0.2, expiries=6, liquid=True)
    with hub, MarketData() as marketdata:
        marketdata.credits, marketdata.weeks = 1000, [4]
        yield


def write_example_files():
    """Write the files that the examples suppose a reader to have."""
    made_up.chain().to_csv("quotes.csv", index=False)
    made_up.closes().to_csv("closes.csv", index=False)
    Path("closes").mkdir()
    with pd.ExcelWriter("puts.xlsx") as workbook:
        for ticker in PAPERS_TICKERS:
            closes = service_market.closes([ticker], first="2016-01-01")
            closes.to_csv(f"closes/{ticker}.csv", index=False)
            quotes = service_market.quotes(ticker, date(2017, 11, 10), [date(2018, 2, 16)])
            puts = quotes.loc[quotes["kind"] == "put", ["strike", "ask"]]
            puts.to_excel(workbook, sheet_name=ticker, header=["K", "P-Market"], index=False)


@pytest.fixture
def terminal(finished_study, services, tmp_path, monkeypatch):
    """A terminal in a study folder that has the example files, and the tutorial's results."""
    monkeypatch.chdir(tmp_path)
    create_study_folder(Path())
    write_example_files()
    terminal = Terminal(finished_study, monkeypatch)
    for name in ("sample", "today"):
        terminal.add_results(name)
    plt.switch_backend("agg")
    yield terminal
    plt.close("all")
