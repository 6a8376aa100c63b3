import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewlab.errors import InputError
from skewlab.estimation.moments import log_returns, skewness_interval, window_moments
from skewlab.sources.closes import daily_closes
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
    closes, notes = daily_closes(pd.concat([raw, raw.tail(1)]), "x.csv")
    assert closes[["close", "split", "dividend"]].to_numpy().tolist() == [[100, 1, 0], [50, 2, 0.5]]
    assert notes == [
        "x.csv: left out 1 row(s) with no close.",
        "x.csv: left out 1 row(s) that repeat another.",
    ]


def test_two_closes_of_one_day_are_refused():
    raw = series(close=[100, 101], adj_close=[100, 101]).assign(date=pd.Timestamp("2024-01-02"))
    with pytest.raises(InputError, match=r"x\.csv: 2024-01-02 has two different closes"):
        daily_closes(raw, "x.csv")


def test_a_close_without_an_adjusted_one_is_kept_and_said():
    closes, (note,) = daily_closes(series(close=[100, 110.0], adj_close=[90, np.nan]), "x.csv")
    assert list(closes["adj_close"]) == pytest.approx([90, 99])
    assert "1 row(s) have no adjusted close" in note
