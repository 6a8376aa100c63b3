import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewlab.errors import InputError
from skewlab.estimation.moments import log_returns, skewness_interval, window_moments
from skewlab.sources.closes import clean_closes
from tests.support import made_up


def series(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"date": pd.bdate_range("2024-01-01", periods=size), **columns})


def test_moments_are_scipys_of_the_window_that_ends_on_the_date():
    closes = made_up.closes().assign(split=1.0)
    dates = closes["date"].iloc[[251, 252, 280]]
    found = window_moments(log_returns(closes, "close"), dates, 252)
    window = np.diff(np.log(closes["close"][28:281]))
    assert list(found["date"]) == list(dates[1:])
    assert list(found.iloc[-1, 1:]) == pytest.approx(
        [
            252,
            window.mean(),
            window.std(ddof=1) * 252**0.5,
            stats.skew(window, bias=False),
            stats.kurtosis(window, bias=False),
        ],
        rel=1e-10,
    )


def test_a_split_is_no_return_on_either_basis():
    closes = series(close=[100, 51, 51], split=[1, 2, 1], adj_close=[49, 49.98, 51])
    assert list(np.exp(log_returns(closes, "close")["log_return"])) == pytest.approx([1.02, 1])
    assert list(np.exp(log_returns(closes, "adjusted")["log_return"])) == pytest.approx(
        [1.02, 51 / 49.98]
    )


def test_the_skewness_interval_is_seeded_and_about_as_wide_as_theory_says():
    returns = np.random.default_rng(1).normal(size=1000)
    low, high = skewness_interval(returns)
    assert (low, high) == skewness_interval(returns)
    assert low < stats.skew(returns) < high
    assert high - low == pytest.approx(2 * 1.96 * (6 / 1000) ** 0.5, rel=0.3)


def test_empty_and_repeated_closes_are_counted_and_their_events_kept():
    raw = series(
        close=[100, np.nan, 50], adj_close=[50, np.nan, 50], split=[1, 2, 1], dividend=[0, 0.5, 0]
    )
    closes, warnings = clean_closes(pd.concat([raw, raw.tail(1)]), "x.csv")
    assert closes[["close", "split", "dividend"]].to_numpy().tolist() == [[100, 1, 0], [50, 2, 0.5]]
    assert warnings == [
        "x.csv: left out 1 row(s) with no close.",
        "x.csv: left out 1 row(s) that repeat another.",
    ]


def test_two_closes_of_one_day_are_refused():
    raw = series(close=[100, 101], adj_close=[100, 101]).assign(date=pd.Timestamp("2024-01-02"))
    with pytest.raises(InputError, match=r"x\.csv: 2024-01-02 has two different closes"):
        clean_closes(raw, "x.csv")


def test_a_close_without_an_adjusted_one_is_kept_and_said():
    closes, (warning,) = clean_closes(series(close=[100, 110.0], adj_close=[90, np.nan]), "x.csv")
    assert list(closes["adj_close"]) == pytest.approx([90, 99])
    assert "1 row(s) have no adjusted close" in warning


def test_volatility_is_annualised_by_the_calendars_days():
    returns = log_returns(made_up.closes().assign(split=1.0), "close")
    found = window_moments(returns, returns["date"].tail(1), 252, days_per_year=365)
    assert found["volatility"][0] == pytest.approx(returns["log_return"][-252:].std() * 365**0.5)


def test_an_infinite_close_is_refused():
    with pytest.raises(InputError, match="2024-01-02 has an infinite close"):
        clean_closes(series(close=[100, 101], adj_close=[100, np.inf]), "x.csv")


def test_weekends_filled_with_fridays_close_are_left_out():
    true = made_up.closes(days=20)
    filled = true.set_index("date").asfreq("D").ffill().reset_index()
    closes, (warning,) = clean_closes(filled.assign(adj_close=filled["close"]), "x.csv")
    assert list(closes["close"]) == list(true["close"])
    assert "left out 6 row(s) on weekends" in warning


@pytest.mark.parametrize("ratio", [1.1, 2, 0.1])
@pytest.mark.parametrize(("in_close", "in_adjusted"), [(1, 0), (1, 1), (0, 0), (2, 1), (0, -1)])
def test_a_reported_split_counts_once_however_the_source_applied_it(ratio, in_close, in_adjusted):
    true = made_up.closes().assign(split=1.0)
    true.loc[200, "split"] = ratio
    jump = np.where(true.index < 200, ratio, 1.0)
    raw = true.assign(
        close=true["close"] * jump**in_close, adj_close=true["close"] * jump**in_adjusted
    )
    closes, warnings = clean_closes(raw, "x.csv")
    np.testing.assert_allclose(closes["close"], true["close"] * jump)
    np.testing.assert_allclose(closes["adj_close"], true["close"])
    assert len(warnings) == ((in_close, in_adjusted) != (1, 0))


def test_a_split_too_small_to_be_sure_of_is_flagged_and_left():
    raw = made_up.closes().assign(split=1.0)
    raw.loc[200, "split"] = 1.04
    raw.loc[:199, "close"] *= 1.04 * raw["close"][200] / raw["close"][199]
    closes, (warning,) = clean_closes(raw.assign(adj_close=raw["close"]), "x.csv")
    assert list(closes["adj_close"]) == list(raw["close"])
    assert "may not be applied rightly" in warning


def paying_closes():
    """Traded closes with a quarterly dividend, and the same closes adjusted for it."""
    raw = made_up.closes()
    raw["dividend"] = np.where(raw.index % 63 == 20, 0.5, 0)
    kept = (1 - raw["dividend"] / raw["close"].shift()).shift(-1).fillna(1)
    return raw, raw["close"] * kept[::-1].cumprod()[::-1]


def test_a_dividend_column_gives_the_adjusted_close():
    raw, adjusted = paying_closes()
    closes, warnings = clean_closes(raw.assign(adj_close=raw["close"]), "x.csv")
    np.testing.assert_allclose(closes["adj_close"], adjusted)
    assert warnings == []


def test_closes_that_are_adjusted_already_do_not_get_their_dividends_twice():
    raw, adjusted = paying_closes()
    closes, (warning,) = clean_closes(raw.assign(close=adjusted, adj_close=adjusted), "x.csv")
    np.testing.assert_allclose(closes["adj_close"], adjusted)
    assert "adjusted for the dividend column already" in warning


def test_a_large_dividend_with_no_fall_in_the_close_is_taken_as_adjusted_for():
    raw = made_up.closes().assign(adj_close=lambda rows: rows["close"], dividend=0.0)
    raw.loc[200, "dividend"] = 8
    assert list(clean_closes(raw, "x.csv")[0]["adj_close"]) == list(raw["close"])
