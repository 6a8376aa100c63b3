"""Small made-up studies, each with one kind of bad data. Their true volatility is flat."""

from pathlib import Path

import numpy as np
import pytest

from skewlab import run_study
from skewlab.cleaning import reasons
from skewlab.results.curves import volatilities

HERE = Path(__file__).parent
MODELS = ["bs", "bs_implied", "gc3_implied"]


def study(name, rate=0.04, ticker=None, closes="closes.csv", **keys):
    chain = {"path": str(HERE / name / "chain.csv")} | ({"ticker": ticker} if ticker else {})
    files = {"chains": [chain], "closes": str(HERE / name / closes), "rate": rate}
    result = run_study(**files, **{"models": MODELS} | keys)
    rows = len((HERE / name / "chain.csv").read_text().splitlines()) - 1
    assert len(result.prices) + result.dropped["n"].sum() == rows
    return result


def error(result, model="bs"):
    return result.scores.set_index(["ticker", "model"]).loc[("ALL", model), "rmse_bp"]


def dropped(result, reason):
    return result.dropped["n"][result.dropped["reason"] == reason].sum()


def implied(result):
    return volatilities(result.prices, result.prices["market"])


def warned(result):
    return "\n".join(result.warnings["message"])


def test_the_control_loses_nothing_and_raises_no_warning():
    result = study("clean", exercise="european")
    assert (error(result), error(result, "bs_implied")) == pytest.approx((22.4, 0.9), abs=0.05)
    assert (dropped(result, reasons.CONTRADICTED), warned(result)) == (0, "")


def test_a_wild_quote_goes_alone():
    result = study("wild-quote", exercise="european")
    assert dropped(result, reasons.CONTRADICTED) == 1
    assert error(result) == pytest.approx(22.4, abs=0.5)


def test_contracts_from_before_a_split_go():
    result = study("frozen-contracts", exercise="european")
    assert error(result) == pytest.approx(error(study("clean", exercise="european")))
    assert dropped(result, reasons.CONTRADICTED) > 0


def test_frozen_closes_are_named():
    assert "frozen from 2019-08-06 to 2019-10-31" in warned(study("frozen-closes"))


@pytest.mark.parametrize("exercise", ["american", "european"])
def test_a_later_split_is_undone(exercise):
    result = study("later-split", exercise=exercise)
    np.testing.assert_allclose(result.prices["forward"], 101, atol=0.8)
    np.testing.assert_allclose(implied(result), 0.25, atol=0.005)
    assert "later split" in warned(result)


def test_a_known_dividend_leaves_no_skewness_to_find():
    result = study("cash-dividend", dividends=str(HERE / "cash-dividend/dividends.csv"))
    april = result.prices.query("date == '2020-01-14' and expiry == '2020-04-17'")
    np.testing.assert_allclose(april["forward"], 100.035, atol=0.03)
    np.testing.assert_allclose(implied(result), 0.25, atol=0.001)
    assert error(result, "bs_implied") < 0.1
    assert not result.prices["doubtful"].any()


def test_an_unknown_dividend_decides_no_verdict():
    result = study("cash-dividend")
    assert result.prices["doubtful"].equals(result.prices["expiry"] > "2020-04-14")
    verdict = result.verdicts.query("question == 'implied_skewness'").iloc[-1]
    assert abs(verdict["change"]) < 0.01
    assert "unknown dividend" in verdict["reason"]


def test_roots_that_only_mark_strikes_are_one_slice():
    result = study("old-roots", 0.03)
    assert result.prices["root"].nunique() == 1
    assert error(result, "bs_implied") == pytest.approx(28.6, abs=0.05)


def test_settlement_prices_count_only_where_the_contract_traded():
    result = study("untraded", 0.06)
    np.testing.assert_allclose(implied(result), [0.2] * 7, atol=1e-4)
    assert "Left out 7 closing or settlement prices" in warned(result)
    assert len(study("untraded", 0.06, filters={"min_volume": 0}).prices) > 7


def test_the_sources_exercise_style_is_honoured():
    prices = study("exercise-style", 0.05, "SP500").prices
    assert prices.query("strike == 4100")["market"].item() == pytest.approx(255.23)


def test_a_cheap_funds_options_are_kept():
    np.testing.assert_allclose(implied(study("low-price", 0.02)), [0.25] * 7, atol=0.001)


def test_prices_in_a_coin_are_converted():
    result = study("coin-quoted")
    np.testing.assert_allclose(implied(result), [0.5] * 7, atol=0.001)
    np.testing.assert_allclose(result.prices["forward"], 62_000)


def test_a_ticker_with_nothing_scored_has_a_report(tmp_path):
    result = study("thin-ticker", 0.06, closes="{ticker}.csv", models="all")
    assert "MCX: no quote was priced by every model" in result.report(tmp_path / "r").read_text()
