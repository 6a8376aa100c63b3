import numpy as np
import pytest

from skewlab.models.american import early_exercise_premium, european_equivalent
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from tests.support.oracles import quantlib_american

COUNT = 400
SPOT = np.full(COUNT, 100.0)


@pytest.fixture(scope="module")
def options():
    """Puts and calls of up to two years, at strikes from half to twice the spot."""
    rng = np.random.default_rng(5)
    sign, days = rng.choice([-1.0, 1.0], COUNT), rng.integers(2, 731, COUNT)
    strike, volatility = 100 * 2 ** rng.uniform(-1, 1, COUNT), rng.uniform(0.05, 1, COUNT)
    rate, dividend = rng.uniform(0, 0.1, COUNT), rng.uniform(-0.03, 0.1, COUNT)
    dividend[::4], rate[1::10] = 0, rate[1::10] / 30
    years = days / 365
    contracts = Contracts(
        sign, SPOT * np.exp((rate - dividend) * years), strike, years, np.exp(-rate * years)
    )
    terms = zip(
        np.where(sign > 0, "call", "put"),
        SPOT,
        strike,
        days,
        rate,
        volatility,
        dividend,
        strict=True,
    )
    return contracts, volatility, np.array([quantlib_american(*each) for each in terms])


def test_the_premium_agrees_with_quantlib(options):
    contracts, volatility, american = options
    premium = american - black_scholes(contracts, volatility)
    assert premium.max() > 10
    np.testing.assert_allclose(
        early_exercise_premium(contracts, SPOT, volatility), premium, atol=0.005
    )


def test_the_european_price_is_recovered_from_quantlibs_american_one(options):
    contracts, volatility, american = options
    time_value = american - np.maximum(contracts.sign * (SPOT - contracts.strike), 0)
    found = european_equivalent(contracts, SPOT, american)
    alive = time_value > 1e-3
    np.testing.assert_allclose(found[alive], black_scholes(contracts, volatility)[alive], atol=0.01)


def test_a_result_does_not_depend_on_the_other_options(options):
    contracts, _, american = options
    whole = european_equivalent(contracts, SPOT, american)
    for rows in (slice(7, 8), slice(100, 333)):
        np.testing.assert_array_equal(
            european_equivalent(contracts.take(rows), SPOT[rows], american[rows]), whole[rows]
        )


def test_no_premium_without_a_reason_to_exercise_and_no_volatility_at_intrinsic_value():
    sign, strike, rate = np.array([[1.0, -1, -1], [90, 110, 150], [0.05, -0.01, 0.05]])
    contracts = Contracts(sign, 100 * np.exp(rate), strike, np.ones(3), np.exp(-rate))
    found = european_equivalent(contracts, SPOT[:3], np.array([18.0, 15, 50]))
    np.testing.assert_array_equal(found, [18, 15, np.nan])
