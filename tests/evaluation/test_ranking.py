import numpy as np
import pandas as pd
import pytest

from tests.evaluation.tables import judged, off, quotes


def test_scores_are_of_the_quotes_that_every_core_model_priced():
    table = quotes(2)
    far, near = off(table, 5), (table["market"] - 0.004).mask(table.index < 7)
    scores = judged(table, bs=far, gc3=near).scores.set_index(["ticker", "model"])
    error = (far - table["market"])[7:]
    mse = (error**2).mean()
    expected = [13, mse, mse**0.5, error.mean(), error.mean(), 100 * mse**0.5]
    assert list(scores.loc["XYZ", "bs"][:6]) == pytest.approx(expected)
    assert scores.loc[("XYZ", "bs"), "rmse_iv"] == pytest.approx(0.05, rel=0.03)
    assert list(scores.loc[("ALL", "gc3"), ["bias", "inside_spread"]]) == pytest.approx([-0.004, 1])


def test_a_price_beyond_its_bounds_counts_against_the_model():
    table = quotes(1)
    pool = judged(table, bs=-1.0, gc3=1000.0).pool
    assert list(pool["rmse_iv"]) == pytest.approx([0.3, 19.7])


def test_another_model_shrinks_no_score_and_wins_nothing_by_skipping_hard_quotes():
    table = quotes()
    hard = table["strike"] == 88
    bs, picky = off(table, np.where(hard, 20, 1)), np.where(hard, np.nan, off(table, 2))
    alone, both = judged(table, bs=bs), judged(table, bs=bs, picky=picky)
    pd.testing.assert_frame_equal(both.scores[::2].reset_index(drop=True), alone.scores)
    assert list(both.pool["n"]) == [600, 480]
    assert both.pool["rmse_bp"].idxmin() == "picky"
    assert list(both.pool["rank"]) == [1, 2]
    assert list(both.tests["in_confidence_set"]) == list(both.tests["model"] == "bs")


def test_a_model_that_priced_little_comes_last_and_evicts_no_other():
    table = quotes()
    found = judged(table, bs=off(table, 3), rare=table["market"].where(table["strike"] == 100))
    assert list(found.pool["rank"]) == [1, 2]
    assert list(found.tests["in_confidence_set"][:2].fillna("withheld")) == [True, "withheld"]
    assert "rare priced 120" in found.warnings


def test_a_model_without_prices_is_set_aside():
    table = quotes(1)
    found = judged(table, bs=off(table, 3), gc3=np.nan)
    assert list(found.scores["n"]) == [10, 0, 10, 0]
    assert "gc3 priced no quote" in found.warnings


def test_each_error_is_set_beside_walks_on_the_same_quotes():
    table = quotes(2)
    first = table.index < 10
    bs, walk = table["market"] + np.where(first, 9, 0.3), (table["market"] + 0.1).mask(first)
    assert list(judged(table, bs=bs, walk=walk).pool["over_walk"]) == pytest.approx([3, 1])
    assert judged(table, bs=bs).scores["over_walk"].isna().all()


@pytest.mark.parametrize(("loss", "best"), [("price", "bs"), ("volatility", "gc3")])
def test_the_loss_decides_ranks_and_tests(loss, best):
    table = quotes()
    wing = (table["strike"] == 88) & (table["days"] == 30)
    found = judged(table, loss=loss, bs=off(table, 6 * wing), gc3=off(table, 1.2))
    assert found.pool["rank"].idxmin() == best
    assert set(found.tests.query("statistic < 0 and p_value < 0.05")["model"]) == {best}


@pytest.mark.parametrize(
    ("dates", "tests", "bounded"), [(9, 0, False), (10, 4, False), (40, 4, True)]
)
def test_what_too_few_dates_cannot_carry_is_withheld(dates, tests, bounded):
    table = quotes(dates)
    found = judged(table, bs=off(table, 1), gc3=off(table, 3))
    assert len(found.tests) == tests
    assert set(found.ranking["rmse_bp_low"].notna()) == {bounded}
    assert found.tests["in_confidence_set"].notna().any() == bounded


def test_allstate_is_not_taken_for_the_pool():
    table = quotes(1, ["ALL", "XYZ"])
    found = judged(table, bs_implied=off(table, 2), gc3_implied=off(table, 1))
    for rows in (found.scores, found.verdicts):
        assert dict(rows.groupby("ticker")["n"].max()) == {"ALL": 20, "ALL (ticker)": 10, "XYZ": 10}


def test_partitions_change_nothing():
    table = quotes(45, ["A", "B"])
    wild = off(table, 2) + 30 * table.index.isin([5, 800])
    prices = {"bs_implied": wild, "gc3_implied": np.where(table.index % 7, off(table, 1), np.nan)}
    whole = judged(table, **prices)
    apart = judged(table, parts=[table["ticker"], table["date"].dt.month], **prices)
    for name in ("scores", "tests", "ranking", "verdicts"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(apart, name))
    assert whole.warnings == apart.warnings != ""


def test_the_few_quotes_or_days_that_make_most_of_a_score_are_listed():
    table = quotes()
    usual = off(table, 1)
    assert not judged(table, bs=usual).warnings
    wild = judged(table, bs=usual + 9 * (table.index == 13), gc3=usual).warnings
    assert "bs comes from 1 quote: XYZ 104 call for 2024-02-01 on 2024-01-02." in wild
    assert "gc3" not in wild
    crash = off(
        table, np.where(table["date"].isin(pd.to_datetime(["2024-02-05", "2024-02-06"])), 7, 1)
    )
    assert "bs comes from 2 days: 2024-02-0" in judged(table, bs=crash).warnings


def test_a_wild_quote_that_is_not_scored_is_not_listed():
    table = quotes()
    wild = table.index == 13
    assert not judged(table, bs=off(table, 1) + 9 * wild, gc3=table["market"].mask(wild)).warnings


def test_maturity_bands_count_calendar_days_under_any_day_count():
    table = quotes(1)
    table["years"] = table["days"] / 340
    bands = judged(table, bs=off(table, 1)).ranking.query("by == 'maturity'")["group"]
    assert set(bands) == {"up to 30", "92 to 182"}
