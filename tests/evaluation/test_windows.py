import warnings

import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.errors import StudyWarning
from skewlab.evaluation.windows import score_windows, sum_window_errors
from skewlab.report.study.compose import write_report
from tests.report.studies import with_tables, words_of
from tests.support.simulated import markets

PAPERS = ["bs", "gc3", "third_moment"]


def study(history, **keys):
    """Twelve quote dates for each ticker, whose last has `history[ticker]` returns behind it."""
    inputs = markets("gjr", 12, range(len(history)))
    ages = inputs["closes"].groupby("ticker").cumcount(ascending=False)
    inputs["closes"] = inputs["closes"][ages <= inputs["closes"]["ticker"].map(history)]
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        return skewlab.run_study(**inputs, **{"models": PAPERS} | keys)


@pytest.fixture(scope="module")
def long():
    return study({"M0000": 600, "M0001": 600}, models=[*PAPERS, "bs_implied"])


@pytest.mark.parametrize("window", [63, 504])
def test_a_windows_errors_are_those_of_a_study_with_that_window(long, window):
    rerun = study({"M0000": 600, "M0001": 600}, models=[*PAPERS, "bs_implied"], window=window)
    columns = ["ticker", "model", "n", "rmse_bp"]
    expected = rerun.scores[rerun.scores["model"].isin(PAPERS)][columns]
    rows = long.windows[long.windows["window"] == window][columns]
    pd.testing.assert_frame_equal(rows.reset_index(drop=True), expected.reset_index(drop=True))


def test_windows_share_their_quotes_and_one_that_covers_few_is_left_out():
    # The longest window covers 9, 3 and none of the 12 dates.
    result = study({"M0000": 512, "M0001": 506, "M0002": 300}, window=100)
    windows = result.windows.groupby("ticker")["window"].unique().map(list).to_dict()
    shorter = [63, 100, 126, 252]
    assert windows == {"M0000": [*shorter, 504], "M0001": shorter, "M0002": shorter, "ALL": shorter}
    counts = result.windows.groupby("ticker")["n"]
    assert (counts.nunique() == 1).all()
    late = result.prices[result.prices["date"] >= np.unique(result.prices["date"])[3]]
    assert counts.first()["M0000"] == (late["ticker"] == "M0000").sum()
    assert counts.first()["ALL"] == len(result.prices)


def test_a_window_that_reaches_back_into_weekly_closes_is_left_out():
    inputs = markets("gjr", 2, range(1))
    age = inputs["closes"].index[::-1]
    inputs["closes"] = inputs["closes"][(age < 300) | (age % 5 == 0)]
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        result = skewlab.run_study(**inputs, models=["bs"])
    assert (len(result.returns) > 504, result.windows["window"].max()) == (True, 252)


def test_partitions_change_nothing():
    result = study({"M0000": 512, "M0001": 600})
    prices, models = result.prices, list(map(result.model, PAPERS))
    sums = [
        sum_window_errors(rows, result.moments, result.returns, models=models, window=252)
        for _, rows in prices.groupby(["ticker", prices["date"].dt.isocalendar().week])
    ]
    pd.testing.assert_frame_equal(score_windows(pd.concat(sums, ignore_index=True)), result.windows)


def test_a_study_without_the_papers_models_has_no_such_table():
    assert "windows" not in study({"M0000": 300}, models=["bs_implied"]).table_names


def test_the_report_says_when_the_window_decides_the_order(long, tmp_path):
    windows = long.windows.assign(rmse_bp=10.0)
    windows.loc[windows["model"] == "gc3", "rmse_bp"] += (200 - windows["window"]) / 200
    windows.loc[windows["model"] == "third_moment", "rmse_bp"] = 12
    write_report(with_tables(long, windows=windows), tmp_path / "report.html", tmp_path)
    words = words_of(tmp_path / "report.html")
    assert "Gram-Charlier beats Black-Scholes under some windows and loses under others" in words
    assert "2.6% lower with 252 returns and 15.2% lower with 504 returns" in words
    assert "is closer to the market than Black-Scholes under no window" in words
    assert (tmp_path / "figures" / "windows.pdf").is_file()
