import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from skewlab.models.black import black_scholes
from skewlab.models.fourier import complex_exp
from skewlab.models.heston import HESTON_IMPLIED
from tests.support.stochastic import FORWARD, heston_model, out_of_the_money, quantlib_heston

heston = HESTON_IMPLIED.price
STRIKES = np.array([40, 70, 90, 97, 100, 102, 110, 130, 250])[:, None]
OPTIONS = out_of_the_money(STRIKES, [7, 30, 182, 730])
GOAL = 0.01 * 1e-4 * FORWARD


@pytest.mark.parametrize(
    "parameters",
    [
        (0.04, 1.5, 0.04, 0.5, -0.7),
        (0.04, 0.5, 0.04, 1.0, -0.9),  # far from Feller's condition
        (0.002, 0.1, 0.01, 3.0, -0.95),  # f hardly decays
        (0.3, 0.02, 0.2, 6.0, 0.9),  # moments just above the first explode
        (0.01, 100.0, 0.2, 15.0, -0.5),
        (2.0, 3.0, 1.5, 2.0, 0.3),
        (0.04, 2.0, 0.09, 0.01, 0.0),
    ],
)
def test_heston_agrees_with_quantlib(parameters):
    expected = quantlib_heston(OPTIONS, *parameters)
    np.testing.assert_allclose(heston(OPTIONS, *parameters), expected, rtol=0, atol=GOAL)


def test_the_quick_complex_exponential_equals_numpys():
    rng = np.random.default_rng(0)
    phases = np.concatenate([rng.normal(0, 1000, 500), np.pi / 2 * np.arange(-8, 9)])
    z = rng.uniform(-50, 5, len(phases)) + 1j * phases
    assert np.abs(complex_exp(z) / np.exp(z) - 1).max() < 2e-15


def test_random_parameters_agree_with_quantlib():
    rng = np.random.default_rng(1)
    for _ in range(15):
        sizes = np.exp(rng.uniform(*np.log([[1e-3, 0.01, 2e-3, 0.02], [1, 50, 1, 10]])))
        parameters = (*sizes, rng.uniform(-0.95, 0.95))
        miss = heston(OPTIONS, *parameters) - quantlib_heston(OPTIONS, *parameters)
        assert np.abs(miss).max() < GOAL, parameters


@pytest.mark.parametrize("correlation", [-0.9999, 0.999])
def test_extreme_correlations_agree_with_quadrature(correlation):
    """QuantLib's own integral overflows here, so only its characteristic function is used."""
    parameters = (0.03, 2.0, 0.05, 1.2, correlation)
    engine = ql.AnalyticHestonEngine(heston_model(*parameters))
    options = out_of_the_money(np.array([[80], [99], [102], [104]]), [30, 365])
    edges = np.r_[0, 2.0 ** np.arange(18)]

    def lewis(strike, years):
        def integrand(u):
            turned = np.exp(1j * u * np.log(FORWARD / strike)) * engine.chF(u - 0.5j, years)
            return turned.real / (u * u + 0.25)

        parts = (
            quad(integrand, *edges[at : at + 2], epsabs=1e-9, limit=999)[0] for at in range(18)
        )
        return min(FORWARD, strike) - np.sqrt(FORWARD * strike) / np.pi * sum(parts)

    expected = list(map(lewis, options.strike, options.years))
    np.testing.assert_allclose(heston(options, *parameters), expected, rtol=0, atol=GOAL)


def test_a_still_variance_is_black_scholes():
    expected = black_scholes(OPTIONS, 0.2)
    np.testing.assert_allclose(heston(OPTIONS, 0.04, 1, 0.04, 0, 0), expected, atol=1e-9)


def test_parity_holds_and_prices_are_discounted():
    parameters, calls = (0.04, 1.5, 0.04, 0.5, -0.7), OPTIONS._replace(sign=1.0, discount=0.9)
    gap = heston(calls, *parameters) - heston(calls._replace(sign=-1.0), *parameters)
    np.testing.assert_allclose(gap, 0.9 * (FORWARD - OPTIONS.strike), atol=1e-11)
    discounted = heston(OPTIONS._replace(discount=0.9), *parameters)
    np.testing.assert_allclose(discounted, 0.9 * heston(OPTIONS, *parameters), atol=1e-13)


def test_each_quote_may_have_its_own_parameters_or_none():
    options = out_of_the_money(np.linspace(80, 120, 700), 60)
    variance = np.random.default_rng(0).uniform(0.01, 0.1, 300)[np.arange(700) % 300]
    variance[5] = np.nan
    prices = heston(options, variance, 2.0, 0.05, 0.8, -0.6)
    assert list(np.flatnonzero(np.isnan(prices))) == [5]
    for at in (0, 300, 513, 699):
        assert prices[at] == heston(options.take([at]), variance[at], 2.0, 0.05, 0.8, -0.6)[0]
    assert np.isnan(heston(options, np.nan, 2.0, 0.05, 0.8, -0.6)).all()


def test_analytic_derivatives_are_those_of_the_price():
    fit, row = HESTON_IMPLIED.fit, out_of_the_money(np.linspace(75, 125, 21), 120).take(None)
    row = row._replace(years=row.years[:, :1])
    point = np.array([0.03, 2.5, 0.06, 1.1, -0.65])[:, None, None]
    price, slopes = fit.slopes(fit.prepare(row, *point), *point)
    np.testing.assert_allclose(price, heston(row, *point), atol=1e-12)
    for index, step in enumerate(1e-5 * np.eye(5)[:, :, None, None]):
        central = (heston(row, *point + step) - heston(row, *point - step)) / 2e-5
        np.testing.assert_allclose(slopes[:, index], central, atol=1e-4)
