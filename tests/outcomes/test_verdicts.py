import numpy as np
import pandas as pd
import pytest
from pytest import approx

from skewlab.outcomes.comparison import time_blocks
from skewlab.outcomes.verdicts import answer_outcome_questions
from tests.outcomes import markets


def made_up_scores(zero, own, name="gc3", ticker="T0", shift=0):
    """Give `name` these differences from Black-Scholes' score of 100, under each drift."""
    dates = pd.bdate_range("2000-01-03", periods=21 * len(zero) + 22)[shift::21][: len(zero) + 1]
    keys = {"ticker": ticker, "horizon": 21, "date": dates[:-1], "end_date": dates[1:]}
    return pd.concat(
        pd.DataFrame({**keys, "drift": drift, "model": each, "crps_bp": crps})
        for drift, differences in (("zero", zero), ("own", own))
        for each, crps in (("bs", 100.0), (name, 100 + differences))
    )


NOISE = np.random.default_rng(0).normal(0, 5, 200)
NOISE -= NOISE.mean()


@pytest.mark.parametrize(
    ("zero", "own", "answer"),
    [
        (-3, -2, "yes"),
        (3, 2, "no"),
        (-3, -0.1, "unclear"),
        (-3, 0.1, "mixed"),
        (3, -3, "mixed"),
        (0.1, -0.1, "unclear"),
    ],
)
def test_an_answer_must_hold_under_both_drifts(zero, own, answer):
    verdict = markets.pooled_verdicts(made_up_scores(NOISE + zero, NOISE + own)).iloc[0]
    assert verdict["answer"] == answer
    assert (verdict["change_zero"], verdict["change_own"]) == approx((zero / 100, own / 100))
    assert verdict["p_value"] == max(verdict["p_zero"], verdict["p_own"])


def test_identical_forecasts_are_unclear():
    verdict = markets.pooled_verdicts(made_up_scores(0 * NOISE, 0 * NOISE)).iloc[0]
    assert verdict["answer"] == "unclear" and "over 10,000 periods" in verdict["cause"]


@pytest.mark.parametrize("count", [1, 23])
def test_too_few_periods_are_unclear_however_large_the_gain(count):
    gains = NOISE[:count] - 50
    verdict = markets.pooled_verdicts(made_up_scores(gains, gains)).iloc[0]
    assert (verdict["answer"], verdict["periods_needed"]) == ("unclear", 24)
    assert f"A test needs 24 periods, and this study has {count}." in verdict["reason"]


def test_the_periods_needed_are_those_of_the_textbook_power_formula():
    verdict = markets.pooled_verdicts(made_up_scores(NOISE - 0.4, NOISE - 0.4)).iloc[0]
    assert verdict["periods_needed"] == approx((2.8 * 5 / 0.4) ** 2, rel=0.4)


def test_copies_of_a_ticker_add_no_evidence():
    copies = pd.concat(made_up_scores(NOISE - 0.4, NOISE - 0.4, ticker=name) for name in "ABCDEFG")
    verdicts = answer_outcome_questions(copies).set_index("ticker")
    assert list(verdicts.loc["ALL", ["n", "periods"]]) == [1400, 200]
    assert verdicts.loc["ALL", "p_value"] == approx(verdicts.loc["A", "p_value"])


def test_periods_that_overlap_in_time_share_a_block():
    shifted = [made_up_scores(NOISE, NOISE, shift=shift) for shift in (0, 7, 15)]
    periods = pd.concat(shifted).drop_duplicates("date").sort_values("date")
    assert (np.bincount(time_blocks(periods["date"], periods["end_date"])) == [3] * 200).all()


def test_the_ticker_all_is_not_taken_for_the_pool():
    verdicts = answer_outcome_questions(made_up_scores(NOISE, NOISE, ticker="ALL"))
    assert list(verdicts["ticker"]) == ["ALL (ticker)", "ALL"]


def test_one_crash_does_not_make_a_yes():
    gains = np.r_[NOISE[:-1] + 0.5, -1000]
    verdict = markets.pooled_verdicts(made_up_scores(gains, gains)).iloc[0]
    assert verdict["answer"] == "unclear"
    assert verdict["change_zero"] < -0.04 and verdict["change_without_largest"] > 0


def test_skewness_that_only_stands_in_for_drift_gets_no_yes():
    closes = markets.closes_of(np.random.default_rng(0).normal(8e-4, 0.01, (7000, 1)))
    forecasts = markets.forecasts_of(closes, ["bs", markets.fixed_skewness("gc3", -0.5)])
    verdict = markets.pooled_verdicts(forecasts).iloc[0]
    assert verdict["change_zero"] < 0 and verdict["p_zero"] < 0.01
    assert verdict["answer"] != "yes"


def test_true_skewness_gets_a_yes():
    closes = markets.closes_of(0.005 * (4 - np.random.default_rng(0).gamma(4, size=(4000, 1))))
    forecasts = markets.forecasts_of(closes, ["bs", "gc3", "gc3_scaled"], horizons=[1])
    assert list(markets.pooled_verdicts(forecasts)["answer"]) == ["yes", "yes"]


def test_a_true_third_moment_formula_gets_level_only():
    forecasts = markets.third_moment_forecasts(np.random.default_rng(0), 20_000, volatility=1.0)
    assert markets.pooled_verdicts(forecasts)["answer"].item() == "level_only"
