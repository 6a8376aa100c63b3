import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.hermite_e import hermeval
from scipy.stats import norm

import skewlab
from skewlab.models import api
from skewlab.models.base import Contracts
from skewlab.models.registry import MODULES, model
from tests.support.oracles import by_quadrature, quantlib_black

FORMULAS = ["bs", "gc3", "third_moment", "gc4"]
BASE = {"spot": 100, "strike": 95, "years": 0.5, "rate": 0.03, "volatility": 0.3}
MOMENTS = {"skewness": -0.6, "excess_kurtosis": 1.2}

terms = st.fixed_dictionaries(
    {
        "spot": st.floats(1, 1000),
        "strike": st.floats(1, 1000),
        "years": st.floats(0, 2),
        "rate": st.floats(-0.05, 0.2),
        "volatility": st.floats(0, 0.9),
        "dividend_yield": st.floats(-0.02, 0.1),
    }
)


def grid(count):
    rng = np.random.default_rng(7)
    for _ in range(count):
        yield {
            "kind": rng.choice(["call", "put"]).item(),
            "spot": 100.0,
            "strike": rng.uniform(50, 180),
            "years": rng.uniform(0.01, 2),
            "rate": rng.uniform(-0.02, 0.1),
            "volatility": rng.uniform(0.05, 0.8),
            "dividend_yield": rng.uniform(0, 0.05),
        }


def contracts(option):
    years, rate = option["years"], option["rate"]
    forward = option["spot"] * np.exp((rate - option["dividend_yield"]) * years)
    sign = 1.0 if option["kind"] == "call" else -1.0
    return Contracts(*np.array([sign, forward, option["strike"], years, np.exp(-rate * years)]))


def integrated(factor, option, *, shifted):
    _, forward, strike, years, discount = contracts(option)
    deviation = option["volatility"] * years**0.5
    return by_quadrature(
        factor, option["kind"], forward, strike, deviation, discount, shifted=shifted
    )


def parity_gap(name, option, **moments):
    call, put = skewlab.price(name, kind=["call", "put"], **option, **moments)
    _, forward, strike, _, discount = contracts(option | {"kind": "call"})
    return call - put - discount * (forward - strike)


def test_black_scholes_agrees_with_quantlib():
    for option in grid(2000):
        assert skewlab.price("bs", **option) == pytest.approx(quantlib_black(**option), abs=1e-9), (
            option
        )


@pytest.mark.parametrize("skewness", [-1.5, 0.4, 7.79])
def test_gc3_agrees_with_quadrature(skewness):
    for option in grid(50):
        expected = integrated(lambda z: 1 + skewness * (z**3 - 3 * z) / 6, option, shifted=False)
        assert skewlab.price("gc3", skewness=skewness, **option) == pytest.approx(
            expected, abs=1e-9
        ), option


@pytest.mark.parametrize(("s", "k"), [(-0.5, 1.5), (0.8, 0), (-2, 6)])
def test_gc4_agrees_with_quadrature(s, k):
    for option in grid(30):
        expected = integrated(
            lambda z: 1 + s * (z**3 - 3 * z) / 6 + k * (z**4 - 6 * z * z + 3) / 24,
            option,
            shifted=True,
        )
        found = skewlab.price("gc4", skewness=s, excess_kurtosis=k, **option)
        assert found == pytest.approx(expected, abs=1e-9), option


def test_snp_agrees_with_quadrature_and_parity():
    rng, snp = np.random.default_rng(3), model("snp_implied").price
    for option in grid(25):
        shape = rng.normal(0, 0.5, 4)
        series = np.r_[1, shape] / np.sqrt([1, 1, 2, 6, 24] * (1 + shape @ shape).repeat(5))
        expected = integrated(lambda z, c=series: hermeval(z, c) ** 2, option, shifted=True)
        one = contracts(option)
        found, other = (
            snp(one._replace(sign=s * one.sign), option["volatility"], *shape) for s in (1, -1)
        )
        assert found == pytest.approx(expected, abs=1e-9), (option, shape)
        assert one.sign * (found - other) == pytest.approx(
            one.discount * (one.forward - one.strike), abs=1e-9
        )


# From the tests of OpenGamma's skew-kurtosis model: S = 100, T = 0.25, r = 0.07, sigma = 0.35.
@pytest.mark.parametrize(
    ("kind", "strike", "expected"),
    [
        ("put", 75, [0.3103, 0.3186, 0.3267, 0.3347, 0.3427]),
        ("put", 100, [6.0422, 5.9217, 5.8015, 5.6814, 5.5615]),
        ("call", 100, [7.7770, 7.6565, 7.5363, 7.4162, 7.2963]),
        ("call", 125, [0.9567, 1.1173, 1.2782, 1.4391, 1.6000]),
    ],
)
def test_gc4_meets_the_published_table(kind, strike, expected):
    option = {"spot": 100, "strike": strike, "years": 0.25, "rate": 0.07, "volatility": 0.35}
    moments = {"skewness": [-0.2, -0.1, 0, 0.1, 0.2], "excess_kurtosis": [0, 0.5, 1, 1.5, 2]}
    assert skewlab.price("gc4", kind=kind, **option, **moments) == pytest.approx(expected, abs=2e-4)


def test_third_moment_is_equation_50():
    s, k, t, r, sigma = BASE.values()
    extra = sigma**2 / 2 + sigma**3 / 6
    up, down = ((np.log(s / k) + (r + side * extra) * t) / (sigma * t**0.5) for side in (1, -1))
    expected = s * norm.cdf(up) - k * np.exp(-r * t) * norm.cdf(down)
    assert skewlab.price("third_moment", kind="call", **BASE) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("name", "kurtosis"), [("gc3_scaled", 0), ("gc4_scaled", 9 / 126)])
def test_scaled_models_shrink_daily_moments(name, kurtosis):
    option = BASE | {"kind": "put", "dividend_yield": 0}
    expected = skewlab.price("gc4", skewness=-1.2 / 126**0.5, excess_kurtosis=kurtosis, **option)
    assert model(name).price(contracts(option), 0.3, -1.2, 9.0) == pytest.approx(
        expected, abs=1e-12
    )


def test_smile_models_follow_their_textbook_forms():
    option = BASE | {"kind": "put", "dividend_yield": 0}
    one = contracts(option)
    x = np.log(one.strike / one.forward) / 0.5**0.5
    a, b, rho, m, s = 0.03, 0.2, -0.6, 0.05, 0.1
    cases = [
        (
            "svi_implied",
            (a + b * (np.hypot(m, s) - rho * m), b * (1 - rho), b * (1 + rho), m, s),
            (a + b * (rho * (x - m) + np.hypot(x - m, s))) ** 0.5,
        ),
        ("adhoc_implied", (0.2, -0.3, 0.5), 0.2 - 0.3 * x + 0.5 * x * x),
        ("adhoc_implied", (-0.2, 0, 0), 0.01),
    ]
    for name, parameters, volatility in cases:
        expected = quantlib_black(**option | {"volatility": volatility})
        assert model(name).price(one, *parameters) == pytest.approx(expected, abs=1e-10), name


@given(terms, st.sampled_from(["bs", "third_moment", "gc4"]))
def test_parity_holds(option, name):
    assert parity_gap(name, option, **MOMENTS) == pytest.approx(0, abs=1e-9)


@given(terms)
def test_gc3_misses_parity_by_the_known_amount(option):
    net_spot = option["spot"] * np.exp(-option["dividend_yield"] * option["years"])
    expected = 2 * net_spot * (option["volatility"] * option["years"] ** 0.5) ** 3 / 6
    assert parity_gap("gc3", option, skewness=2) == pytest.approx(expected, abs=1e-9)


@given(terms, st.sampled_from(["call", "put"]))
def test_third_moment_is_never_below_black_scholes(option, kind):
    third, plain = (skewlab.price(name, kind=kind, **option) for name in ("third_moment", "bs"))
    assert third >= plain - 1e-10


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("rate", [0.05, 0, -0.01])
@pytest.mark.parametrize("limit", [{"years": 0}, {"volatility": 0}])
def test_limits_are_intrinsic_values(name, rate, limit):
    option = BASE | MOMENTS | {"strike": np.array([90, 100, 110]), "rate": rate} | limit
    gain = 100 - option["strike"] * np.exp(-rate * option["years"])
    found = skewlab.price(name, kind=[["call"], ["put"]], **option)
    np.testing.assert_allclose(found, np.maximum([gain, -gain], 0), atol=1e-12)


def test_negative_prices_are_not_clipped():
    assert skewlab.price("gc3", kind="put", **BASE | {"strike": 70}, skewness=7.79) < -1


def test_gc4_has_no_price_where_no_drift_gives_the_forward():
    assert np.isnan(skewlab.price("gc4", kind="put", **BASE | {"volatility": 3}, skewness=-5))


def test_arguments_broadcast_across_blocks():
    strikes = np.linspace(50, 150, 19000)
    table = skewlab.price(
        "gc4", kind=np.array(["call", "put"]), **BASE | MOMENTS | {"strike": strikes[:, None]}
    )
    last = skewlab.price("gc4", kind="put", **BASE | MOMENTS | {"strike": 150})
    assert table.shape == (19000, 2)
    assert isinstance(last, float)
    assert table[-1, 1] == pytest.approx(last, abs=1e-12)
    assert skewlab.price("bs", kind="put", **BASE | {"strike": []}).shape == (0,)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("gc5", {}, "Did you mean"),
        ("bs", {"kind": "Call"}, "not 'Call'"),
        ("bs", {"kind": np.array(["call", "puts"])}, "not 'puts'"),
        ("bs", {"strike": [1, 0]}, "strike must be above zero"),
        ("bs", {"volatility": -0.1}, "volatility must be zero or more"),
        ("bs", {"years": -1}, "years must be zero or more"),
        ("bs", {"forward": 101}, "either spot or forward"),
        ("bs", {"spot": None}, "either spot or forward"),
        ("bs", {"spot": None, "forward": 0}, "forward must be above zero"),
        ("bs", {"spot": None, "forward": 101, "dividend_yield": 0.01}, "Leave out dividend_yield"),
    ],
)
def test_bad_arguments_are_named(name, change, message):
    with pytest.raises(ValueError, match=message):
        skewlab.price(name, **BASE | {"kind": "call"} | change)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_forward_stands_for_spot_and_yield(name):
    for option in grid(20):
        by_forward = option | {"spot": None, "dividend_yield": 0, "forward": contracts(option)[1]}
        expected = skewlab.price(name, **option, **MOMENTS)
        assert skewlab.price(name, **by_forward, **MOMENTS) == pytest.approx(expected, abs=1e-11)


def test_implied_volatility_takes_a_forward():
    option = {"kind": "put", "strike": 95, "years": 0.5, "rate": 0.03}
    market = quantlib_black(spot=104, dividend_yield=0.03, volatility=0.3, **option)
    assert skewlab.implied_volatility(market, forward=104, **option) == pytest.approx(0.3)


@pytest.mark.parametrize("function", [skewlab.price, skewlab.greeks])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 4.3}, r"rate=4.3 means 430% a year. For 4.3%, write 0.043\."),
        ({"rate": [0.01, -0.5]}, "rate=-0.5"),
        ({"dividend_yield": 1.5}, "dividend_yield=1.5"),
        ({"volatility": 20}, "volatility=20"),
    ],
)
def test_a_percentage_is_warned_of_at_the_callers_line(function, change, message):
    with pytest.warns(UserWarning, match=message) as caught:
        function("bs", kind="call", **BASE | change)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_implied_volatility_warns_of_a_percentage_only():
    option = {"kind": "put", "spot": 100, "strike": 95, "years": 0.5}
    assert skewlab.implied_volatility(3.0, rate=0.2, **option) > 0
    with pytest.warns(UserWarning, match="rate=4.3"):
        skewlab.implied_volatility(3.0, rate=4.3, **option)


def test_the_docstrings_examples_hold():
    assert doctest.testmod(api) == (0, 4)


def test_every_registered_model_goes_by_its_name():
    assert [model(name).name for name in MODULES] == list(MODULES)
