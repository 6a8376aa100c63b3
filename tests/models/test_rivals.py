"""The models that give each question a fair rival, and the third-moment identity."""

import numpy as np
import pytest
from scipy import integrate, stats

from skewlab.estimation.fits import fit_quotes
from skewlab.models.adhoc import LINEAR_IMPLIED
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.constant_skew import _nig_price, constant_skew
from skewlab.models.garch import garch, garch_flat
from skewlab.models.garch_process import VarianceChain
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import equivalent_volatility, third_moment
from tests.models.test_garch_prices import PROCESS
from tests.support.stochastic import out_of_the_money, quotes_of


def random_contracts(seed, count=2000):
    """Calls and puts within four standard deviations of the forward, and their volatilities."""
    random = np.random.default_rng(seed)
    volatility, years = random.uniform(0.05, 0.8, count), random.uniform(0.01, 2, count)
    z = random.uniform(-4, 4, count)
    strike = 100 * np.exp(z * volatility * np.sqrt(years))
    signs = random.choice([-1.0, 1.0], count)
    return Contracts(signs, np.full(count, 100.0), strike, years, np.exp(-0.04 * years)), volatility


@pytest.mark.parametrize("scale", [0.03, 0.3, 1.2])
@pytest.mark.parametrize("z", [-3, -1, 0, 2])
def test_the_fixed_skew_prices_are_those_of_scipys_nig_by_quadrature(scale, z):
    law = stats.norminvgauss(4.5 / 5**0.5, -0.9)
    assert law.stats("sk") == pytest.approx((-1, 3))
    per_unit, strike = scale / law.std(), np.exp(scale * z)
    mean = integrate.quad(lambda x: np.exp(per_unit * x) * law.pdf(x), -60, 60, points=[0])[0]
    put = integrate.quad(
        lambda x: (strike - np.exp(per_unit * x) / mean) * law.pdf(x),
        -60,
        np.log(strike * mean) / per_unit,
    )[0]
    price = _nig_price(Contracts(-1.0, 1.0, strike, 1.0, 1.0), np.array(scale))
    assert price == pytest.approx(put, rel=1e-4)


def test_the_fixed_skew_meets_black_scholes_at_the_forward_and_keeps_parity():
    contracts, volatility = random_contracts(0)
    at_forward = contracts._replace(strike=contracts.forward)
    expected = black_scholes(at_forward, volatility)
    assert constant_skew(at_forward, volatility) == pytest.approx(expected, rel=1e-6)
    call, put = (constant_skew(contracts._replace(sign=sign), volatility) for sign in (1.0, -1.0))
    assert call - put == pytest.approx(contracts.discount * (100 - contracts.strike), abs=1e-9)
    assert min(call.min(), put.min()) > 0


def test_the_fixed_skew_slopes_down_and_has_limits():
    contracts = out_of_the_money(np.arange(80, 105), 60)
    assert (np.diff(black_volatility(contracts, constant_skew(contracts, 0.2))) < 0).all()
    call = Contracts(1.0, 100.0, 90.0, np.array([0.0, 1, 1]), 1.0)
    prices = constant_skew(call, np.array([0.2, 0, 3]))
    assert prices == pytest.approx([10, 10, np.nan], nan_ok=True)


def test_a_linear_smile_is_recovered_from_its_prices():
    contracts = out_of_the_money(np.arange(80, 121, 4), 90)
    x = np.log(contracts.strike / 100) / np.sqrt(contracts.years)
    quotes = quotes_of(contracts, black_scholes(contracts, 0.25 - 0.2 * x))
    fit = fit_quotes(quotes, models=[LINEAR_IMPLIED], holdout="next_day").iloc[0]
    assert (fit["level"], fit["slope"]) == pytest.approx((0.25, -0.2), abs=1e-6)


def test_a_steep_linear_smile_gives_no_negative_price():
    contracts, volatility = random_contracts(1)
    assert LINEAR_IMPLIED.price(contracts, volatility, np.array(-3.0)).min() >= 0


def test_the_third_moment_formula_is_black_scholes_at_a_higher_volatility():
    contracts, volatility = random_contracts(2)
    raised = volatility * (1 + volatility / 3)
    assert equivalent_volatility(volatility) == pytest.approx(raised)
    at_forward = contracts._replace(strike=contracts.forward)
    assert third_moment(at_forward, volatility) == pytest.approx(
        black_scholes(at_forward, raised), rel=1e-12
    )
    assert (black_scholes(contracts, raised) - third_moment(contracts, volatility)).min() > -1e-10


@pytest.mark.parametrize(("volatility", "share"), [(0.1, 0.012), (0.2, 0.025), (0.5, 0.064)])
def test_the_identitys_remainder_is_about_an_eighth_of_sigma_times_the_added_term(
    volatility, share
):
    contracts = out_of_the_money(np.arange(40, 250, 0.25), 30)
    price = third_moment(contracts, volatility)
    remainder = black_scholes(contracts, equivalent_volatility(volatility)) - price
    added = price - black_scholes(contracts, volatility)
    assert remainder.max() / added.max() == pytest.approx(share, abs=0.001)


def test_garch_flat_is_flat_at_garchs_volatility_at_the_forward():
    contracts = out_of_the_money(np.arange(85, 116, 5), 30)
    histogram = VarianceChain(PROCESS).histograms([21])[0]
    histograms = np.full(len(contracts.strike), histogram)
    skewed = black_volatility(contracts, garch(contracts, histograms))
    assert skewed[0] > 1.2 * skewed[3]
    assert black_volatility(contracts, garch_flat(contracts, histograms)) == pytest.approx(
        skewed[3]
    )
    assert np.isnan(garch_flat(contracts, np.full(len(histograms), None))).all()
