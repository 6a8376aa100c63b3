import numpy as np
import pandas as pd
import pytest

from skewlab.cleaning.contracts import to_contracts
from skewlab.frames import rows_on_days
from skewlab.models.black import black_scholes
from skewlab.models.inversion import black_volatility, price_bounds
from skewlab.models.registry import MODULES, model
from skewlab.pricing.carry import CARRY_METHODS
from skewlab.pricing.context import PricingContext
from skewlab.pricing.drift import prior_skew_response
from skewlab.pricing.prices import price_contracts
from skewlab.pricing.targets import Targets
from tests.support import moving
from tests.support.moving import calm, rmse_bp

NAMES = ["snp_implied", "walk", "snp_dynamic"]
# The GARCH and earnings models need tables of their own, and read quotes only through "level".
EVERY = [name for name in MODULES if {"horizon", "earnings"}.isdisjoint(model(name).needs)]


def context_of(market, fits=None, carry="moneyness"):
    return PricingContext(
        market.quotes, fits, market.moments, market.returns, None, "next_day", carry
    )


def with_volatility(market, volatility):
    price = black_scholes(to_contracts(market.quotes), np.asarray(volatility))
    return market._replace(quotes=market.quotes.assign(market=price))


@pytest.fixture(scope="module")
def two_tickers():
    market = moving.together(
        moving.market(calm(12), noise=0.02),
        moving.market(calm(12, 1), noise=0.01, response=2, ticker="ZZZ", seed=1),
    )
    return market, market.fits(NAMES)


def test_no_price_of_a_day_moves_with_that_days_quotes_or_later_ones():
    market = moving.market(calm(4), noise=0.01)
    date, quotes = market.moments["date"][3], market.quotes
    # Other prices, and other strikes too, with the forward held.
    changed = quotes.assign(market=quotes["market"].mask(quotes["date"] >= date, lambda x: 1.3 * x))
    kept = (quotes["date"] < date) | (quotes.index % 4 > 0)
    other = market._replace(quotes=changed[kept].reset_index(drop=True))
    fits = market.fits(EVERY), other.fits(EVERY)
    for carry in CARRY_METHODS:
        before = market.prices(EVERY, carry=carry, fits=fits[0])[kept].reset_index(drop=True)
        after = other.prices(EVERY, carry=carry, fits=fits[1])
        day, later = after["date"] == date, after["date"] > date
        assert after.loc[day, EVERY].notna().all(axis=None)
        np.testing.assert_allclose(after.loc[day, EVERY], before.loc[day, EVERY], rtol=1e-9)
        assert (after.loc[later, NAMES] != before.loc[later, NAMES]).all(axis=None)


@pytest.mark.parametrize(
    ("ticker", "first", "last"), [("XYZ", 0, 3), ("ZZZ", 9, 9), ("XYZ", 7, 12)]
)
def test_a_partition_has_the_prices_of_the_whole_archive(two_tickers, ticker, first, last):
    market, fits = two_tickers
    part = market.part(ticker, *market.moments["date"][[first, last]])
    found = part.prices(NAMES, carry="dynamic", fits=rows_on_days(fits, part.quotes))
    whole = rows_on_days(market.prices(NAMES, carry="dynamic", fits=fits), part.moments)
    assert found[NAMES].notna().any().all()
    np.testing.assert_allclose(found[NAMES], whole[NAMES], rtol=1e-12)


def test_other_strikes_of_a_slice_are_priced_alike(two_tickers):
    market, fits = two_tickers
    whole = market.prices(NAMES, fits=fits)
    some = market.quotes.sample(20, random_state=0)
    found = price_contracts(some, context_of(market, fits), [*map(model, NAMES)])
    np.testing.assert_allclose(pd.DataFrame(found), whole.loc[some.index, NAMES], rtol=1e-12)


@pytest.mark.parametrize("holdout", ["strikes", "none"])
def test_without_a_day_before_nothing_is_carried(holdout):
    market = moving.market(calm(1), noise=0.02)
    prices = market.prices(NAMES, holdout, "dynamic")
    assert prices[NAMES].notna().all(axis=None)
    assert prices["snp_dynamic"].equals(market.prices(["snp_implied"], holdout)["snp_implied"])
    assert prices["snp_implied"].equals(prices["snp_dynamic"])


def test_by_strike_each_option_keeps_the_volatility_that_the_fit_gave_it():
    market = moving.market([-0.03])
    own, carried = market.prices(NAMES[:1], "none"), market.prices(NAMES[:1], carry="strike")
    before, after = (
        prices.assign(v=black_volatility(to_contracts(prices), prices["snp_implied"].to_numpy()))
        .set_index(["date", "expiry", "strike"])["v"]
        .loc[date]
        for prices, date in zip((own, carried), market.moments["date"], strict=True)
    )
    gap = (after - before).dropna()
    assert len(gap) > 20
    assert gap.abs().max() < 1e-9


def test_the_dynamic_way_keeps_a_density_whose_mean_is_the_forward():
    market = moving.market([-0.07], days=[60])
    strikes = np.arange(0.25, 400, 0.25)
    grid = market.quotes.tail(1).drop(columns="strike").assign(kind="put")
    grid = grid.merge(pd.Series(strikes, name="strike"), how="cross")
    context = context_of(market, market.fits(NAMES), "dynamic")
    puts = price_contracts(grid, context, [model("snp_implied")])["snp_implied"]
    mass = np.diff(puts, 2) / 0.25 / to_contracts(grid).discount[0]
    assert mass.min() > -1e-11
    assert mass.sum() == pytest.approx(1)
    assert mass @ strikes[1:-1] == pytest.approx(grid["forward"][0])


@pytest.mark.parametrize(("truth", "best"), [(0, "moneyness"), (1, "strike"), (2, "dynamic")])
def test_the_way_that_is_true_of_a_market_does_best_there(truth, best):
    market = moving.market(2 * calm(12), response=truth)
    fits = market.fits(["svi_implied"])
    errors = {
        way: rmse_bp(market.prices(["svi_implied"], carry=way, fits=fits), "svi_implied")
        for way in CARRY_METHODS
    }
    assert min(errors, key=errors.get) == best


@pytest.mark.parametrize(("truth", "low", "high"), [(0, 0.5, 0.6), (1.6, 1.3, 1.7), (4, 2, 2)])
def test_the_response_is_learnt_from_the_week_before_within_bounds(truth, low, high):
    market = moving.market([-0.04, 0.03, -0.05, 0.04, 0.01], response=truth, days=[90])
    years = market.quotes.drop_duplicates("date")["years"]
    learnt = Targets(market.quotes, context_of(market)).skew_response
    learnt = learnt / prior_skew_response(years.to_numpy())
    assert list(learnt[:2]) == [1, 1]
    assert low - 1e-9 <= learnt[-1] <= high + 1e-9


@pytest.mark.parametrize("days_per_year", [252, 365])
def test_a_weekend_uses_little_variance_unless_the_market_is_open(days_per_year):
    """From Friday 5 January to Monday, for an option that expires on Thursday the 25th."""
    market = moving.market([0.0] * 4, days=[23], level=0.2)
    market = market._replace(moments=market.moments.assign(days_per_year=days_per_year))
    # The move that is no surprise: 0.7 deviations of the time that passed.
    elapsed = 3 / 365 if days_per_year == 365 else 1.4 / 5.4 * 7 / 365
    quotes = with_volatility(market, 0.2).quotes
    monday = quotes["date"] == "2024-01-08"
    friday = quotes["forward"][~monday].iloc[-1]
    targets = quotes[monday].assign(forward=friday * np.exp(0.7 * 0.2 * np.sqrt(elapsed)))
    # Monday has 13 weekdays and 4 other days left of 17, and Friday had 14 and 6 of 20.
    expected = 1 if days_per_year == 365 else (13.8 / 17) / (15.2 / 20)
    found = Targets(targets, context_of(market._replace(quotes=quotes))).volatility_drift
    assert np.exp(2 * found) == pytest.approx([expected])


def test_a_new_expiry_takes_its_place_in_yesterdays_term_structure():
    market = moving.market([0.008], days=(28, 84, 196))
    market = with_volatility(market, np.sqrt(0.09 - 0.003 / market.quotes["years"]))
    new = market.quotes["expiry"] == market.quotes["expiry"].unique()[1]
    first = market.quotes["date"] == market.moments["date"][0]
    market = market._replace(quotes=market.quotes[~(new & first)].reset_index(drop=True))
    prices = market.prices(["bs_implied"], carry="dynamic")
    prices = prices[prices["expiry"] == market.quotes["expiry"].max() - pd.Timedelta(days=112)]
    found = black_volatility(to_contracts(prices), prices["bs_implied"].to_numpy())
    assert found == pytest.approx(np.sqrt(0.09 - 0.003 * 365 / 84), rel=0.01)


@pytest.mark.parametrize(("front", "sign"), [(0.2, 1), (0.3, -1)])
def test_a_large_move_raises_volatility_unless_the_term_structure_awaited_it(front, sign):
    def after(move):
        market = moving.market([move], days=(21, 91))
        market = with_volatility(market, np.where(market.quotes["years"] < 0.1, front, 0.2))
        return Targets(market.quotes, context_of(market)).volatility_drift[2:]

    assert (sign * (after(0.05) - after(0.0)) > 0.01).all()
    assert after(0.05) == pytest.approx(after(-0.05), abs=1e-3)


def test_residuals_are_carried_where_they_last_and_not_where_they_are_noise():
    noisy = moving.market(calm(8) / 10, noise=0.04)
    prices = noisy.prices(NAMES, carry="dynamic").query("date > '2024-01-05'")
    assert rmse_bp(prices, "snp_dynamic") < 1.03 * rmse_bp(prices, "snp_implied")
    assert rmse_bp(prices, "snp_dynamic") < 0.9 * rmse_bp(prices, "walk")

    stepped = with_volatility(noisy, np.where(noisy.quotes["kind"] == "put", 0.24, 0.2))
    prices = stepped.prices(NAMES, carry="dynamic").query("date > '2024-01-05'")
    assert rmse_bp(prices, "snp_dynamic") < 0.7 * rmse_bp(prices, "snp_implied")


def test_in_a_crash_it_beats_the_benchmark_and_stays_within_bounds():
    crash = [-0.03, -0.05, 0.04, -0.10, 0.09, -0.12, 0.06, -0.05]
    prices = moving.market([*calm(4), *crash], response=1.5, noise=0.005).prices(NAMES).dropna()
    lower, upper = price_bounds(to_contracts(prices))
    assert len(prices["date"].unique()) == 12
    assert prices["snp_dynamic"].between(lower, upper).all()
    assert rmse_bp(prices, "snp_dynamic") < 0.9 * rmse_bp(prices, "walk")


@pytest.mark.parametrize("shares", [10, 1.5, 0.2])
def test_a_split_changes_no_error(shares):
    whole = moving.market(calm(3), noise=0.01)
    halved = moving.split(whole, whole.moments["date"][2], shares)
    before, after = (market.prices(NAMES, carry="strike") for market in (whole, halved))
    for name in NAMES:
        assert rmse_bp(after, name) == pytest.approx(rmse_bp(before, name), rel=0.01)


def test_a_true_fall_of_a_third_is_no_split():
    prices = moving.market([-0.4], response=0.2).prices(["walk"])
    volatility = black_volatility(to_contracts(prices), prices["walk"].to_numpy())
    first = prices[prices["walk"].isna()]
    lent = black_volatility(to_contracts(first), first["market"].to_numpy())
    assert volatility[len(first)] == pytest.approx(lent[0])


def test_one_day_alone_is_left_unpriced():
    prices = moving.market([]).prices(NAMES, carry="dynamic")
    assert prices[NAMES].isna().all(axis=None)


@pytest.mark.parametrize("holdout", ["next_day", "none"])
def test_a_flagged_quote_is_priced_and_informs_no_other_price(holdout):
    market = moving.market(calm(3), noise=0.01)
    bad = market.quotes.index % 7 == 3
    quotes = market.quotes.assign(flag=np.where(bad, "crossed", ""))
    kept = market._replace(quotes=quotes.assign(market=quotes["market"].mask(bad, 9.0)))
    dropped = market._replace(quotes=quotes[~bad].reset_index(drop=True))
    prices = kept.prices(NAMES, holdout)
    assert prices[bad][NAMES].notna().any().all()
    np.testing.assert_allclose(
        prices[~bad][NAMES], dropped.prices(NAMES, holdout)[NAMES], rtol=1e-12
    )


def test_hours_to_expiry_do_not_move_volatility_in_a_market_that_never_closes():
    market = moving.market([0.7 * 0.2 / 365**0.5], days=[2], level=0.2)
    quotes = market.quotes.assign(years=market.quotes["years"] - 0.6 / 365, rate=0.0)
    quotes = quotes.assign(forward=quotes["spot"])
    market = market._replace(quotes=quotes, moments=market.moments.assign(days_per_year=365))
    market = with_volatility(market, 0.2)
    assert Targets(market.quotes, context_of(market)).volatility_drift == pytest.approx(
        [0, 0], abs=1e-9
    )
