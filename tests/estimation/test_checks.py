import pandas as pd
import pytest

import skewlab
from skewlab.estimation import checks
from skewlab.estimation.moments import log_returns
from tests.support import made_up
from tests.support.market import MARKET, needs_market

CLOSES = made_up.closes(days=253).assign(split=1.0)


def warnings(closes):
    returns = log_returns(closes, "close")
    dominant = checks.dominant_returns(returns, closes["date"].tail(1), len(returns))
    return [*dominant, *checks.jumps(returns), *checks.gaps(closes["date"])]


def scaled(rows, factor):
    closes = CLOSES.copy()
    closes.loc[rows, "close"] *= factor
    return closes


def test_sound_closes_raise_nothing():
    assert warnings(CLOSES) == []


@pytest.mark.parametrize(
    ("closes", "row", "words"),
    [
        (scaled([0], 0.85), 1, "makes most of the skewness"),
        (scaled([100], 0.85), 100, "the next day undoes it"),
        (scaled(slice(0, 99), 4), 100, "a 4-for-1 split"),
        (scaled(slice(0, 99), 0.1), 100, "a 1-for-10 reverse split"),
        (scaled(slice(0, 99), 100), 100, "pence for pounds"),
        (CLOSES.drop(range(100, 106)), 99, "gaps, of 6 trading days"),
    ],
)
def test_a_fault_is_named_with_its_date(closes, row, words):
    date = f"{CLOSES['date'][row]:%Y-%m-%d}"
    assert any(words in warning and date in warning for warning in warnings(closes))


def test_on_new_yorks_calendar_one_missing_day_is_a_gap_and_a_holiday_is_not():
    days = pd.Series(pd.bdate_range("2023-06-26", "2023-07-14"))
    assert list(checks.gaps(days[days != "2023-07-04"])) == []
    (warning,) = checks.gaps(days[~days.isin(pd.to_datetime(["2023-07-04", "2023-07-11"]))])
    assert "between 2023-07-10 and 2023-07-12" in warning


@pytest.mark.parametrize("adjustment", [1.0, 1.004])
def test_the_spot_of_the_day_before_is_flagged_also_against_adjusted_closes(adjustment):
    spots = CLOSES.set_index("date")["close"].tail(6) * adjustment
    assert list(checks.spot_mismatches(CLOSES, spots)) == []
    spots.iloc[2] = spots.iloc[1]
    (warning,) = checks.spot_mismatches(CLOSES, spots)
    assert f"on {spots.index[2]:%Y-%m-%d} is the close of the day before" in warning


def test_a_spot_on_another_scale_is_flagged():
    (warning,) = checks.spot_mismatches(CLOSES, CLOSES.set_index("date")["close"].tail(1) * 10)
    assert "on 2024-03-08 the close is 100.00 and the spot 1,000.00" in warning


def paper_closes(ticker):
    closes = skewlab.read_closes(MARKET / "paper-closes" / f"{ticker}.csv")
    return closes[closes["date"] <= "2017-11-10"].tail(253).reset_index(drop=True)


@needs_market
def test_the_first_papers_wrong_close_is_caught_and_its_sound_ones_pass():
    assert warnings(paper_closes("SPG")) == warnings(paper_closes("C")) == []
    closes = paper_closes("AXP")
    closes.loc[0, "close"] = 59.43
    (warning,) = warnings(closes)
    assert "2016-11-14" in warning or "2016-11-11" in warning
    assert "7.79 with it" in warning
