"""Whole studies of the sample and of real panels, against figures computed independently."""

import numpy as np
import pandas as pd
import pytest

from tests.support.market import MARKET, needs_market
from tests.support.study import Folder

PUBLISHED = ["bs", "gc3", "third_moment"]


def rows_accounted_for(study):
    return len(study.table("prices")) + study.table("dropped")["n"].sum()


def test_the_sample(tmp_path):
    study = Folder(tmp_path, models=PUBLISHED)
    study.snakemake("--until", "scores")
    mse = study.table("scores").set_index("ticker")["mse"].round(6)
    assert list(mse["IBM"]) == [0.331003, 0.298749, 0.451290]
    assert list(mse["TSLA"]) == [10.425033, 8.255790, 49.827022]
    assert (len(study.table("prices")), rows_accounted_for(study)) == (60_541, 67_500)


@needs_market
def test_spx_2017_and_the_first_paper_from_its_closes(tmp_path):
    files = {name: str(MARKET / "spx-2017" / f"{name}.csv") for name in ("chains", "closes")}
    papers = {"closes": str(MARKET / "paper-closes/{ticker}.csv")}
    study = Folder(tmp_path, **files, rate=0.008, forward="spot", models=PUBLISHED, papers=papers)
    study.snakemake("--until", "scores", "papers")
    pool = study.table("scores").query("ticker == 'ALL'")
    assert list(pool["mse"].round(4)) == [257.0595, 224.3368, 235.0405]
    assert (set(pool["n"]), rows_accounted_for(study)) == ({4_826}, 6_077)
    page = (tmp_path / "results/papers/report.html").read_text("utf-8")
    assert "59.43" in page
    assert "70.11" in page


@needs_market
def test_spx_2026(tmp_path):
    chains, closes = MARKET / "spx-2026/chains", MARKET / "spx-2026/closes.csv"
    study = Folder(
        tmp_path,
        chains=f"{chains}/*.csv.gz",
        closes=str(closes),
        rate=0.038,
        filters={"otm_only": False},
    )
    study.configure(models=["bs"])
    study.snakemake("--until", "collect")
    assert rows_accounted_for(study) == 598_614
    near = study.table("prices").query("abs(strike / forward - 1) <= 0.02")
    keys = ["date", "expiry", "root", "strike", "forward", "rate", "years"]
    pairs = near.query("kind == 'call'").merge(
        near.query("kind == 'put'"), on=keys, suffixes=("", "_put")
    )
    gain = (pairs["forward"] - pairs["strike"]) * np.exp(-pairs["rate"] * pairs["years"])
    assert len(pairs) > 20_000
    assert (
        gain.between(pairs["bid"] - pairs["ask_put"], pairs["ask"] - pairs["bid_put"]).mean()
        >= 0.97
    )

    study.configure(models="all", filters={})
    study.snakemake("--until", "scores")
    # Next-day errors of a separate study of this panel that used SciPy alone.
    reference = {"bs": 52.9, "gc3": 51.3, "third_moment": 49.0, "bs_implied": 32.2}
    reference |= {"third_moment_implied": 32.3, "gc3_implied": 11.1, "gc4_implied": 6.8}
    reference |= {"adhoc_implied": 6.2, "snp_implied": 5.9, "svi_implied": 5.8}
    rmse = study.table("scores").query("ticker == 'ALL'").set_index("model")["rmse"]
    assert rmse[list(reference)].to_dict() == pytest.approx(reference, rel=0.1)


@needs_market
def test_us_2026(tmp_path):
    study = Folder(
        tmp_path,
        chains=str(MARKET / "us-2026/chains.csv.gz"),
        closes=str(MARKET / "us-2026/closes/{ticker}.csv"),
        rate=str(MARKET / "treasury-2026.csv"),
        tickers="aapl,BRK.B,IWM",
        models=PUBLISHED,
    )
    output = study.snakemake("--until", "collect", "checks").stdout
    prices = study.table("prices")
    assert rows_accounted_for(study) == 167_606
    assert not prices["date"].isin(pd.to_datetime(["2026-06-19", "2026-07-03"])).any()
    assert (
        "AAPL, BRK-B and IWM: the chain's spot on 2026-06-17 is the close of the day before"
        in output
    )
    assert prices["rate"].between(0.035, 0.04).all()
    assert (prices["early_exercise"] >= 0).all()
    assert prices.query("kind == 'put'")["early_exercise"].median() > 0
