import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from skewlab import greeks, price

FORMULAS = ["bs", "gc3", "third_moment", "gc4"]


def options(count=300):
    rng = np.random.default_rng(11)
    return {
        "kind": rng.choice(["call", "put"], count),
        "spot": rng.uniform(60, 150, count),
        "strike": 100.0,
        "years": rng.uniform(0.03, 2, count),
        "rate": rng.uniform(-0.02, 0.1, count),
        "dividend_yield": rng.uniform(0, 0.06, count),
        "volatility": rng.uniform(0.08, 0.8, count),
        "skewness": rng.uniform(-1.5, 1.5, count),
        "excess_kurtosis": rng.uniform(0, 4, count),
    }


@pytest.mark.parametrize("underlying", ["spot", "forward"])
@pytest.mark.parametrize("name", FORMULAS)
def test_greeks_are_the_differences_of_the_price(name, underlying):
    given = options()
    if underlying == "forward":
        given |= {"forward": given.pop("spot"), "dividend_yield": 0}

    def moved(key, step):
        return price(name, **given | {key: given[key] + step})

    def slope(key):
        return (moved(key, 1e-6) - moved(key, -1e-6)) / 2e-6

    expected = {
        "delta": slope(underlying),
        "gamma": sum(w * moved(underlying, 1e-3 * s) for w, s in [(1, 1), (-2, 0), (1, -1)]) / 1e-6,
        "vega": slope("volatility"),
        "theta": -slope("years"),
        "skewness": slope("skewness"),
    }
    found = pd.DataFrame(greeks(name, **given))
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected), rtol=1e-6, atol=1e-6)


def test_black_scholes_greeks_agree_with_quantlib():
    for row in pd.DataFrame(options(100)).to_dict("records"):
        spot, years = row["spot"], row["years"]
        side = ql.Option.Call if row["kind"] == "call" else ql.Option.Put
        theirs = ql.BlackCalculator(
            ql.PlainVanillaPayoff(side, row["strike"]),
            spot * np.exp((row["rate"] - row["dividend_yield"]) * years),
            row["volatility"] * years**0.5,
            np.exp(-row["rate"] * years),
        )
        found = greeks("bs", **row)
        assert (found.delta, found.gamma, found.vega, found.theta, found.skewness) == pytest.approx(
            (
                theirs.delta(spot),
                theirs.gamma(spot),
                theirs.vega(years),
                theirs.theta(spot, years),
                0,
            ),
            abs=1e-9,
        )


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("limit", [{"years": 0}, {"volatility": 0}])
def test_without_uncertainty_delta_is_a_step_with_a_kink(name, limit):
    given = {"years": 0.5, "volatility": 0.3, "skewness": -0.5, "excess_kurtosis": 1} | limit
    found = greeks(name, kind="call", forward=[90, 100, 110], strike=100, rate=0, **given)
    np.testing.assert_array_equal(found.delta, [0, np.nan, 1])
    for flat in (found.gamma, found.vega, found.theta):
        np.testing.assert_array_equal(flat, [0, np.nan, 0])


def test_an_unknown_greek_is_named():
    with pytest.raises(AttributeError, match="Did you mean 'vega'"):
        _ = greeks("bs", **options(1)).vegas
