from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from skewlab.models.registry import model
from skewlab.outcomes.scoring import Forecasts, score

YEARS = 1 / 12


def scores(name, volatility, realised, skewness=0.0, forward=1.0):
    def one(value):
        return np.array([value])

    inputs = one(volatility), one(skewness), one(0.0)
    forecasts = Forecasts(model(name).price, inputs, one(YEARS), one(forward))
    columns = score(forecasts, one(realised), one(0.95), one(1.05))
    return {column: values.item() for column, values in columns.items()}


def lognormal_crps(mu, sigma, y):
    """This is the closed form of Baran and Lerch (2015)."""
    z, cdf = (np.log(y) - mu) / sigma, stats.norm.cdf
    mean = np.exp(mu + sigma**2 / 2)
    return y * (2 * cdf(z) - 1) - 2 * mean * (cdf(z - sigma) + cdf(sigma / np.sqrt(2)) - 1)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(0.01, 3), st.floats(0.05, 4) | st.sampled_from([0.95, 1.0]), st.floats(0.9, 1.1))
def test_the_crps_of_black_scholes_is_the_lognormal_closed_form(volatility, realised, forward):
    deviation = volatility * np.sqrt(YEARS)
    expected = lognormal_crps(np.log(forward) - deviation**2 / 2, deviation, realised)
    assert scores("bs", volatility, realised, forward=forward)["crps_bp"] == approx(
        1e4 * expected, rel=2e-4
    )


def gram_charlier_cdf(price, v=0.3 * YEARS**0.5, skewness=-2.0):
    z = (np.log(price) + v * v / 2) / v
    return stats.norm.cdf(z) - skewness / 6 * (z * z - 1) * stats.norm.pdf(z)


def third_moment_cdf(price, v=0.3 * YEARS**0.5):
    d1, e = -np.log(price) / v + v / 2, 0.3 * v / 6
    density = stats.norm.pdf
    return stats.norm.cdf(v + e - d1) + (price * density(d1 - v - e) - density(d1 + e)) / (
        price * v
    )


@pytest.mark.parametrize("realised", [0.8, 1.01, 1.17])
@pytest.mark.parametrize(
    ("name", "cdf"), [("gc3", gram_charlier_cdf), ("third_moment", third_moment_cdf)]
)
def test_the_published_formulas_are_scored_unclipped(name, cdf, realised):
    def squared_error(low, high):
        edges = pairwise([low, np.clip(realised, low, high), high])
        parts = (integrate.quad(lambda x: (cdf(x) - (x > realised)) ** 2, *e)[0] for e in edges)
        return approx(1e4 * sum(parts), rel=1e-3, abs=1e-3)

    scored = scores(name, 0.3, realised, skewness=-2.0)
    assert scored["crps_bp"] == squared_error(0.3, 3)
    assert scored["lower_tail_bp"] == squared_error(0.3, 0.95)
    assert scored["upper_tail_bp"] == squared_error(1.05, 3)
    assert scored["pit"] == approx(cdf(realised), abs=1e-6)


def test_a_negative_density_can_put_the_price_above_the_hundredth_percentile():
    assert scores("gc3", 0.3, 1.17, skewness=-2.0)["pit"] > 1.01


def test_quantiles_and_option_errors_are_the_lognormal_ones():
    deviation = 0.3 * np.sqrt(YEARS)
    price = stats.lognorm(deviation, scale=1.01 * np.exp(-(deviation**2) / 2))
    scored = scores("bs", 0.3, 0.9, forward=1.01)
    quantiles = [scored[name] + 1 for name in ("q05", "q25", "q50", "q75", "q95")]
    assert quantiles == approx(price.ppf([0.05, 0.25, 0.5, 0.75, 0.95]), abs=1e-4)
    put, call = price.expect(lambda x: 0.95 - x, ub=0.95), price.expect(lambda x: x - 1.05, lb=1.05)
    assert scored["put_error_bp"] == approx(1e4 * (put - 0.05))
    assert scored["call_error_bp"] == approx(1e4 * call)
