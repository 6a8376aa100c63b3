"""A quick version of benchmarks/calibration.py, through the library."""

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.calibration import Case, outcomes
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from tests.support.simulated import heston_smile

MODELS = ("bs", "gc3", "third_moment", "bs_implied", "linear_implied", "constant_skew")


@pytest.mark.parametrize("world", ["black_scholes", "premium"])
def test_where_black_scholes_is_true_little_is_said_to_help(world):
    result = outcomes(Case(world, 40, MODELS, count=30))
    shares = result.answered("yes", "slightly")
    assert len(shares) == 4
    assert shares.max() <= 0.07
    assert list(result.covered.index) == ["bs_implied", "constant_skew", "linear_implied"]
    assert min(*result.covered, result.best_kept) >= 0.9


def test_implied_skewness_is_found_in_a_heston_market():
    result = outcomes(Case("heston", 60, ("bs_implied", "linear_implied"), count=10))
    assert result.answered("yes")["linear_skew"] >= 0.9


@pytest.mark.parametrize(("variance", "days", "strike"), [(0.04, 30, 0.92), (0.01, 90, 1.05)])
def test_the_simulated_heston_prices_are_quantlibs(variance, days, strike):
    today = ql.Settings.instance().evaluationDate
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot = ql.QuoteHandle(ql.SimpleQuote(1.0))
    model = ql.HestonModel(ql.HestonProcess(curve, curve, spot, variance, 3, 0.04, 0.45, -0.7))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + days))
    option.setPricingEngine(ql.AnalyticHestonEngine(model))
    years = np.array([days / 365])
    volatility = heston_smile(np.array([variance]), None, years, np.log([strike]))
    price = black_scholes(Contracts(1.0, 1.0, strike, years, 1.0), volatility)
    assert price == pytest.approx([option.NPV()], abs=1e-6)
