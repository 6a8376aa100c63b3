import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from skewlab.outcomes.periods import MIN_PERIODS, period_starts
from tests.outcomes.markets import closes_of, normal_closes, periods_of

DATES = pd.Series(pd.bdate_range("2000-01-03", periods=3000))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 3000), st.integers(1, 300), st.integers(4, 1200), st.integers(0, 1500))
def test_periods_adjoin_and_follow_the_burn_in_unless_too_few_would(n, horizon, window, burn_in):
    starts = period_starts(DATES[:n], horizon, window, burn_in, None, None)
    assert (np.diff(starts) == horizon).all() and (starts >= window).all()
    if len(starts):
        assert n - 2 * horizon < starts[-1] <= n - horizon
        assert starts[0] == max(window, burn_in) or len(starts) <= MIN_PERIODS
        assert len(starts) >= MIN_PERIODS or starts[0] - horizon < window
    else:
        assert n < window + 2 * horizon


def test_a_period_holds_what_was_known_at_its_start_and_the_return_that_followed():
    closes = normal_closes(1600)
    (periods, warnings), _ = periods_of(closes)
    assert len(periods) == 600 // 21 and warnings.empty
    price, row = closes.set_index("date")["close"], periods.iloc[3]
    assert (row["date"], row["end_date"]) == tuple(price.index[[1063, 1084]])
    assert row["realised_return"] == approx(price.iloc[1084] / price.iloc[1063] - 1)
    past = price[: row["date"]]
    window = np.log(past).diff().tail(252)
    assert (row["volatility"], row["skewness"]) == approx((window.std() * 252**0.5, window.skew()))
    assert row["own_drift"] == approx((1 + past.pct_change().mean()) ** 21 - 1)


def test_start_and_end_bound_the_periods():
    closes = normal_closes(2500)
    (periods, _), _ = periods_of(closes, start=dt.date(1995, 1, 1), end=dt.date(1995, 6, 27))
    assert periods["date"].iloc[0] == pd.Timestamp("1995-01-02")
    assert periods["end_date"].iloc[-1] == pd.Timestamp("1995-06-27")
    early, unbounded = (periods_of(closes, start=day)[0][0] for day in (dt.date(1980, 1, 1), None))
    pd.testing.assert_frame_equal(early, unbounded)


def test_a_market_that_never_closes_has_365_days_in_a_year():
    closes = normal_closes(400).assign(date=pd.date_range("2020-01-01", periods=401, unit="us"))
    (periods, _), _ = periods_of(closes, calendar="24/7")
    assert periods["years"].to_numpy() == approx(21 / 365)


def test_periods_across_a_gap_or_after_a_frozen_year_are_left_out_and_counted():
    returns = np.random.default_rng(0).normal(0, 0.01, (1700, 1))
    returns[700:1030] = 0
    closes = closes_of(returns)
    closes.loc[1300:, "date"] += pd.Timedelta(days=70)
    (periods, warnings), _ = periods_of(closes)
    assert len(periods) == 700 // 21 - 3
    text = " ".join(warnings["message"])
    assert "T0: left out 1 period with a gap" in text and "left out 2 periods before which" in text


def test_an_unadjusted_split_is_pointed_out():
    returns = np.random.default_rng(0).normal(0, 0.01, (1700, 1))
    returns[1500] = np.log(0.5)
    (_, warnings), _ = periods_of(closes_of(returns))
    assert warnings["message"].str.contains("2-for-1 split").any()


@pytest.mark.parametrize("days", [0, 1, 260])
def test_a_history_without_a_period_is_explained(days):
    closes = pd.concat([normal_closes(400), normal_closes(300).head(days + 1).assign(ticker="NEW")])
    (periods, warnings), _ = periods_of(closes)
    assert set(periods["ticker"]) == {"T0"}
    assert f"NEW: no period of 21 trading days can be forecast from {days} return" in " ".join(
        warnings["message"]
    )
