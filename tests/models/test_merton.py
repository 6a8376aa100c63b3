import numpy as np
import pytest

from skewlab.config.models import load_model_file
from skewlab.estimation.implied import fit_slices
from tests.support.market import ROOT
from tests.support.stochastic import out_of_the_money, quantlib_merton


@pytest.fixture(scope="module")
def merton():
    (found,) = load_model_file(ROOT / "examples" / "merton.py")
    assert found.name == "merton"
    return found


@pytest.mark.parametrize(
    "parameters",
    [
        (0.2, 1.0, -0.1, 0.15),
        (0.1, 25.0, -0.02, 0.03),
        (0.3, 1.5, 0.4, 0.8),
        (0.15, 0.1, -0.9, 0.01),
    ],
)
def test_merton_agrees_with_quantlib(merton, parameters):
    options = out_of_the_money([[60], [90], [100], [110], [160]], [7, 91, 730])
    expected = quantlib_merton(options, *parameters)
    np.testing.assert_allclose(merton.price(options, *parameters), expected, atol=1e-6)


def test_merton_is_fitted_back(merton):
    known = [0.16, 0.8, -0.15, 0.12]
    options = out_of_the_money(np.linspace(70, 125, 40), 91)
    found, _ = fit_slices(merton, options, quantlib_merton(options, *known), [np.arange(40)])
    assert list(found[0]) == pytest.approx(known, abs=1e-3)


def test_a_missing_parameter_leaves_the_other_prices_alone(merton):
    options = out_of_the_money([90, 95], 91)
    prices = merton.price(options, 0.2, np.array([np.nan, 2.0]), -0.1, 0.1)
    assert np.isnan(prices[0])
    assert prices[1] == merton.price(options, 0.2, np.array([30.0, 2.0]), -0.1, 0.1)[1]
