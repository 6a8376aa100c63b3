import numpy as np
import pandas as pd
import pytest
from scipy.optimize import OptimizeResult
from scipy.stats import norm, skew
from threadpoolctl import threadpool_limits

from skewlab.estimation.garch import fit_garch, fit_long_run_component, variances
from skewlab.estimation.horizon import fit_daily_garch, join_garch_fits, process_of
from skewlab.models.garch_process import EDGES, GarchParameters, VarianceChain
from tests.support.garch import INDEX, history

SYMMETRIC = GarchParameters(0.0, 2e-6, 0.08, 0.0, 0.9)
RISES_SCARE = GarchParameters(0.0, 5e-6, 0.15, -0.13, 0.87)


def last_days(returns, count=1):
    return returns.groupby("ticker").tail(count)[["ticker", "date"]].assign(days_per_year=252)


def table_of(values):
    returns = history(days=len(values)).assign(log_return=values)
    return fit_daily_garch(returns, last_days(returns)).iloc[0]


@pytest.mark.parametrize("days", [252, 2500])
@pytest.mark.parametrize("truth", [INDEX, SYMMETRIC, RISES_SCARE])
def test_the_fit_is_that_of_arch(truth, days):
    from arch import arch_model

    returns = 100 * history(truth, days)["log_return"].to_numpy()
    ours, model = fit_garch(returns), arch_model(returns, o=1)
    theirs = model.fit(disp="off")
    at_ours = model.fix(list(ours[:5]))
    assert at_ours.loglikelihood > theirs.loglikelihood - 1e-3
    assert list(ours[:5]) == pytest.approx(theirs.params.tolist(), abs=2e-3)
    path = variances(ours, returns)
    np.testing.assert_allclose(path[:-1], at_ours.conditional_volatility**2, rtol=1e-9)
    assert path[-1] == pytest.approx(at_ours.forecast().variance.iloc[-1, 0], rel=1e-4)


def test_skewness_builds_up_only_where_volatility_answers_to_the_sign():
    falls, neither, rises = (
        table_of(history(truth, 2500)["log_return"]) for truth in (INDEX, SYMMETRIC, RISES_SCARE)
    )
    assert falls["skewness_63"] < -1.2
    assert abs(falls["skewness_1"]) < 0.3
    assert abs(neither["skewness_63"]) < 0.3
    assert rises["skewness_63"] > 0.5


def test_a_day_depends_on_its_own_2500_returns_alone():
    returns = history(days=2700)
    day = last_days(returns, 50).head(1)
    alone = fit_daily_garch(returns.iloc[151:2651], day)
    crowd = pd.concat([history(seed=1, ticker="ABC"), returns])
    among = fit_daily_garch(crowd, pd.concat([last_days(crowd, 2), day]))
    pd.testing.assert_frame_equal(among.tail(1).reset_index(drop=True), alone, check_exact=True)
    assert alone["n_returns"].item() == 2500
    assert fit_daily_garch(returns, day.head(0)).dtypes.equals(alone.dtypes)


def test_the_fits_do_not_depend_on_the_number_of_threads():
    returns, tables = history(days=400), []
    for threads in (1, 4):
        with threadpool_limits(threads):
            tables.append(fit_daily_garch(returns, last_days(returns, 10)))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


NOISE = np.random.default_rng(0).normal(0, 0.01, 300)


@pytest.mark.parametrize(
    ("status", "values"),
    [
        ("too few returns", NOISE[:99]),
        ("explosive", NOISE * np.exp(np.arange(300) / 40)),
        ("collapsing", NOISE * np.exp(-np.arange(300) / 40)),
        ("not converged", NOISE),
    ],
)
def test_a_bad_fit_falls_back_on_independent_days(status, values, monkeypatch):
    if status == "not converged":
        monkeypatch.setattr(
            "scipy.optimize.minimize", lambda *_, **__: OptimizeResult(success=False)
        )
    row = table_of(values)
    assert row["status"] == status
    assert row["volatility_63"] == pytest.approx(values.std() * np.sqrt(252))
    assert row["skewness_63"] == pytest.approx(skew(values) / np.sqrt(63))


def test_short_histories_and_fallbacks_are_counted():
    horizon = pd.DataFrame(
        [
            *[(ticker, n, "fitted") for ticker in "AB" for n in (999, 1000)],
            *[("C", 2500, status) for status in ("fitted", "explosive", "explosive", "collapsing")],
            ("D", 1000, "fitted"),
        ],
        columns=["ticker", "n_returns", "status"],
    ).assign(date=pd.date_range("2024-01-01", periods=9))
    short, fallen = join_garch_fits(horizon, horizon).warnings["message"]
    assert short.startswith("A and B: GARCH has under 1,000 returns on 2 of 4 quote dates")
    assert fallen.startswith("C: ")
    assert "on 3 of 4 quote dates (collapsing: 1; explosive: 2)" in fallen


def test_a_symmetric_fit_is_that_of_arch():
    from arch import arch_model

    returns = 100 * history(INDEX, 1500)["log_return"].to_numpy()
    mean, omega, alpha, gamma, beta, _ = fit_garch(returns, symmetric=True)
    expected = arch_model(returns).fit(disp="off").params.tolist()
    assert gamma == 0
    assert [mean, omega, alpha, beta] == pytest.approx(expected, abs=2e-3)


def with_component(truth, days, seed=0):
    """Simulate the recursion day by day, and return the returns and the next day's variance."""
    variance = truth.omega / (1 - truth.alpha - truth.gamma / 2 - truth.beta - truth.delta)
    squares, returns = [variance] * 252, []
    for shock in np.random.default_rng(seed).normal(size=days):
        returns.append(move := variance**0.5 * shock)
        squares.append(move**2)
        news = (truth.alpha + truth.gamma * (move < 0)) * move**2
        variance = (
            truth.omega + news + truth.beta * variance + truth.delta * sum(squares[-252:]) / 252
        )
    return np.array(returns), variance


def test_a_long_run_component_is_recovered_where_there_is_one():
    truth = GarchParameters(0.0, 2e-6, 0.08, 0.04, 0.6, 0.29)
    returns, variance = with_component(truth, 10_000)
    fitted = fit_long_run_component(returns, fit_garch(returns))
    assert list(fitted[2:]) == pytest.approx(truth[2:], abs=0.07)
    assert variances(truth, returns)[-1] == pytest.approx(variance, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_plain_garch_keeps_its_plain_fit(seed):
    returns = history(INDEX, 2500, seed=seed)["log_return"].to_numpy()
    plain = fit_garch(returns)
    assert fit_long_run_component(returns, plain) == plain


def test_a_stocks_variance_reverts_to_its_recent_level_and_an_indexs_fit_is_plain():
    values, _ = with_component(GarchParameters(0.0, 1e-6, 0.15, 0.0, 0.3, 0.545), 2500)
    returns = history(days=2500).assign(log_return=values)
    returns = pd.concat(returns.assign(ticker=ticker) for ticker in ("ORCL", "SPY", "^SPX"))
    stock, fund, index = fit_daily_garch(returns, last_days(returns)).itertuples()
    assert stock.delta > 0 == fund.delta == index.delta
    assert stock.volatility_252 == pytest.approx(values[-252:].std() * 252**0.5, rel=0.1)


def test_jumps_add_an_independent_normal_return():
    process = process_of(fit_garch(NOISE), NOISE)._replace(garch=GarchParameters(0, 1e-4, 0, 0, 0))
    process = process._replace(variance=1e-4, residuals=norm.ppf(np.arange(0.5, 4000) / 4000))
    (histogram,) = VarianceChain(process).histograms([20], np.array([0.1**2]))
    expected = norm.cdf(histogram.scale * EDGES[1:], scale=np.sqrt(20e-4 + 0.1**2))
    np.testing.assert_allclose(histogram.mass.cumsum(), expected, atol=5e-4)
