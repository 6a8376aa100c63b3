import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, skew

from skewlab.estimation.horizon import fit_daily_garch, process_of
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.garch import GARCH, GARCH_SYMMETRIC, garch, garch_anchored, garch_symmetric
from skewlab.models.garch_process import GarchParameters, GarchProcess, VarianceChain
from skewlab.pricing.context import PricingContext
from skewlab.pricing.prices import price_contracts
from tests.support.garch import INDEX, history, simulated

PROCESS = process_of(INDEX, history()["log_return"].to_numpy())
FORWARD, DISCOUNT = 100.0, 0.98


def contracts(strikes, days, sign=None):
    sign = np.where(strikes < FORWARD, -1.0, 1.0) if sign is None else sign
    return Contracts(*np.broadcast_arrays(sign, FORWARD, strikes, days / 252, DISCOUNT))


def prices(process, options, volatility=0.25):
    """Of garch, garch_symmetric and garch_anchored."""
    days = round(options.years[0] * 252)
    each = np.full(len(options.strike), VarianceChain(process).histograms([days])[0])
    level = np.full(len(each), volatility)
    return (
        garch(options, each),
        garch_symmetric(options, each),
        garch_anchored(options, each, level),
    )


def payoffs(returns, options):
    final = FORWARD * np.exp(returns) / np.exp(returns).mean()
    return DISCOUNT * np.maximum(options.sign[:, None] * (final - options.strike[:, None]), 0)


@pytest.mark.parametrize(
    ("process", "days"),
    [
        (PROCESS, 1),
        (PROCESS, 5),
        (PROCESS, 63),
        (PROCESS._replace(variance=PROCESS.cap / 2), 21),
        (
            PROCESS._replace(
                garch=GarchParameters(0, 1e-9, 0.01, -0.01, 0.99), residuals=PROCESS.residuals - 0.1
            ),
            42,
        ),
    ],
)
def test_prices_and_moments_are_those_of_a_large_simulation(process, days):
    returns = simulated(process, days)
    options = contracts(FORWARD * np.exp(returns.std() * np.array([-4, -2, -1, 0, 1, 2])), days)
    money = contracts(np.array([FORWARD]), days)
    target = black_scholes(money, 0.25).item()
    stretch = brentq(lambda by: payoffs(by * returns, money).mean() - target, 0.1, 5, rtol=1e-5)
    draws = returns, np.concatenate([returns, -returns]), stretch * returns
    for ours, theirs in zip(prices(process, options), draws, strict=True):
        paid = payoffs(theirs, options)
        allowed = 3.5 * paid.std(axis=1) / np.sqrt(len(returns)) + 3e-4 * FORWARD * theirs.std()
        np.testing.assert_array_less(np.abs(ours - paid.mean(axis=1)), allowed)
    _, deviation, skewness = VarianceChain(process).moments([days])
    assert deviation.item() == pytest.approx(returns.std(), rel=0.01)
    assert skewness.item() == pytest.approx(skew(returns), rel=0.06, abs=0.02)


@pytest.mark.parametrize("days", [2, 21, 252, 1500])
def test_constant_variance_and_normal_shocks_give_black_scholes(days):
    residuals, variance = norm.ppf(np.arange(0.5, 20_000) / 20_000), 0.25**2 / 252
    process = GarchProcess(
        GarchParameters(0, variance, 0, 0, 0), residuals, variance, 0, 25 * variance
    )
    deviation = np.sqrt(variance * days)
    options = contracts(FORWARD * np.exp(deviation * np.linspace(-3, 3, 25)), days)
    for ours in prices(process, options):
        np.testing.assert_allclose(
            ours, black_scholes(options, 0.25), atol=5e-4 * FORWARD * deviation
        )


@pytest.mark.parametrize("days", [1, 10, 252])
def test_prices_keep_parity_and_have_a_density_with_the_forward_as_its_mean(days):
    strikes = FORWARD * np.exp(np.sqrt(days / 252) * np.linspace(-4, 3, 1401))
    calls, puts = (prices(PROCESS, contracts(strikes, days, sign)) for sign in (1.0, -1.0))
    for call, put in zip(calls, puts, strict=True):
        np.testing.assert_allclose(call - put, DISCOUNT * (FORWARD - strikes), atol=1e-10)
        mass = np.diff(np.diff(put) / np.diff(strikes)) / DISCOUNT
        assert mass.min() > -1e-9
        assert mass.sum() == pytest.approx(1, abs=1e-4)
        assert mass @ strikes[1:-1] == pytest.approx(FORWARD, rel=1e-3)
        assert (np.minimum(call, put)[600:1000] > 0).all()


@pytest.mark.parametrize("volatility", [0.01, 0.2, 5.0])
def test_the_anchored_price_at_the_forward_is_black_scholes(volatility):
    money = contracts(np.array([FORWARD]), 252)
    assert prices(PROCESS, money, volatility)[2] == pytest.approx(black_scholes(money, volatility))


def test_each_contract_takes_its_own_level_and_a_missing_input_gives_nan():
    levels = np.append(np.random.default_rng(0).uniform(0.1, 0.5, 300), [np.nan, 0.2])
    histograms = np.array([*VarianceChain(PROCESS).histograms([21]) * 301, None])
    money = contracts(np.full(302, FORWARD), 21)
    expected = np.append(black_scholes(money, levels)[:-1], np.nan)
    np.testing.assert_allclose(garch_anchored(money, histograms, levels), expected)
    assert np.isnan(garch(money, np.full(302, None))).all()


def targets_of(returns, dates=3):
    days = returns.tail(dates)[["ticker", "date"]]
    terms = pd.MultiIndex.from_product(
        [[0.001, 0.1, 0.5], [95.0, 101.0]], names=["years", "strike"]
    )
    rows = days.merge(terms.to_frame(index=False), how="cross")
    expiry = rows["date"] + pd.to_timedelta(365 * rows["years"], "D").dt.ceil("D")
    return rows.assign(expiry=expiry, root="", kind="call", forward=FORWARD, rate=0.03)


def forecast_of(targets, returns, days_per_year=252):
    moments = targets[["ticker", "date"]].drop_duplicates().assign(days_per_year=days_per_year)
    context = PricingContext(
        targets, None, moments, returns, fit_daily_garch(returns, moments), "none"
    )
    return pd.DataFrame(
        price_contracts(targets, context, [GARCH, GARCH_SYMMETRIC]), index=targets.index
    )


def test_changing_later_closes_changes_no_earlier_price():
    returns = history()
    crashed = returns.assign(log_return=np.append(returns["log_return"][:-1], -0.1))
    targets = targets_of(returns)
    same = forecast_of(targets, returns) == forecast_of(targets, crashed)
    assert ((targets["date"] < targets["date"].max()).to_numpy() == same.to_numpy().T).all()


def test_a_price_does_not_depend_on_what_else_is_priced():
    returns = history()
    targets = targets_of(returns).sample(frac=1, random_state=0)
    together = forecast_of(targets, returns)
    for row in range(4):
        alone = forecast_of(targets.iloc[[row]], returns)
        np.testing.assert_allclose(alone, together.iloc[[row]], rtol=1e-9)


@pytest.mark.parametrize("days_per_year", [252, 365])
def test_the_horizon_follows_the_calendar_between_whole_days_too(days_per_year):
    returns = history(days=99).assign(log_return=0.01 * norm.ppf(np.arange(0.5, 99) / 99))
    targets = targets_of(returns, 1).assign(strike=FORWARD, rate=0.0)
    volatility = returns["log_return"].std(ddof=0) * np.sqrt(days_per_year)
    expected = black_scholes(contracts(targets["strike"], 252 * targets["years"]), volatility)
    found = forecast_of(targets, returns, days_per_year)["garch"]
    np.testing.assert_allclose(found, expected / DISCOUNT, rtol=0.006)


def test_without_the_horizon_table_the_days_are_fitted_on_the_way():
    returns = history()
    targets, moments = targets_of(returns, 1), returns.tail(1).assign(days_per_year=252)
    found = price_contracts(
        targets, PricingContext(targets, None, moments, returns, None, "none"), [GARCH]
    )
    assert found["garch"].tolist() == forecast_of(targets, returns)["garch"].tolist()
