from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from skewlab.errors import InputError
from skewlab.estimation.horizon import fit_process
from skewlab.models.black import BS, black_scholes
from skewlab.models.registry import MODULES, model
from skewlab.outcomes.forecasts import score_forecasts
from skewlab.outcomes.scoring import QUANTILES
from skewlab.outcomes.summary import summarise_outcomes
from skewlab.sources.closes import clean_closes
from tests.outcomes import markets
from tests.support.garch import simulated
from tests.support.market import MARKET, needs_market

RETURNS = 4e-4 + markets.garch_returns(
    np.random.default_rng(3).standard_t(7, (1530, 1)) * np.sqrt(5 / 7), *markets.ASYMMETRIC
)


@pytest.fixture(scope="module")
def forecasts():
    return markets.forecasts_of(markets.closes_of(RETURNS), MODULES)


def test_every_model_that_needs_only_returns_is_scored_under_both_drifts(forecasts):
    counts = forecasts.groupby(["model", "drift"]).size().unstack()
    assert (counts[["zero", "own"]] == 25).all(axis=None)
    assert set(counts.index) == {
        *("bs", "gc3", "third_moment", "gc3_scaled", "gc4_scaled"),
        *("garch", "garch_symmetric", "garch_flat", "constant_skew"),
    }


def test_later_closes_change_no_earlier_forecast(forecasts):
    crashed = np.vstack([RETURNS[:1210], 3 * RETURNS[1210:] - 0.002, RETURNS[:50]])
    closes = markets.closes_of(crashed)
    later, last_shared = markets.forecasts_of(closes, MODULES), closes["date"][1210]

    def until(table, column):
        return table[table[column] <= last_shared].reset_index(drop=True)

    pd.testing.assert_frame_equal(
        until(later, "end_date"), until(forecasts, "end_date"), rtol=1e-12
    )
    # The period that starts on the last shared close has another outcome, but the same forecast.
    changed, original = until(later, "date"), until(forecasts, "date")
    pd.testing.assert_frame_equal(changed[list(QUANTILES)], original[list(QUANTILES)], atol=1e-4)
    assert (changed["crps_bp"] != original["crps_bp"]).any()


@pytest.mark.parametrize(("name", "symmetric"), [("garch", False), ("garch_symmetric", True)])
def test_garch_scores_agree_with_simulated_paths(forecasts, name, symmetric):
    _, process = fit_process(RETURNS[:1000, 0], symmetric=symmetric)
    assert (abs(process.garch.gamma) < 1e-9) == symmetric
    if symmetric:
        process = process._replace(residuals=np.r_[process.residuals, -process.residuals])
    prices = np.exp(simulated(process, 21, paths=200_000))
    prices, realised = prices / prices.mean(), np.exp(RETURNS[1000:1021].sum())
    crps = np.abs(prices - realised).mean() - np.abs(np.diff(prices)).mean() / 2
    first = forecasts.query("model == @name and drift == 'zero'").iloc[0]
    assert first["crps_bp"] == approx(1e4 * crps, rel=0.01)
    assert first["pit"] == approx((prices < realised).mean(), abs=0.005)


def test_a_true_model_is_exceeded_as_often_as_it_says():
    forecasts = markets.forecasts_of(markets.normal_closes(5000), ["bs"], horizons=[1])
    row = summarise_outcomes(forecasts).query("ticker == 'T0' and drift == 'own'").iloc[0]
    assert row["n"] == 4000
    assert list(row[["below_q01", "above_q99"]]) == approx([0.01, 0.01], abs=0.005)
    assert list(row[["below_q05", "above_q95"]]) == approx([0.05, 0.05], abs=0.01)
    assert row["crps_bp"] == approx(100 / np.sqrt(np.pi), rel=0.03)
    for option in ("put", "call"):
        assert abs(row[f"{option}_error_bp"]) < 3 * row[f"{option}_rmse_bp"] / np.sqrt(4000)


def test_a_period_that_one_model_cannot_price_leaves_for_all_and_is_counted():
    (periods, _), returns = markets.periods_of(markets.normal_closes(1600))
    highest = periods["volatility"].max()

    def price(contracts, volatility, *_):
        return np.where(volatility < highest, black_scholes(contracts, volatility), np.nan)

    models = [BS, replace(BS, name="mine", price=price)]
    forecasts, warnings = score_forecasts(periods, returns, models=models)
    assert (summarise_outcomes(forecasts)["n"] == len(periods) - 1).all()
    assert "left out 1 period for which mine gives no price" in warnings["message"].item()


def test_models_that_all_need_quotes_are_refused():
    (periods, _), returns = markets.periods_of(markets.normal_closes(300))
    with pytest.raises(InputError, match="none of these can forecast from closes alone"):
        score_forecasts(periods, returns, models=[model("svi_implied")])


@needs_market
def test_the_nifty_scores_agree_with_an_independent_implementation():
    raw = pd.read_csv(MARKET / "nifty-2025" / "closes.csv", parse_dates=["date"])
    expected = {"bs": 276.2, "gc3": 266.0, "third_moment": 278.4}
    expected |= {"garch": 262.7, "garch_symmetric": 271.8}
    forecasts = markets.forecasts_of(clean_closes(raw, "")[0].assign(ticker="NIFTY"), expected)
    rows = summarise_outcomes(forecasts).query("ticker == 'NIFTY' and drift == 'zero'")
    assert (rows["n"] == 79).all()
    assert dict(zip(rows["model"], rows["crps_bp"], strict=True)) == approx(expected, rel=0.02)
