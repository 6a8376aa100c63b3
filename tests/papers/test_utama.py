import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from skewlab.papers.printed import STOCKS
from skewlab.papers.utama import audit as checks
from skewlab.papers.utama import pricing
from skewlab.papers.utama.cells import price_cells


@pytest.fixture(scope="module")
def audit():
    return checks.audit({})


def by_stock(result, quantity):
    return [result.facts[ticker][quantity] for ticker in STOCKS]


def test_the_transcribed_columns_agree_with_each_other(audit):
    puts, stocks = audit.puts, pricing.printed_stocks()
    assert tuple(stocks.index) == STOCKS
    assert puts["gc3"].to_numpy() == approx(puts["bs"] + puts["skewness"] * puts["q3"], abs=1e-5)
    for model in pricing.MODELS:
        squares = (puts[model] - puts["market"]) ** 2
        assert puts[f"{model}_squared_error"].to_numpy() == approx(squares, abs=1e-3)
        means = pricing.mean_squared_errors(puts)[f"{model}_mse"]
        assert means.to_numpy() == approx(stocks[f"{model}_mse"], abs=1e-6)


def test_the_formula_follows_from_its_density(audit):
    formula = audit.results["formula"]
    assert (formula.answer, formula.passed) == ("Yes", 42)


def test_a_formula_with_a_wrong_sign_would_be_caught(audit, monkeypatch):
    density = pricing.density
    monkeypatch.setattr(pricing, "density", lambda z, skewness: density(z, -skewness))
    assert checks.check_formula(audit.puts).passed == 0


def test_all_42_rows_reproduce(audit):
    prices = audit.cells[audit.cells["quantity"].isin(["bs", "gc3", "q3"])]
    assert len(prices) == 3 * 42
    assert prices["recomputed"].to_numpy() == approx(prices["printed"], abs=0.002)
    tables = audit.results["tables"]
    assert (tables.answer, tables.tested) == ("Yes", 5 * 42 + 6)


def test_a_price_that_is_off_by_a_cent_does_not_reproduce(audit):
    puts = audit.puts.copy()
    puts.loc[(puts["ticker"] == "AXP") & (puts["strike"] == 95), "gc3"] += 0.01
    cells = price_cells(puts)
    wrong = cells.loc[~cells["reproduces"], ["table", "row", "quantity"]]
    assert wrong.to_numpy().tolist() == [["AXP", "95", "gc3"]]
    assert checks.check_tables(puts, cells).answer == "No"


def test_two_verdicts_are_the_reverse_of_their_tables(audit):
    verdicts = audit.results["verdicts"]
    assert by_stock(verdicts, "matches") == [False, True, False]
    assert verdicts.facts["C"]["gc3_advantage"] == approx(0.0002, abs=5e-5)
    corrected = pricing.printed_stocks().assign(stated_winner=["bs", "gc3", "gc3"])
    assert checks.check_verdicts(corrected).answer == "Yes"


def test_the_stated_expiry_cuts_the_errors_and_changes_one_winner(audit):
    maturity = audit.results["maturity"]
    assert maturity.passed == 0
    assert maturity.facts["printed"]["days"] == 100
    assert maturity.facts["2017-11-10 to 2019-01-18"]["days"] == 434
    assert by_stock(maturity, "bs_mse") == approx([69.25, 4.88, 14.60], abs=0.005)
    assert by_stock(maturity, "gc3_mse") == approx([70.98, 4.87, 16.40], abs=0.005)
    assert by_stock(maturity, "gc3_mse_fall") == approx([0.52, 0.66, 0.41], abs=0.005)
    assert by_stock(maturity, "matches") == [True, True, False]


def test_another_day_count_is_not_a_wrong_maturity(audit):
    assert checks.check_maturity(audit.puts.assign(years=434 / 360)).answer == "Yes"


def test_the_first_closes_are_implied_without_any_closes(audit):
    moments = audit.results["moments"]
    assert moments.answer == "Not run"
    assert by_stock(moments, "implied_first_close") == [182.29, 53.61, 59.43]


def test_six_prices_are_negative(audit):
    signs = audit.results["negative_prices"]
    assert by_stock(signs, "negative_prices") == [0, 0, 6]
    mass, _ = quad(lambda z: max(0, -pricing.density(z, 7.791851308)), -10, 10, points=[-2, 0, 2])
    assert signs.facts["AXP"]["negative_mass"] == approx(mass, abs=1e-5)


def test_the_horizons_skewness_leaves_no_negative_price(audit):
    horizon = audit.results["horizon"]
    assert horizon.passed == 0
    scaled = 7.791851308 / np.sqrt(252 * 434 / 365)
    assert horizon.facts["AXP"]["horizon_skewness"] == approx(scaled)
    assert by_stock(horizon, "negative_prices") == [0, 0, 0]
    assert checks.check_horizon(audit.puts.assign(years=1 / 252)).answer == "Yes"


@pytest.mark.parametrize(
    ("fault", "puts"),
    [
        ("below_intrinsic", ["SPG 210", "SPG 220", "SPG 280"]),
        ("falling", ["SPG 165", "SPG 190", "SPG 210", "AXP 105"]),
        ("too_steep", ["SPG 185", "SPG 195", "C 85", "C 95", "AXP 100", "AXP 110"]),
    ],
)
def test_market_prices_that_break_a_bound(audit, fault, puts):
    facts = dict(audit.results["market_prices"].facts)
    assert facts.pop("all")[fault] == len(puts)
    assert [put for put, violations in facts.items() if violations[fault]] == puts


def test_without_closes_the_conclusion_corrects_the_expiry_alone(audit):
    conclusion = audit.results["conclusion"]
    assert list(audit.corrections) == ["as printed", "stated expiry"]
    assert by_stock(conclusion, "matches") == [False, True, True]
    assert conclusion.untested == 3
