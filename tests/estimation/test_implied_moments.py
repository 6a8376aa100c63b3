import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.stats import poisson

from skewlab.estimation.implied_moments import model_free_moments
from skewlab.models.base import MOMENTS
from skewlab.sources.sample_files import sample_file
from tests.support.oracles import quantlib_black

RATE, FORWARD, DAY = 0.03, 100.0, pd.Timestamp("2024-01-02")


def quotes(price, strikes, days, ticker="XYZ", forward=FORWARD):
    """`price(kind, strike)` is undiscounted."""
    rows = pd.DataFrame({"strike": strikes, "ticker": ticker, "date": DAY, "root": ""})
    rows["kind"] = np.where(rows["strike"] >= forward, "call", "put")
    market = np.array(list(map(price, rows["kind"], rows["strike"]))) * np.exp(-RATE * days / 365)
    terms = {"expiry": DAY + pd.Timedelta(days=days), "years": days / 365, "rate": RATE}
    return rows.assign(**terms, forward=forward, bid=np.nan, market=market)


def black(days, volatility=0.3):
    return lambda kind, strike: quantlib_black(kind, FORWARD, strike, days / 365, 0, volatility)


def merton(days, volatility=0.15, rate=0.8, jump=-0.15, spread=0.1):
    """The market's prices, and its true moments from the cumulants."""
    years, counts = days / 365, np.arange(25)
    growth = jump + spread**2 / 2
    forwards = FORWARD * np.exp(counts * growth - rate * years * np.expm1(growth))
    volatilities = np.sqrt(volatility**2 + counts * spread**2 / years)
    states = list(zip(poisson.pmf(counts, rate * years), forwards, volatilities, strict=True))

    def price(kind, strike):
        return sum(p * quantlib_black(kind, f, strike, years, 0, v) for p, f, v in states)

    second = (volatility**2 + rate * (jump**2 + spread**2)) * years
    third = rate * years * (jump**3 + 3 * jump * spread**2)
    fourth = rate * years * (jump**4 + 6 * jump**2 * spread**2 + 3 * spread**4)
    return price, [np.sqrt(second / years), third / second**1.5, fourth / second**2]


def heston(days, v0=0.04, kappa=2.0, theta=0.05, sigma=0.6, rho=-0.7):
    """QuantLib's prices, and the moments from the Taylor series of the cumulant function."""
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2024)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot = ql.QuoteHandle(ql.SimpleQuote(FORWARD))
    process = ql.HestonProcess(flat, flat, spot, v0, kappa, theta, sigma, rho)
    engine = ql.AnalyticHestonEngine(ql.HestonModel(process), 192)

    def price(kind, strike):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + days))
        option.setPricingEngine(engine)
        return option.NPV()

    years, s = days / 365, 0.5 * np.exp(2j * np.pi * np.arange(32) / 32)
    b = kappa - rho * sigma * s
    d = np.sqrt(b * b - sigma**2 * (s * s - s))
    g, decay = (b - d) / (b + d), np.exp(-d * years)
    level = kappa * theta * ((b - d) * years - 2 * np.log((1 - g * decay) / (1 - g)))
    cumulants = (level + v0 * (b - d) * (1 - decay) / (1 - g * decay)) / sigma**2
    second, third, fourth = (
        f * (cumulants / s**n).mean().real for n, f in [(2, 2), (3, 6), (4, 24)]
    )
    return price, [np.sqrt(second / years), third / second**1.5, fourth / second**2]


def strikes_within(below, above, deviation, count=81):
    return FORWARD * np.exp(np.linspace(-below, above, count) * deviation)


@pytest.mark.parametrize("days", [14, 91, 365])
@pytest.mark.parametrize("market", [merton, heston])
def test_wide_strikes_give_the_true_moments(market, days):
    price, truth = market(days)
    strikes = strikes_within(16, 5, truth[0] * np.sqrt(days / 365), 150)
    row = model_free_moments(quotes(price, strikes, days)).iloc[0]
    assert row[list(MOMENTS)].tolist() == pytest.approx(truth, rel=0.01)
    assert not row["truncated"]


@pytest.mark.parametrize("market", [merton, heston])
def test_a_skewness_that_short_strikes_spoil_is_flagged(market):
    price, truth = market(91)
    deviation = truth[0] * np.sqrt(91 / 365)
    table = model_free_moments(
        pd.concat(
            quotes(price, strikes_within(reach, 4, deviation), 91, f"T{reach}")
            for reach in range(1, 10)
        )
    )
    miss = (table["skewness"] / truth[1] - 1).abs()
    assert miss[table["truncated"]].max() > 0.3
    assert miss[~table["truncated"]].max() < 0.05


@pytest.mark.parametrize(("days", "volatility"), [(1, 0.05), (30, 0.3), (1000, 1.5)])
def test_a_flat_smile_is_normal_however_few_the_strikes(days, volatility):
    strikes = strikes_within(1, 1, volatility * np.sqrt(days / 365), 4)
    row = model_free_moments(quotes(black(days, volatility), strikes, days)).iloc[0]
    assert row[list(MOMENTS)].tolist() == pytest.approx([volatility, 0, 0], abs=1e-6)
    assert row["truncated"]
    assert row[["reach_below", "reach_above"]].tolist() == pytest.approx([1, 1])
    assert row[["n_strikes", "lowest_strike", "highest_strike"]].tolist() == [4, *strikes[[0, -1]]]


def test_it_agrees_with_qmoms_on_its_sample():
    from qmoms import default_params, qmoms_compute

    surface = pd.read_csv(sample_file("chains"))
    slices, theirs = [], []
    for number, (_, rows) in enumerate(list(surface.groupby(["id", "date", "days"]))[::125]):
        forward, days = rows["f"].iloc[0], int(rows["days"].iloc[0])
        rows = rows[(rows["delta"] > 0) == (rows["k"] >= forward)]
        smile = dict(zip(rows["k"], rows["impl_volatility"], strict=True))

        def price(kind, strike, forward=forward, days=days, smile=smile):
            return quantlib_black(kind, forward, strike, days / 365, 0, smile[strike])

        slices.append(quotes(price, list(smile), days, f"T{number:02}", forward))
        # Its default grid stops at a third of the forward, which is too near for TSLA.
        settings = default_params | {"grid": {"number_points": 2000, "grid_limit": 19}}
        theirs.append(
            qmoms_compute(rows["k"] / forward, rows["impl_volatility"], days, 0, settings)
        )
    ours, theirs = model_free_moments(pd.concat(slices)), pd.DataFrame(theirs)
    # Its variance is the mean square of ln(S/F), whose mean is half of its other variance.
    variance = theirs["mfiv_bkm"] - theirs["mfiv_bjn"] ** 2 * ours["years"] / 4
    assert len(ours) == 30
    np.testing.assert_allclose(ours["volatility"], np.sqrt(variance), rtol=0.005)
    np.testing.assert_allclose(ours["skewness"], theirs["mfis"], rtol=0.03, atol=0.005)
    np.testing.assert_allclose(ours["excess_kurtosis"] + 3, theirs["mfik"], rtol=0.01)


def test_stale_trades_and_quotes_in_the_money_are_left_out():
    live = quotes(black(30), np.arange(80.0, 125, 5), 30).assign(bid=0.01)
    stale = live.head(1).assign(strike=40.0, bid=0.0, market=0.5)
    deep = live.head(1).assign(strike=60.0, kind="call", market=41.0)
    pd.testing.assert_frame_equal(
        model_free_moments(pd.concat([stale, deep, live], ignore_index=True)),
        model_free_moments(live),
    )


def test_a_slice_stands_alone_and_a_thin_one_keeps_its_row():
    wide = quotes(merton(91)[0], strikes_within(8, 4, 0.1), 91, "C")
    thin = quotes(black(30), [95.0, 100.0, 105.0, 110.0], 30, "A")
    deep = thin.head(1).assign(ticker="B", kind="call", market=7.0)
    table = model_free_moments(pd.concat([wide, thin, deep]).sample(frac=1, random_state=0))
    assert table["n_strikes"].tolist() == [4, 0, 81]
    assert table["truncated"].tolist() == [True, True, False]
    assert table.loc[:1, list(MOMENTS)].isna().all(axis=None)
    alone = model_free_moments(wide)
    pd.testing.assert_frame_equal(table.tail(1).reset_index(drop=True), alone, check_exact=True)
    assert model_free_moments(wide.head(0)).dtypes.equals(alone.dtypes)
