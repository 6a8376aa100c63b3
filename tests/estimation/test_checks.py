import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.estimation import close_checks
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.estimation.warnings import check_closes
from skewlab.sources.calendars import ticker_calendars
from skewlab.sources.closes import clean_closes
from skewlab.sources.sessions import is_session
from tests.support import made_up
from tests.support.market import MARKET, needs_market

CLOSES = made_up.closes(days=253)


def warnings(closes, ticker="XYZ", since=None):
    """Of a study whose quotes run from `since` to the last close."""
    closes, close_warnings = clean_closes(closes.assign(adj_close=closes["close"]), "x.csv")
    closes = closes.assign(ticker=ticker)
    days = closes[closes["date"] >= (since or closes["date"].max())].assign(
        spot=np.nan, exchange=""
    )
    calendars, calendar_warnings = ticker_calendars(closes, days, calendar=None)
    returns = log_returns(closes, "close").assign(ticker=ticker)
    window = min(len(returns), 252)
    moments = window_moments(returns, days["date"], window).merge(calendars, how="cross")
    found = check_closes(days, closes, returns, moments, window=window).warnings
    return [*close_warnings, *calendar_warnings["message"], *found["message"]]


def sessions(calendar, first, last):
    days = pd.date_range(first, last)
    return pd.Series(days[is_session(calendar, days)])


def scaled(rows, factor):
    closes = CLOSES.copy()
    closes.loc[rows, "close"] *= factor
    return closes


def test_correct_closes_raise_nothing():
    assert warnings(CLOSES) == []


@pytest.mark.parametrize(
    ("closes", "row", "words"),
    [
        (scaled([0], 0.85), 1, "makes most of the skewness"),
        (scaled([100], 0.85), 100, "the next day undoes it"),
        (scaled(slice(0, 99), 4), 100, "a 4-for-1 split"),
        (scaled(slice(0, 99), 0.1), 100, "a 1-for-10 reverse split"),
        (scaled(slice(0, 99), 100), 100, "pence for pounds"),
        (scaled(slice(0, 99), 1.1), 100, "(about 11 for 10)"),
        (scaled(slice(0, 99), 1.25), 100, "(about 5 for 4)"),
        (CLOSES.drop(range(100, 106)), 99, "gaps, of 6 trading days"),
    ],
)
def test_a_fault_is_named_with_its_date(closes, row, words):
    date = f"{CLOSES['date'][row]:%Y-%m-%d}"
    assert any(words in warning and date in warning for warning in warnings(closes))


def test_on_new_yorks_calendar_one_missing_day_is_a_gap_and_a_holiday_is_not():
    days = pd.Series(pd.bdate_range("2023-06-26", "2023-07-14"))
    assert list(close_checks.gaps(days[days != "2023-07-04"], "XNYS")) == []
    (warning,) = close_checks.gaps(
        days[~days.isin(pd.to_datetime(["2023-07-04", "2023-07-11"]))], "XNYS"
    )
    assert "between 2023-07-10 and 2023-07-12" in warning


@pytest.mark.parametrize("calendar", ["XSHG", "XTAI"])
def test_lunar_new_year_is_no_gap_but_a_day_after_it_is(calendar):
    days = pd.Series(pd.bdate_range("2024-01-22", "2024-02-23"))
    first, last = {"XSHG": ("02-09", "02-16"), "XTAI": ("02-06", "02-14")}[calendar]
    days = days[~days.between(f"2024-{first}", f"2024-{last}")]
    assert list(close_checks.gaps(days, calendar)) == []
    (warning,) = close_checks.gaps(days[days != "2024-02-21"], calendar)
    assert "1 trading day in all: between 2024-02-20 and 2024-02-22" in warning


def test_past_the_calendars_last_year_only_a_run_longer_than_any_holiday_is_a_gap():
    days = pd.Series(pd.bdate_range("2090-01-02", periods=40))
    assert list(close_checks.gaps(days.drop(range(10, 16)), "XSHG")) == []
    (warning,) = close_checks.gaps(days.drop(range(10, 25)), "XSHG")
    assert "15 trading days" in warning


def test_a_frozen_run_is_named_by_its_dates_also_before_the_window():
    closes = made_up.closes(days=600)
    closes.loc[101:161, "close"] = closes["close"][100]
    (warning,) = warnings(closes)
    assert f"from {closes['date'][100]:%F} to {closes['date'][161]:%F}. Those 61 returns" in warning


def test_a_cheap_fund_that_often_closes_unchanged_is_not_frozen():
    closes = CLOSES.assign(close=(CLOSES["close"] / 40).round(2))
    assert (closes["close"].diff() == 0).sum() > 20
    assert warnings(closes) == []


def test_dates_that_a_time_zone_moved_are_flagged():
    (warning,) = warnings(CLOSES.assign(date=CLOSES["date"] - pd.Timedelta(days=1)))
    assert "closes fall on weekends, first on Sunday" in warning


def test_filled_holidays_are_flagged():
    open_days = is_session("XNYS", CLOSES["date"])
    (warning,) = warnings(CLOSES.assign(close=CLOSES["close"].where(open_days).ffill()))
    assert f"{(~open_days).sum()} closes on holidays of XNYS repeat" in warning


def test_a_special_session_on_a_saturday_is_no_fault():
    dates = sorted(
        [*sessions("XBOM", "2023-01-01", "2024-03-08")[-252:], pd.Timestamp("2024-03-02")]
    )
    assert warnings(CLOSES.assign(date=dates), "NIFTY") == []


def test_small_splits_are_mostly_caught_and_normal_returns_never_look_like_one():
    def flagged(sizes):
        return any(
            close_checks.small_splits(pd.DataFrame({"date": CLOSES["date"], "log_return": sizes}))
        )

    markets = np.random.default_rng(0).normal(0, 0.2 / 252**0.5, (200, 253))
    assert not any(map(flagged, markets))
    markets[:, 100] -= np.log(1.1)
    assert sum(map(flagged, markets)) > 170


def test_a_reversal_is_a_wrong_close_among_calm_days_but_not_in_a_crash():
    sizes = np.resize([0.004, -0.004], len(CLOSES))
    sizes[100:102] = -0.095, 0.093
    assert any(close_checks.wrong_closes(CLOSES.assign(log_return=sizes)))
    sizes[np.r_[92:100, 102:112]] *= 10
    assert not any(close_checks.wrong_closes(CLOSES.assign(log_return=sizes)))


def test_an_index_is_not_suspected_of_a_small_split():
    assert not any("split" in warning for warning in warnings(scaled(slice(0, 99), 1.1), "^SPX"))


@needs_market
@pytest.mark.parametrize(
    ("panel", "ticker", "since"),
    [("nifty-2025", "NIFTY", "2024-11-01"), ("sse50etf", "510050", "2015-02-09")],
)
def test_correct_asian_closes_raise_only_their_one_real_crash(panel, ticker, since):
    (warning,) = warnings(skewlab.read_closes(MARKET / panel / "closes.csv"), ticker, since)
    assert "makes most of the skewness" in warning


@pytest.mark.parametrize("adjustment", [1.0, 1.004])
def test_the_spot_of_the_day_before_is_flagged_also_against_adjusted_closes(adjustment):
    spots = CLOSES.set_index("date")["close"].tail(6) * adjustment
    assert list(close_checks.spot_mismatches(CLOSES, spots)) == []
    spots.iloc[2] = spots.iloc[1]
    (warning,) = close_checks.spot_mismatches(CLOSES, spots)
    assert f"on {spots.index[2]:%Y-%m-%d} is the close of the day before" in warning


def test_a_spot_on_another_scale_is_flagged():
    (warning,) = close_checks.spot_mismatches(
        CLOSES, CLOSES.set_index("date")["close"].tail(1) * 10
    )
    assert "on 2024-03-08 the close is 100.00 and the spot 1,000.00" in warning


def paper_closes(ticker):
    closes = skewlab.read_closes(MARKET / "paper-closes" / f"{ticker}.csv")
    return closes[closes["date"] <= "2017-11-10"].tail(253).reset_index(drop=True)


@needs_market
def test_the_first_papers_wrong_close_is_caught_and_its_correct_ones_pass():
    assert warnings(paper_closes("SPG")) == warnings(paper_closes("C")) == []
    closes = paper_closes("AXP")
    closes.loc[0, "close"] = 59.43
    (warning,) = warnings(closes)
    assert "2016-11-14" in warning or "2016-11-11" in warning
    assert "7.79 with it" in warning


@pytest.mark.parametrize("weekdays", [[0, 2, 4], [0, 1, 3], [0, 1, 2, 3]])
def test_closes_of_only_some_weekdays_have_too_many_gaps_to_be_holidays(weekdays):
    closes = made_up.closes(days=500)
    closes = closes[closes["date"].dt.day_of_week.isin(weekdays)]
    assert any("the closes have gaps" in warning for warning in warnings(closes))


def test_many_holidays_or_another_working_week_are_no_gaps():
    days = pd.Series(pd.bdate_range("2023-01-02", periods=260))
    assert list(close_checks.gaps(days.drop(range(5, 260, 9)), "24/5")) == []
    assert list(close_checks.gaps(days - pd.Timedelta(days=1), "24/5")) == []
