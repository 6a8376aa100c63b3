"""Earnings dates through the workflow, and from the services."""

import numpy as np
import pandas as pd

import skewlab
from skewlab.cleaning.contracts import to_contracts
from skewlab.models.inversion import black_volatility
from tests.support.dolthub import DoltHub
from tests.support.earnings import stocks
from tests.support.study import Folder

MODELS = ["bs", "bs_earnings", "gc3_earnings", "bs_implied", "walk", "garch"]


def test_the_workflow_in_partitions_gives_the_tables_of_python(tmp_path):
    market = stocks(1, quote_days=300)
    market = market._replace(earnings=market.earnings.assign(time=None))
    files = {name: str(tmp_path / f"{name}.csv") for name in market._fields}
    for name, table in market._asdict().items():
        table.to_csv(files[name], index=False)
    span = {"start": "2018-12-20", "end": "2019-01-31"}  # two partitions, and one announcement
    keys = market.keys(**files, **span, models=MODELS, carry="dynamic", papers=False)
    study = Folder(tmp_path / "study", **keys)
    study.snakemake(cores=2)
    assert len(list(study.results.glob("prices/*.parquet"))) > 1

    folder, memory = skewlab.load_study(study.results), skewlab.run_study(**keys)
    assert memory.announcements["realised_move"].notna().any()
    for name in ("prices", "moments", "announcements", "earnings_errors"):
        pd.testing.assert_frame_equal(folder.table(name), memory.table(name), rtol=1e-9)
    report = (study.results / "report.html").read_text(encoding="utf-8")
    for part in ("verdict-ordinary_skewness", "Ordinary days", "Announcement days", "Realised"):
        assert part in report


def test_dolthubs_calendar_gives_the_prices_of_a_file(tmp_path, monkeypatch):
    market = stocks(2, quote_days=3)
    words = {"before": "Before market open", "after": "After market close"}
    monkeypatch.chdir(tmp_path)
    with DoltHub() as hub:
        rows = market.earnings.itertuples()
        hub.add_earnings([(row.ticker, f"{row.date:%Y-%m-%d}", words[row.time]) for row in rows])
        fetched = skewlab.run_study(**market.keys(earnings="dolthub", models=MODELS[:3])).prices
    assert fetched["bs_earnings"].notna().all()
    pd.testing.assert_frame_equal(
        fetched, skewlab.run_study(**market.keys(models=MODELS[:3])).prices
    )


def test_the_next_date_in_a_yahoo_snapshot_completes_the_users_list(yahoo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coming = pd.Timestamp(yahoo.now.date()) + pd.offsets.BDay(15)
    stamp = int((coming + pd.Timedelta(hours=7)).tz_localize("America/New_York").timestamp())
    yahoo.fail(
        "ON",
        lambda body: body["optionChain"]["result"][0]["quote"].update(earningsTimestamp=stamp),
        kind="options",
    )
    past = pd.DataFrame({"date": coming - pd.to_timedelta(91 * np.arange(1, 6) + 7, "D")})
    result = skewlab.run_study(
        chains="yahoo", tickers=["ON"], rate=0.04, earnings=past, models=MODELS[:2]
    )
    (row,) = result.announcements.itertuples()
    assert (row.date, row.time, row.projected) == (coming, "before", False)


def test_a_finished_study_draws_smiles_with_the_announcements_in_them():
    result = skewlab.run_study(**stocks(1, quote_days=1).keys(models=["bs_earnings", "garch"]))
    last = result.prices[result.prices["expiry"] == result.prices["expiry"].max()]
    for name in ("bs_earnings", "garch"):
        expected = black_volatility(to_contracts(last), last[name].to_numpy())
        smile = result.smile(name, expiry=last["expiry"].iloc[0])
        np.testing.assert_allclose(smile["model"], expected, rtol=1e-9)
