import numpy as np
import pytest
import QuantLib as ql
from hypothesis import assume, given
from hypothesis import strategies as st

import skewlab
from tests.support.oracles import quantlib_black

OPTION = {"kind": "call", "spot": 100, "strike": 90, "years": 1, "rate": 0.05}
LOWER = 100 - 90 * np.exp(-0.05)


def test_agrees_with_quantlib():
    rng = np.random.default_rng(11)
    for _ in range(1000):
        years, rate, volatility = rng.uniform([0.01, -0.02, 0.03], [3, 0.1, 1.5])
        forward, deviation = 100 * np.exp(rate * years), volatility * years**0.5
        strike = forward * np.exp(rng.uniform(-3, 3) * deviation)
        kind, side = [("call", ql.Option.Call), ("put", ql.Option.Put)][rng.integers(2)]
        option = {"kind": kind, "spot": 100, "strike": strike, "years": years, "rate": rate}
        price = quantlib_black(volatility=volatility, **option)
        theirs = ql.blackFormulaImpliedStdDev(
            side, strike, forward, price, np.exp(-rate * years), 0, 0.5, 1e-13, 500
        )
        assert skewlab.implied_volatility(price, **option) == pytest.approx(
            theirs / years**0.5, abs=1e-9
        ), option


@given(st.floats(-4, 4), st.floats(1e-4, 8))
def test_recovers_the_volatility_of_any_out_of_the_money_price(moneyness, volatility):
    kind = "call" if moneyness >= 0 else "put"
    option = {"kind": kind, "spot": 1, "strike": np.exp(moneyness), "years": 1, "rate": 0}
    price = skewlab.price("bs", volatility=volatility, **option)
    assume(price > 1e-280)
    assert skewlab.implied_volatility(price, **option) == pytest.approx(volatility, abs=1e-9)


def test_a_wide_grid_is_solved_in_one_call():
    strike, volatility = np.meshgrid(
        np.exp(np.r_[0, np.geomspace(1e-9, 3, 200)]), np.geomspace(1e-3, 7, 200)
    )
    option = {"kind": "call", "spot": 1, "strike": strike, "years": 1, "rate": 0}
    price = skewlab.price("bs", volatility=volatility, **option)
    errors = skewlab.implied_volatility(price, **option) - volatility
    assert np.abs(errors[price > 1e-280]).max() < 1e-9


@pytest.mark.parametrize("price", [-1, 0, LOWER - 1e-6, 100.000001, 200, np.nan, np.inf])
def test_a_price_outside_the_bounds_has_none(price):
    assert np.isnan(skewlab.implied_volatility(price, **OPTION))


def test_limits():
    assert skewlab.implied_volatility(skewlab.price("bs", volatility=0, **OPTION), **OPTION) == 0
    assert skewlab.implied_volatility(0, **OPTION | {"kind": "put"}) == 0
    assert np.isnan(skewlab.implied_volatility(100, **OPTION))
    assert np.isnan(skewlab.implied_volatility(11, **OPTION | {"years": 0}))
