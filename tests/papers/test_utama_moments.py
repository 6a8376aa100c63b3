import numpy as np
import pandas as pd
import pytest
from pytest import approx

import skewlab
from skewlab.papers.printed import RETURNS, STOCKS
from skewlab.papers.utama import moments, pricing
from skewlab.papers.utama.audit import audit
from tests.papers import synthetic_closes
from tests.support.market import MARKET, needs_market


def moments_result(given):
    return moments.check_moments(pricing.printed_puts(), moments.select_windows(given))


@pytest.fixture(scope="module")
def real():
    folder = MARKET / "paper-closes"
    return audit({ticker: skewlab.read_closes(folder / f"{ticker}.csv") for ticker in STOCKS})


@needs_market
@pytest.mark.parametrize(
    ("ticker", "expected"),
    [
        ("SPG", "-0.000425627 0.20649090 -0.236470618"),
        ("C", "0.001184114 0.18259131 0.010979490"),
        ("AXP", "0.001143293 0.13605577 1.246596383"),
    ],
)
def test_real_moments_to_their_last_digit(real, ticker, expected):
    stock = real.results["moments"].facts[ticker]
    assert "{mean_return:.9f} {volatility:.8f} {skewness:.9f}".format(**stock) == expected
    assert stock["same_dates"] and stock["same_spot"]


@needs_market
@pytest.mark.parametrize("ticker", ["SPG", "C"])
def test_real_closes_give_the_printed_prices(real, ticker):
    stock = real.results["moments"].facts[ticker]
    assert stock["matches"] and not stock["explained"]
    assert stock["largest_gap_from_closes"] < 5e-5


@needs_market
def test_one_real_close_explains_axp(real):
    stock = real.results["moments"].facts["AXP"]
    assert stock["explained"] and not stock["matches"]
    assert (stock["first_close"], stock["implied_first_close"]) == approx((70.11, 59.43))
    assert stock["skewness_with_implied_close"] == approx(7.791851308, abs=1e-8)
    assert stock["largest_gap_with_implied_close"] < 5e-5


@needs_market
def test_real_closes_give_axp_back_to_gc3(real):
    facts = real.results["conclusion"].facts
    assert facts["AXP: stated expiry"]["gc3_advantage"] < 0
    assert (facts["AXP"]["bs_mse"], facts["AXP"]["gc3_mse"]) == approx((31.565, 29.123), abs=1e-3)
    assert facts["AXP"]["negative_prices"] == 2
    horizon = real.results["horizon"].facts
    assert all(abs(horizon[ticker]["gc3_advantage"]) < 0.005 for ticker in STOCKS)


def test_the_papers_dates_span_its_returns():
    assert len(synthetic_closes.DAYS) == RETURNS + 1


def test_closes_with_the_printed_moments_pass():
    result = moments_result({ticker: synthetic_closes.as_printed(ticker) for ticker in STOCKS})
    assert result.answer == "Yes"
    assert not result.facts["AXP"]["explained"]


def test_a_wrong_first_close_is_found_and_the_verdict_uses_the_right_one():
    audited = audit(synthetic_closes.like_the_real_ones())
    stock = audited.results["moments"].facts["AXP"]
    assert (audited.results["moments"].passed, stock["explained"]) == (2, True)
    assert abs(stock["skewness"]) < 0.01
    puts = audited.corrected[audited.corrected["ticker"] == "AXP"]
    terms = {"spot": 93.52, "strike": puts["strike"], "years": 434 / 365, "rate": 0.0125}
    expected = skewlab.price(
        "gc3", kind="put", volatility=stock["volatility"], skewness=stock["skewness"], **terms
    )
    error = ((expected - puts["market"]) ** 2).mean()
    assert audited.results["conclusion"].facts["AXP"]["gc3_mse"] == approx(error)


def test_another_wrong_close_is_not_blamed_on_the_first():
    given = synthetic_closes.as_printed("AXP")
    given.loc[100, "close"] *= 1.05
    stock = moments_result({"AXP": given}).facts["AXP"]
    assert not stock["matches"] and not stock["explained"]


def test_a_stock_without_closes_leaves_the_check_incomplete():
    assert moments_result({"SPG": synthetic_closes.as_printed("SPG")}).answer == "Incomplete"


def test_closes_outside_the_papers_year_and_adjusted_closes_are_ignored():
    year = synthetic_closes.as_printed("C")
    before, after = (
        year.assign(date=year["date"] + pd.Timedelta(days=days)) for days in (-400, 400)
    )
    given = pd.concat([before, year, after], ignore_index=True)
    given["adj_close"] = given["close"] * np.linspace(0.5, 1, len(given))
    assert moments_result({"C": given}).facts["C"]["matches"]


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda given: given.iloc[1:], "C has only 252 of the 253 closes"),
        (lambda given: given.iloc[:-1], "C has no close on 2017-11-10"),
        (lambda given: given.iloc[:0], "C has no close on 2017-11-10"),
        (lambda given: given.assign(close=50.0), "returns of C never vary"),
    ],
)
def test_unusable_closes_are_refused_with_the_remedy(spoil, complaint):
    with pytest.raises(skewlab.InputError, match=f"{complaint}.*from 2016-11-10.*papers.closes"):
        audit({"C": spoil(synthetic_closes.as_printed("C"))})
