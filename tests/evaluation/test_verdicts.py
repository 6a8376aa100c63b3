import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewlab.evaluation.inference.standard_tests import diebold_mariano_p_value
from tests.evaluation.tables import judged, off, quotes


def verdict(table, points, rival=3, **keys):
    """The pool's answer on implied skewness, whose model and rival miss by so many points."""
    found = judged(table, gc3_implied=off(table, points), bs_implied=off(table, rival, 1), **keys)
    return found.verdicts.iloc[-1]


@pytest.mark.parametrize(
    ("points", "spread", "answer", "words"),
    [
        (1.5, 0.01, "yes", "% lower"),
        (2.9, 0.01, "slightly", "under 5%"),
        (1.5, 2.0, "slightly", "small beside the bid-ask spread of 200 bp"),
        (4, 0.01, "no", "% higher"),
    ],
)
def test_the_answer_follows_the_size_of_the_gain(points, spread, answer, words):
    row = verdict(quotes(spread=spread), points)
    assert (row["answer"], row["change"]) == (answer, pytest.approx(points / 3 - 1, abs=0.02))
    assert words in row["reason"]


def test_a_gain_smaller_than_any_tick_is_none():
    assert verdict(quotes(spread=np.nan), 0.001, rival=0.003)["answer"] == "no"


def test_a_gain_that_one_slow_swing_makes_is_unclear_and_says_how_many_days_would_tell():
    table = quotes(20)
    row = verdict(table, np.linspace(3.2, 1, len(table)))
    assert (row["answer"], row["change"] < -0.2) == ("unclear", True)
    assert isinstance(row["days_needed"], float)
    assert f"about {row['days_needed']:,.0f} trading days; this study has 20" in row["reason"]


@pytest.mark.parametrize(
    ("where", "points", "words"),
    [
        ("strike == 88 and days == 30", 10, "higher measured in volatility"),
        ("days == 30", 3.5, "higher at up to 30 days to expiry"),
        ("ticker == 'B'", 3.3, "higher without A"),
        ("ticker == 'B'", 2.95, "nearly vanishes"),
    ],
)
def test_a_gain_that_does_not_survive_another_view_is_mixed(where, points, words):
    table = quotes(tickers="AB")
    row = verdict(table, np.where(table.eval(where), points, 1))
    assert (row["answer"], row["change"] < 0) == ("mixed", True)
    assert words in row["reason"]


def test_a_loss_that_is_a_gain_by_the_other_measure_is_mixed():
    table = quotes()
    row = verdict(
        table, np.where(table.eval("strike == 88 and days == 30"), 10, 1), loss="volatility"
    )
    assert row["answer"] == "mixed"
    assert row["change"] == pytest.approx(row["change_volatility"], rel=1e-12)
    assert row["change_price"] < 0 < row["change"]
    assert "lower measured in price" in row["reason"]


def test_one_day_cannot_tell_unless_many_tickers_agree():
    few, many = (verdict(quotes(1, map(str, range(count))), 1) for count in (9, 10))
    assert (few["answer"], np.isnan(few["p_value"])) == ("unclear", True)
    assert "One day shows which model was closer" in few["reason"]
    assert many["answer"] == "yes"
    assert few[["p_standard", "p_adjusted"]].isna().all()
    assert "across 10 tickers, so it speaks for this one day only" in many["reason"]
    split = quotes(1, map(str, range(10)))
    assert verdict(split, np.where(split["ticker"] < "5", 1, 4))["answer"] == "unclear"


def test_doubtful_quotes_decide_nothing():
    table = quotes(tickers="AB")
    table["doubtful"] = table["ticker"] == "A"
    prices = {"gc3_implied": off(table, np.where(table["doubtful"], 0.1, 3.3))}
    found = judged(table, bs_implied=off(table, 3), **prices)
    assert found.pool["rank"].idxmin() == "gc3_implied"
    assert list(found.verdicts["answer"]) == ["unclear", "no", "no"]
    assert "leaves out 600 quotes with an unknown dividend" in found.verdicts["reason"].iloc[-1]


@pytest.mark.parametrize(
    ("points", "answer"), [(-1, "level_only"), (4, "no"), (np.linspace(-3.2, -1, 200), "unclear")]
)
def test_a_gain_from_the_level_alone_is_named_only_if_it_is_significant(points, answer):
    table = quotes(20)
    row = judged(table, third_moment=off(table, points), bs=off(table, -3)).verdicts.iloc[-1]
    assert row["answer"] == answer
    assert ("same price level" in row["reason"]) == (answer == "level_only")


def test_beating_a_wrong_fixed_skew_is_no_credit_to_history_in_a_flat_market():
    table = quotes()
    slope = (100 - table["strike"]) / 3
    prices = {"garch_anchored": off(table, slope / 4), "constant_skew": off(table, slope)}
    row = judged(table, **prices).verdicts.iloc[-1]
    assert (row["question"], row["answer"], row["change"] < -0.5) == ("own_history", "no", True)
    assert "does not come from the model's shape" in row["reason"]


def test_each_tickers_p_values_are_adjusted_for_its_own_questions():
    table = quotes(20, "AB")
    drifts = {"gc3_implied": 1, "linear_implied": 2, "constant_skew": 3.5}
    prices = {
        name: off(table, np.tile(np.linspace(2.8, end, 200), 2), seed)
        for seed, (name, end) in enumerate(drifts.items())
    }
    verdicts = judged(table, bs_implied=off(table, 3, 9), **prices).verdicts
    assert (verdicts["p_adjusted"] > verdicts["p_value"]).any()
    for _, rows in verdicts.groupby("ticker"):
        assert list(rows["p_adjusted"]) == pytest.approx(
            stats.false_discovery_control(rows["p_value"])
        )
    errors = (
        100 * (prices["linear_implied"] - table["market"]),
        100 * (off(table, 3, 9) - table["market"]),
    )
    model, rival = ((error**2).groupby(table["date"]).mean() ** 0.5 for error in errors)
    pooled = verdicts.set_index(["ticker", "question"]).loc[("ALL", "linear_skew")]
    assert pooled["p_standard"] == pytest.approx(
        diebold_mariano_p_value((model - rival).to_numpy())
    )


def smiling():
    table = quotes()
    slope = (100 - table["strike"]) / 3
    return table.assign(market=off(table, slope, seed=5)), slope


def test_a_model_with_the_right_shape_beats_its_level():
    table, slope = smiling()
    found = judged(table, snp_dynamic=off(table, slope + 0.3), walk=off(table, slope + 1))
    row = found.verdicts.iloc[-1]
    assert (row["answer"], row["control_p"] < 0.025) == ("yes", True)


def test_no_question_is_won_on_a_small_part_or_under_the_wrong_holdout():
    table, slope = smiling()
    good, walk = off(table, slope + 0.3), off(table, slope + 1)
    part = judged(table, snp_dynamic=np.where(table.index < 240, good, np.nan), walk=walk)
    strikes = judged(table, holdout="strikes", snp_dynamic=good, walk=walk)
    for found, words in (
        (part, "Only 40% of the quotes"),
        (strikes, "no smile is carried overnight"),
    ):
        assert set(found.verdicts["answer"]) == {"unclear"}
        assert words in found.verdicts["reason"].iloc[-1]


def test_hedges_are_judged_on_the_same_contracts():
    table = quotes()
    days = table[["ticker", "date"]].drop_duplicates().assign(n=10)
    noise = np.random.default_rng(0).uniform(900, 1100, (3, len(days)))
    sizes = {"own_volatility": noise[0], "snp_implied": 1.5 * noise[1], "snp_dynamic": noise[2] / 2}
    hedges = pd.concat(days.assign(hedge=name, square_bp=size) for name, size in sizes.items())
    hedges.iloc[-1, hedges.columns.get_loc("n")] = 9
    prices = dict.fromkeys(["snp_implied", "snp_dynamic"], off(table, 1))
    rows = judged(table, hedges=hedges, **prices).verdicts.query("ticker == 'ALL'")
    assert rows[["model", "answer", "dates"]].to_numpy().tolist() == [
        ["snp_implied", "no", 60],
        ["snp_dynamic", "yes", 59],
    ]
