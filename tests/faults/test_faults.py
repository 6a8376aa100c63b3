"""Small made-up studies, each with one kind of bad data. Their true volatility is flat."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skewlab import run_study
from skewlab.cleaning import reasons
from skewlab.errors import InputError
from skewlab.results.curves import volatilities

HERE = Path(__file__).parent
MODELS = ["bs", "bs_implied", "gc3_implied"]


def study(name, rate=0.04, ticker=None, closes="closes.csv", **keys):
    chain = {"path": str(HERE / name / "chain.csv")} | ({"ticker": ticker} if ticker else {})
    files = {"chains": [chain], "closes": str(HERE / name / closes), "rate": rate}
    result = run_study(**files, **{"models": MODELS} | keys)
    rows = len((HERE / name / "chain.csv").read_text("utf-8").splitlines()) - 1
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
    assert "MCX: no quote was priced by every model" in result.report(tmp_path / "r").read_text(
        "utf-8"
    )


def by_slice(result, column):
    return result.prices.groupby(["date", "expiry"])[column].first().tolist()


def european(name):
    return study(name, exercise="european", models="bs")


def test_saturday_expiries_count_to_the_friday():
    result = european("saturday-expiry")
    assert by_slice(result, "years") == [7 / 365, 35 / 365]
    np.testing.assert_allclose(implied(result), 0.25, atol=0.001)


@pytest.mark.parametrize(
    ("name", "days", "earlier"), [("intraday", 2, 208), ("intraday-one-day", 3, 52)]
)
def test_each_days_last_snapshot_is_used_and_the_others_counted(name, days, earlier):
    result = european(name)
    closes = pd.read_csv(HERE / name / "closes.csv")["close"].tail(days)
    assert result.prices.groupby("date")["spot"].max().tolist() == list(closes)
    assert dropped(result, reasons.EARLIER_SNAPSHOT) == earlier
    np.testing.assert_allclose(implied(result), 0.25, atol=0.001)


def test_hours_count_where_the_market_never_closes():
    np.testing.assert_allclose(implied(study("deribit-hours", models="bs")), 0.5, atol=0.001)


def test_weekly_and_monthly_closes_are_refused_by_name():
    with pytest.raises(InputError, match="ACME: the closes are weekly"):
        european("weekly-closes")
    monthly = pd.read_csv(HERE / "weekly-closes/closes.csv").iloc[::-4]
    with pytest.raises(InputError, match="ACME: the closes are monthly"):
        run_study(chains=str(HERE / "weekly-closes/chain.csv"), closes=monthly, rate=0.04)


def test_negative_closes_stop_the_study_only_within_a_window():
    result = european("negative-old-close")
    assert np.isfinite(result.returns["log_return"]).all()
    assert "zero or less, which is older than any window" in warned(result)
    with pytest.raises(InputError, match="has a close of zero or less"):
        study("negative-old-close", window=3198)


@pytest.mark.parametrize("name", ["dividend", "large", "calls"])
def test_a_lone_special_dividend_is_not_projected(name):
    result = study(f"lone-special-{name}", models="bs")
    assert by_slice(result, "forward") == pytest.approx([100.40, 100.70, 101.09], abs=0.006)
    assert ("assumes no dividends" in warned(result)) == (name == "calls")


def test_a_dividend_column_adjusts_the_returns():
    skewness = european("dividend-column-returns").moments["skewness"].item()
    assert skewness == pytest.approx(0.175, abs=5e-4)


def test_an_unpaired_expiry_keeps_the_carry_of_the_others():
    result = study("unpaired-expiry", exercise="european", models=["bs", "walk"])
    forwards = result.prices.query("forward_source == 'carry'")["forward"].unique()
    assert list(forwards) == pytest.approx([100.56, 99.41], abs=0.005)
    assert error(result, "walk") < 2


def test_a_jump_in_an_index_is_no_split():
    warnings = warned(study("index-jump", models="bs"))
    assert "+50.0% on 2023-08-11" in warnings
    assert "split" not in warnings


@pytest.mark.parametrize("column", ["ticker", "date", "expiry"])
def test_a_value_typed_only_in_the_first_rows_gives_a_warning(column):
    chain = pd.read_csv(HERE / "dividend-column-returns/chain.csv")
    chain.loc[12:, column] = None
    closes = str(HERE / "dividend-column-returns/closes.csv")
    result = run_study(chains=chain, closes=closes, rate=0.04, models="bs")
    assert dropped(result, reasons.INCOMPLETE) == len(chain) - 12
    assert "an empty or merged cell" in warned(result)
