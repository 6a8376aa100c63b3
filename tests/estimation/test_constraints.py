"""The loss in volatility, the region of a positive density, and SVI's wings."""

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize

from skewlab.estimation.fits import fit_quotes
from skewlab.estimation.implied import fit_slices
from skewlab.models.black import black_scholes
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model
from tests.support.stochastic import out_of_the_money, quotes_of

OPTIONS = out_of_the_money(np.linspace(82, 116, 35), 91)
X = OPTIONS.smile_position()
SMILE = 0.2 - 0.12 * X + 0.15 * X * X + 0.002 * np.sin(40 * X)
Z = np.linspace(-30, 30, 6001)


def fit_one(name, market, options=OPTIONS, **keys):
    found, errors = fit_slices(model(name), options, market, [np.arange(len(market))], **keys)
    return found[0], errors[0]


def density_factor(skewness, kurtosis):
    return 1 + skewness * (Z**3 - 3 * Z) / 6 + kurtosis * (Z**4 - 6 * Z**2 + 3) / 24


def test_a_fit_in_volatility_is_the_regression_of_the_volatilities():
    market = black_scholes(OPTIONS, SMILE)
    models = [model("bs_implied"), model("adhoc_implied")]
    quotes = quotes_of(OPTIONS, market)
    flat, bent = fit_quotes(quotes, models=models, holdout="next_day", loss="volatility").iloc
    assert flat["volatility"] == pytest.approx(SMILE.mean(), abs=1e-9)
    assert list(bent[["curvature", "slope", "level"]]) == pytest.approx(np.polyfit(X, SMILE, 2))
    in_price = np.sqrt(np.mean((black_scholes(OPTIONS, SMILE.mean()) - market) ** 2))
    assert flat["rmse"] == pytest.approx(in_price)


@pytest.mark.parametrize(
    "name", ["third_moment_implied", "gc3_implied", "gc4_implied", "snp_implied"]
)
def test_scipy_cannot_better_a_fit_in_volatility(name):
    market = black_scholes(OPTIONS, SMILE)

    def misses(point):
        return black_volatility(OPTIONS, np.maximum(model(name).price(OPTIONS, *point), 0)) - SMILE

    by_price, by_volatility = (fit_one(name, market, loss=x)[0] for x in ("price", "volatility"))
    ours = (misses(by_volatility) ** 2).sum()
    assert ours < 0.99 * (misses(by_price) ** 2).sum()
    assert ours <= 1.001 * 2 * least_squares(misses, by_price).cost


@pytest.mark.parametrize(
    "known", [(0.2, -0.6, 1.5), (0.3, 0.9, 2.4), (0.2, 0, 0), (0.25, 0.1, 3.9)]
)
def test_gc4_positive_leaves_a_true_density_alone(known):
    found, _ = fit_one("gc4_positive", model("gc4_implied").price(OPTIONS, *known))
    assert list(found) == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize(
    "known", [(0.2, -1.6, 2), (0.2, 0.5, 0), (0.25, -0.3, 6), (0.25, 0.2, 6), (0.2, -0.2, -0.5)]
)
def test_gc4_positive_finds_the_best_density_that_is_nowhere_negative(known):
    price = model("gc4_implied").price
    market = price(OPTIONS, *known)
    found, error = fit_one("gc4_positive", market)
    best = minimize(
        lambda point: ((price(OPTIONS, *point) - market) ** 2).sum() / error,
        [0.2, 0, 2],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda p: (density_factor(*p[1:]) / (1 + Z**4))[::3]},
        options={"ftol": 1e-10},
    )
    assert density_factor(*known[1:]).min() < 0 <= density_factor(*found[1:]).min() + 1e-12
    assert best.fun == pytest.approx(1, abs=0.01)


def test_gc3_anchored_is_gc3_at_the_implied_level():
    anchored = model("gc3_anchored").price(OPTIONS, 0.31, 0.2, -0.8, 5.0)
    np.testing.assert_array_equal(anchored, model("gc3").price(OPTIONS, 0.31, -0.8))


def test_one_high_quote_at_the_edge_does_not_throw_svis_unseen_wing():
    seen, beyond = out_of_the_money(np.arange(88, 106), 14), out_of_the_money([108, 112], 14)
    volatility = 0.28 - 0.08 * seen.smile_position() + 0.004 * (seen.strike == 105)
    found, error = fit_one("svi_implied", black_scholes(seen, volatility), seen)
    assert error < 1e-4
    assert (black_volatility(beyond, model("svi_implied").price(beyond, *found)) < 0.6).all()


def test_svis_steepest_wing_leaves_a_digital_at_the_money_worth_nothing():
    level, years, step = 0.2, 1e-4, 1e-7
    right = model("svi_implied").fit.box(np.array([years]), level)[1, 0, 2]
    calls = out_of_the_money(100 * np.exp([0, step]), 365 * years)
    prices = black_scholes(calls, np.sqrt(level**2 + right * calls.smile_position()))
    assert -np.diff(prices)[0] / (100 * step) == pytest.approx(0, abs=0.001)
