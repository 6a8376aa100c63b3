"""Fits whose scope is all of a ticker's expiries on a day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from skewlab.estimation.fits import FULL_SAMPLE, fit_quotes, strike_folds
from skewlab.models.black import BS_IMPLIED, black_scholes
from skewlab.models.heston import HESTON_IMPLIED
from tests.support.stochastic import out_of_the_money, quantlib_heston, quotes_of

NAMES = list(HESTON_IMPLIED.parameters)
KNOWN = (0.03, 2.0, 0.05, 0.7, -0.7)


def day(days=(14, 60, 250), strikes=17, parameters=KNOWN, noise=0.0, **keys):
    options = out_of_the_money(np.linspace(88, 110, strikes)[:, None], days)
    factor = 1 + noise * np.random.default_rng(strikes).normal(size=len(options.strike))
    return quotes_of(options, HESTON_IMPLIED.price(options, *parameters) * factor, **keys)


def fitted(*days, holdout="next_day", model=HESTON_IMPLIED):
    return fit_quotes(pd.concat(days, ignore_index=True), models=[model], holdout=holdout)


@pytest.mark.parametrize("loss", ["price", "volatility"])
@pytest.mark.parametrize(
    "known",
    [KNOWN, (0.09, 0.5, 0.04, 1.0, -0.9), (0.4, 8.0, 0.2, 3.0, 0.4), (0.02, 1, 0.04, 0.15, 0)],
)
def test_quantlibs_heston_market_is_fitted_back(known, loss):
    options = out_of_the_money(np.linspace(90, 106, 15)[:, None], [21, 91, 365])
    quotes = quotes_of(options, quantlib_heston(options, *known))
    fits = fit_quotes(quotes, models=[HESTON_IMPLIED], holdout="next_day", loss=loss)
    np.testing.assert_allclose(fits[NAMES], [known] * 3, rtol=2e-3, atol=1e-4)
    assert list(fits["n"]) == [15] * 3
    assert (fits["rmse"] < 1e-4).all()


def test_a_day_is_fitted_alike_in_any_company():
    own = day(strikes=30, noise=0.02, date="2024-01-03")
    crowd = [day(strikes=900, days=np.arange(20, 230, 6), noise=0.01), day(strikes=9, ticker="ZZZ")]
    together = fitted(crowd[0], own, crowd[1])
    together = together[together["date"] == "2024-01-03"]
    pd.testing.assert_frame_equal(fitted(own), together.reset_index(drop=True), check_exact=True)


def test_a_fold_sees_the_held_out_strikes_of_no_expiry():
    quotes = day(noise=0.02)
    changed = quotes.assign(market=quotes["market"] * np.where(strike_folds(quotes) == 2, 1.3, 1))
    before, after = (fitted(each, holdout="strikes") for each in (quotes, changed))
    same = (before[NAMES] == after[NAMES]).all(axis=1)
    assert list(same) == list(before["fold"] == 2)
    assert (
        before.groupby("fold")["variance"].agg(["size", "nunique"]).values.tolist() == [[3, 1]] * 6
    )


def test_one_expiry_or_few_quotes_is_too_thin():
    one = day(days=[30])
    fits = fitted(
        pd.concat([one, one.assign(root="XYZW")]),
        day(days=[30, 60], strikes=2, date="2024-01-03"),
        day(days=[30, 60], strikes=3, date="2024-01-04"),
    )
    assert list(fits["status"]) == ["too thin"] * 4 + ["fitted"] * 2
    assert list(fits["variance"].isna()) == [True] * 4 + [False] * 2


def test_a_slice_of_one_strike_joins_its_day():
    fits = fitted(day(), day(days=[300], strikes=1), holdout="strikes")
    lone = fits[fits["years"] == 300 / 365].set_index("fold")
    assert list(lone["status"]) == ["fitted", "fitted"]
    assert list(lone["n"]) == [1, 0]
    np.testing.assert_allclose(lone.loc[[FULL_SAMPLE, 0], NAMES], [KNOWN] * 2, rtol=1e-3)


def test_any_model_may_take_a_whole_day():
    flat = replace(BS_IMPLIED, name="flat", fit=replace(BS_IMPLIED.fit, scope="day", slopes=None))
    options = out_of_the_money(np.array([[95], [100], [105]]), [30, 90])
    market = black_scholes(options, np.where(options.years < 0.1, 0.2, 0.3))
    trials = np.linspace(0.2, 0.3, 10_001)
    best = trials[((black_scholes(options, trials[:, None]) - market) ** 2).sum(axis=1).argmin()]
    fits = fitted(quotes_of(options, market), model=flat)
    assert list(fits["volatility"]) == pytest.approx([best] * 2, abs=1e-4)
