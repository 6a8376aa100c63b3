import numpy as np
import pandas as pd
import pytest
from scipy.stats import skew

import skewlab
from skewlab.errors import InputError
from tests.support.earnings import stocks

pytestmark = pytest.mark.filterwarnings("ignore::skewlab.errors.StudyWarning")

JUMP = 0.08
PLAIN = ["bs", "gc3", "bs_implied", "walk"]
NAMES = [*PLAIN, "bs_earnings", "gc3_earnings"]


@pytest.fixture(scope="module")
def market():
    return stocks(4, jump=JUMP)


@pytest.fixture(scope="module")
def dated(market):
    return skewlab.run_study(**market.keys(models=NAMES))


@pytest.fixture(scope="module")
def undated(market):
    return skewlab.run_study(**market.keys(models=PLAIN, earnings=None))


def pooled(table):
    return table[table["ticker"] == "ALL"]


def test_options_give_back_the_variance_of_scheduled_jumps(dated):
    moves = dated.announcements.dropna(subset="realised_move")
    assert len(moves) >= 4
    np.testing.assert_allclose(moves["implied_move"], JUMP, rtol=0.04)
    returns = dated.returns.merge(moves.assign(date=moves["quote_date"] + pd.offsets.BDay()))
    np.testing.assert_array_equal(returns["log_return"], returns["realised_move"])
    assert len(returns) == len(moves)


def test_dates_cut_the_errors_of_the_models_that_use_them_and_no_other(dated, undated):
    errors = pooled(dated.scores).set_index("model")["rmse_bp"]
    before = pooled(undated.scores).set_index("model")["rmse_bp"]
    assert errors["bs_earnings"] < 0.75 * errors["bs"]
    assert errors["walk"] < 0.4 * before["walk"]
    pd.testing.assert_frame_equal(dated.prices[PLAIN[:3]], undated.prices[PLAIN[:3]])


def test_the_dynamic_carry_removes_a_past_announcement_for_every_shape(dated):
    errors = pooled(dated.carrying).set_index(["model", "carry"])["rmse_bp"]
    for name in ("bs_implied", "walk"):
        assert errors[name, "dynamic"] < 0.4 * errors[name, "moneyness"]


def test_errors_are_split_between_announcement_days_and_others(dated):
    errors = pooled(dated.earnings_errors).set_index(["model", "days"])
    scores = pooled(dated.scores).set_index("model")
    squares = (errors["n"] * errors["rmse_bp"] ** 2).groupby("model").sum()
    np.testing.assert_allclose(squares[NAMES], (scores["n"] * scores["rmse_bp"] ** 2)[NAMES])
    stale = errors["rmse_bp"]["bs_implied"]
    assert stale["announcement"] > 10 * stale["ordinary"]


def test_the_moments_leave_out_exactly_the_announcement_days(market, dated):
    row = dated.moments[dated.moments["ticker"] == "S01"].iloc[-1]  # it reports before the open
    window = dated.returns[dated.returns["ticker"] == "S01"].tail(252)
    days = market.earnings["date"][market.earnings["ticker"] == "S01"]
    ordinary = window["log_return"][~window["date"].isin(days)]
    assert row["n_announcements"] == 252 - len(ordinary) >= 3
    assert row["skewness_ex_earnings"] == pytest.approx(skew(ordinary, bias=False))
    assert row["volatility_ex_earnings"] == pytest.approx(ordinary.std() * 252**0.5)


def test_no_price_changes_with_later_closes_or_quotes():
    market = stocks(1)
    market = market._replace(earnings=market.earnings.assign(time=None))
    eve = market.earnings["date"][market.earnings["date"] > market.chains["date"].min()].iloc[0]
    start = eve - pd.Timedelta(days=10)
    keys = {"models": [*NAMES, "garch", "snp_dynamic"], "carry": "dynamic", "start": start.date()}
    whole = skewlab.run_study(**market.keys(**keys, end=(eve + pd.Timedelta(days=5)).date())).prices
    past = {
        name: getattr(market, name).query("date <= @eve", local_dict={"eve": eve})
        for name in ("chains", "closes")
    }
    early = skewlab.run_study(**market.keys(**keys, **past)).prices
    assert early["date"].max() == eve < whole["date"].max()
    assert early[early["date"] == eve][keys["models"]].notna().all(axis=None)
    pd.testing.assert_frame_equal(early, whole[whole["date"] <= eve], rtol=1e-9)


def test_without_dates_a_study_has_no_trace_of_them_but_one_hint(market, undated):
    assert "skewness_ex_earnings" not in undated.moments
    assert {"announcements", "earnings_errors"}.isdisjoint(undated.table_names)
    assert undated.warnings["message"].str.contains("`earnings`").sum() == 1
    with pytest.raises(InputError, match=r"bs_earnings.*`earnings`"):
        skewlab.run_study(**market.keys(models=["bs", "bs_earnings"], earnings=None))


def test_stocks_with_no_dates_or_too_few_are_named_and_not_priced():
    market = stocks(3, quote_days=3)
    rows, first = market.earnings, market.chains["date"].min()
    rows = rows[(rows["ticker"] == "S00") | ((rows["ticker"] == "S01") & (rows["date"] > first))]
    result = skewlab.run_study(**market.keys(earnings=rows, models=NAMES))
    priced = result.prices.groupby("ticker")["bs_earnings"].count() > 0
    assert priced.to_dict() == {"S00": True, "S01": False, "S02": False}
    messages = " ".join(result.warnings["message"])
    assert "no dates for S02" in messages
    assert "quotes of S01 follow fewer than 2" in messages


def answers(market):
    keys = market.keys(models=["bs", "bs_earnings", "gc3_earnings"])
    verdicts = skewlab.run_study(**keys).verdicts
    return verdicts[verdicts["question"] == "ordinary_skewness"].set_index("ticker")["answer"]


@pytest.mark.parametrize("jump", [0.0, JUMP])
def test_skewness_is_not_found_where_ordinary_days_have_none(jump):
    assert not answers(stocks(12, 40, jump)).isin(["yes", "slightly"]).any()


def test_skewness_is_found_where_ordinary_days_have_it():
    assert answers(stocks(16, 40, 0.04, skewness=-1.0))["ALL"] == "yes"
