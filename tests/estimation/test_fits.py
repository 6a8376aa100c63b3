from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.fits import fit_quotes
from skewlab.estimation.implied import fit_slices
from skewlab.models.base import Contracts
from skewlab.models.registry import model
from tests.support import made_up
from tests.support.market import MARKET, needs_market
from tests.support.oracles import scipy_loss

KNOWN = {
    "bs_implied": [0.31],
    "third_moment_implied": [0.44],
    "gc3_implied": [0.25, -0.4],
    "gc4_implied": [0.22, -0.7, 1.6],
    "gc4_positive": [0.22, -0.7, 1.6],
    "snp_implied": [0.24, 0.15, -0.1, -0.08, 0.1],
    "adhoc_implied": [0.2, -0.15, 0.3],
    "svi_implied": [0.05, 0.25, 0.08, 0.05, 0.15],
}
STRIKES = np.linspace(78, 122, 45)
SMILE = Contracts(
    np.where(STRIKES < 100, -1.0, 1.0), *np.broadcast_arrays(100.0, STRIKES, 0.4, 0.98)
)


@pytest.mark.parametrize("name", KNOWN)
def test_known_parameters_are_fitted_back(name):
    market = model(name).price(SMILE, *KNOWN[name])
    parameters, errors = fit_slices(model(name), SMILE, market, [np.arange(45)])
    assert list(parameters[0]) == pytest.approx(KNOWN[name], abs=1e-5)
    assert errors[0] < 1e-14


@pytest.mark.parametrize("name", [name for name in KNOWN if model(name).fit.slopes])
def test_analytic_derivatives_are_those_of_the_price(name):
    own, row = model(name), SMILE.take(None)
    row = row._replace(years=row.years[:, :1])
    point = np.array(KNOWN[name])[:, None, None]
    price, slopes = own.fit.slopes(row, *point)
    np.testing.assert_allclose(price, own.price(row, *point), atol=1e-12)
    for index, step in enumerate(1e-6 * np.eye(len(point))[:, :, None, None]):
        central = (own.price(row, *point + step) - own.price(row, *point - step)) / 2e-6
        np.testing.assert_allclose(slopes[:, index], central, atol=1e-6)


def test_a_slice_is_fitted_alike_in_any_company():
    wide = made_up.chain(dates=3, strikes=np.arange(85, 115, 0.5), expiries=["2024-05-17"])
    quotes, _ = made_up.clean(pd.concat([made_up.chain(dates=3), wide]))
    models, last = [model(name) for name in KNOWN], quotes["date"].max()
    together = fit_quotes(quotes, models=models, holdout="next_day")
    alone = fit_quotes(
        quotes[quotes["date"] == last].reset_index(drop=True), models=models, holdout="next_day"
    )
    together = together[together["date"] == last].reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, together, check_exact=True)


def test_thin_slices_and_failed_fits_are_null_and_say_so():
    quotes, _ = made_up.clean(made_up.chain(strikes=[96, 100, 104], expiries=["2024-04-19"]))
    plain = model("bs_implied")
    broken = replace(
        plain,
        name="broken",
        price=lambda c, v: c.strike * v * np.nan,
        fit=replace(plain.fit, slopes=None),
    )
    fits = fit_quotes(
        quotes, models=[model("gc3_implied"), model("gc4_implied"), broken], holdout="next_day"
    )
    assert list(fits["status"]) == ["fitted", "too thin", "failed"]
    assert list(fits["volatility"].isna()) == list(fits["rmse"].isna()) == [False, True, True]


def test_svi_wings_keep_lees_bound():
    market = model("svi_implied").price(SMILE, 2.0, 0.1, 9.0, 0.2, 0.01)
    parameters, _ = fit_slices(model("svi_implied"), SMILE, market, [np.arange(45)])
    assert parameters[0, 2] * 0.4**0.5 == pytest.approx(2)


@pytest.fixture(scope="module")
def real_slices():
    index = skewlab.read_chain(MARKET / "spx-2026/chains/2026-08-12.csv.gz").assign(spot=7700.0)
    stocks = skewlab.read_chain(MARKET / "us-2026/chains.csv.gz").query(
        "date == date.max() and ticker == 'MSFT'"
    )
    sets = []
    for chain, every in ((index, 14), (stocks, 2)):
        quotes, _ = made_up.clean(chain)
        slices = list(quotes.groupby(SLICE_KEY).indices.values())[::every]
        sets.append((to_contracts(quotes), quotes["market"].to_numpy(), slices))
    return sets


@needs_market
@pytest.mark.parametrize("name", [name for name in KNOWN if not model(name).fit.coordinates])
def test_real_slices_are_fitted_as_well_as_by_scipy(name, real_slices):
    rng, starts = np.random.default_rng(0), 6 if name == "snp_implied" else 2
    for contracts, market, slices in real_slices:
        ours = fit_slices(model(name), contracts, market, slices)[1].sum()
        theirs = sum(
            scipy_loss(model(name), contracts.take(rows), market[rows], starts, rng)
            for rows in slices
        )
        assert ours <= 1.01 * theirs


@pytest.mark.parametrize("loss", ["price", "volatility"])
def test_a_study_fits_by_its_loss_and_anchors_gc3_on_the_day_before(loss):
    study = skewlab.run_study(
        chains=made_up.chain(dates=3),
        closes=made_up.closes(),
        rate=made_up.RATE,
        exercise="european",
        models=["gc3_anchored", "bs_implied", "heston_implied"],
        loss=loss,
    )
    prices = study.prices
    terms = prices[["kind", "forward", "strike", "years", "rate"]].to_dict("series")
    fits = study.fits[study.fits["model"] == "bs_implied"].set_index(SLICE_KEY)["volatility"]
    means = prices.assign(own=skewlab.implied_volatility(prices["market"], **terms))
    assert np.allclose(fits, means.groupby(SLICE_KEY)["own"].mean()) == (loss == "volatility")

    before = fits.groupby("expiry").shift().reindex(pd.MultiIndex.from_frame(prices[SLICE_KEY]))
    skewness = prices.merge(study.moments, on=["ticker", "date"])["skewness"]
    expected = skewlab.price("gc3", volatility=before, skewness=skewness, **terms)
    np.testing.assert_allclose(prices["gc3_anchored"], expected, atol=1e-12)
    assert list(prices["heston_implied"].isna()) == list(prices["date"] == prices["date"].min())
