import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from skewlab.models import third_moment_variants as variants
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.third_moment import third_moment
from skewlab.papers.shahrezaei import audit as checks
from skewlab.papers.shahrezaei import pricing


@pytest.fixture(scope="module")
def audit():
    return checks.audit()


def test_as_printed_panel_d_is_the_closer(audit):
    verdicts = audit.results["verdicts"]
    errors = [each[f"{name}_mse"] for each in verdicts.facts.values() for name in pricing.MODELS]
    assert errors == approx([6.51, 1.82, 11.36, 2.06, 10.21, 7.06], abs=0.005)
    assert verdicts.answer == "Yes"


def test_panel_d_is_below_panel_c_where_the_formula_cannot_be(audit):
    ordering = audit.results["ordering"]
    assert (ordering.failed, ordering.tested) == (11, 25)
    assert ordering.facts["all"]["smallest_excess"] >= 0


def test_the_appendix_does_not_give_panel_d(audit):
    appendix = audit.results["appendix"]
    assert (appendix.passed, appendix.tested) == (0, 25)
    for call, printed, recomputed in (
        ("IBM 115 (2021-03-23)", 16.49, 49.90),
        ("AT&T 22 (2021-03-22)", 8.54, 27.61),
    ):
        expected = {"printed": printed, "recomputed": recomputed}
        assert appendix.facts[call] == approx(expected, abs=0.005)
    assert appendix.facts["table 2 in days"]["matching_in_days"] == 1


def test_panels_that_the_appendix_did_give_would_pass(audit):
    consistent = pricing.price_with_appendix_inputs(audit.calls).round({"bs": 2, "third_moment": 2})
    assert checks.check_appendix(consistent).answer == "Yes"
    assert checks.check_ordering(consistent).answer == "Yes"


def test_the_sigmas_give_back_the_market_prices(audit):
    circularity = audit.results["circularity"]
    assert circularity.answer == "No"
    assert circularity.facts["all"]["matching_in_days"] == 11
    assert not circularity.facts["IBM 240 (July)"]["matches"]
    one_sigma = pricing.calls_with_expiry(audit.calls).assign(sigma=0.02)
    assert checks.check_circularity(one_sigma).answer == "Yes"


@pytest.mark.parametrize("table", [1, 2])
def test_the_solver_finds_the_printed_sigmas(audit, table):
    cells = audit.cells[(audit.cells["table"] == table) & (audit.cells["quantity"] == "sigma")]
    assert len(cells) == 12
    assert cells.loc[~cells["reproduces"], "row"].tolist() == ["240 (July)"]
    assert cells["recomputed"].to_numpy() == approx(cells["printed"], rel=0.025)


def test_the_expiries_are_saturdays_after_a_third_friday(audit):
    expiries = audit.calls["expiry"].dropna().dt
    assert (expiries.day_name() == "Saturday").all() and expiries.day.between(16, 22).all()
    assert (expiries.month_name() == pricing.calls_with_expiry(audit.calls)["month"]).all()


def test_panel_c_has_one_sigma_and_one_misprint(audit):
    panel_c = audit.results["panel_c"]
    assert panel_c.passed == 0
    assert list(panel_c.facts) == ["all", "IBM 220 (July)"]
    assert panel_c.facts["IBM 220 (July)"]["recomputed"] == approx(41.36, abs=0.005)
    assert panel_c.facts["all"]["sigma"] == approx(0.01286, abs=5e-6)
    assert panel_c.facts["all"]["below_without_misfits"] == 10


def test_only_the_new_formula_depends_on_the_unit_of_time(audit):
    call = audit.results["time_unit"].facts["IBM 240 (January)"]
    assert (call["price_in_days"], call["price_in_years"]) == approx((36.59, 38.46), abs=0.005)
    dated = pricing.calls_with_expiry(audit.calls)
    assert pricing.price_in_time_unit(dated, 365)["bs"].to_numpy() == approx(
        pricing.price_in_time_unit(dated, 1)["bs"]
    )


def test_cubes_vanish_while_squares_add_up_to_time(audit):
    fine = audit.variations[audit.variations["steps"] >= 64]
    assert fine["quadratic_mean"].to_numpy() == approx(1, abs=0.05)
    assert fine["cubic_rms"].to_numpy() == approx(np.sqrt(15) / fine["steps"], rel=0.2)
    assert audit.results["cubic_variation"].answer == "No"


def test_intrinsic_value_is_judged_only_with_the_days_stock_price(audit):
    market = audit.results["market_prices"]
    assert list(market.facts) == ["all", "IBM 114 (2021-03-24)", "AT&T 20 (2021-03-24)"]
    assert market.facts["AT&T 20 (2021-03-24)"]["intrinsic"] == approx(9.99)
    assert (market.tested, market.facts["all"]["other_day"]) == (14, 11)


def test_on_equal_inputs_the_unit_of_time_picks_the_winner(audit):
    facts = audit.results["conclusion"].facts
    days, years = (facts[f"table 2, panel C's one sigma, time in {u}"] for u in ("days", "years"))
    assert days == approx({"bs_mse": 3.16, "third_moment_mse": 3.13}, abs=0.005)
    assert years == approx({"bs_mse": 3.16, "third_moment_mse": 3.56}, abs=0.005)


CALL = Contracts(*(np.array([value]) for value in (1.0, 104.0, 110.0, 0.8, 0.96)))
SIGMA = np.array([0.6])


def test_the_drift_of_equation_49_lowers_both_d1_and_d2():
    """By quadrature of the density that equations 42 and 49 give."""
    drift = 0.6**3 / 6 * 0.8
    at_expiry = stats.lognorm(0.6 * 0.8**0.5, scale=104 * np.exp(-0.18 * 0.8 - drift))
    share_leg = integrate.quad(lambda price: price * at_expiry.pdf(price), 110, np.inf)[0]
    cash_leg = 110 * at_expiry.sf(110)
    assert variants.expected_payoff(CALL, SIGMA) == approx(0.96 * (share_leg - cash_leg))
    at_the_forward = share_leg * 104 / at_expiry.mean()
    assert variants.with_sign_mended(CALL, SIGMA) == approx(0.96 * (at_the_forward - cash_leg))
    prices = (variants.with_sign_mended, black_scholes, third_moment)
    assert np.diff([price(CALL, SIGMA)[0] for price in prices]).min() > 0


def test_the_variants_are_the_published_formula_in_years_or_in_days():
    assert variants.as_published(CALL, SIGMA) == approx(third_moment(CALL, SIGMA))
    in_days = third_moment(CALL._replace(years=CALL.years * 365), SIGMA / 365**0.5)
    assert variants.third_moment_in_days(CALL, SIGMA) == approx(in_days)
    assert variants.added_drift(SIGMA, 20) == approx(variants.added_drift(SIGMA, math.inf))


def test_with_its_sign_mended_the_formula_is_almost_black_scholes(audit):
    derivation = audit.results["derivation"]
    assert (derivation.answer, derivation.facts["all"]["rows"]) == ("No", 60541)
    assert derivation.facts["equation 50"]["from_bs"] == approx(82, abs=0.5)
    assert derivation.facts["sign mended"]["from_bs"] == approx(0.16, abs=0.005)


def test_higher_terms_only_raise_the_price_further(audit):
    found = audit.results["higher_terms"]
    bs_error = audit.results["derivation"].facts["Black-Scholes"]["rmse_bp"]
    for unit, excess in (("years", 0.808), ("days", 0.037)):
        rows = [row for name, row in found.facts.items() if name.endswith(unit)]
        assert np.diff([row["from_bs"] for row in rows]).min() > 0
        assert rows[0]["rmse_bp"] / bs_error - 1 == approx(excess, abs=5e-4)
    assert (found.passed, found.tested) == (0, 6)


def test_a_dividend_yield_taken_for_the_rate_raises_every_call(audit):
    rate = audit.results["rate"]
    assert (rate.passed, list(rate.facts)) == (1, ["table 3", "table 4"])
    assert all(table["smallest_excess"] > 0 for table in rate.facts.values())
    # With a sigma of zero, the call is worth the discounted forward less the discounted strike.
    call = pricing.price_with_rate_as_yield(audit.calls).loc["IBM 114 (2021-03-24)"]
    assert call["bs"] == approx(131.27 * np.exp(-0.06) - 114)


@pytest.mark.parametrize("sigma", [0.1, 0.2, 0.3, 0.5])
def test_the_formula_is_black_scholes_at_a_raised_volatility(audit, sigma):
    """The expected share is the leading term of a Taylor series around the best exercise point."""
    result = audit.results["volatility"]
    case = result.facts[f"volatility of {sigma:.0%}"]
    assert case["equivalent_volatility"] == approx(sigma + sigma**2 / 3)
    assert case["gap_share"] == approx(sigma / (3 * math.e), rel=0.1)
    assert result.answer == "No"


def test_the_forecasts_of_the_sample_cover_its_second_year(audit):
    facts = audit.results["forecasts"].facts
    assert facts["all"] == {"stocks": 5, "horizon": 5, "periods": 49}
    zero = facts["zero drift"]
    assert zero["crps_change"] == approx(zero["third_moment_crps"] / zero["bs_crps"] - 1)
    assert zero["crps_change"] > 0 and audit.results["forecasts"].answer == "No"
