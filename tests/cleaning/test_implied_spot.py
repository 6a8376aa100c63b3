import numpy as np
import pytest

from skewlab import run_study
from skewlab.cleaning import reasons
from tests.cleaning.spotless_market import RATE, market, quote_dates

COUNT = 18
DATES = quote_dates(COUNT)
LAGGED = {0: 0.005, 5: -0.005, 6: 0.005, 7: 0.005, 13: -0.005, 3: -0.03}
INTRADAY = {10: -0.007, 16: 0.007}
FILTERS = {"moneyness": 0.03}  # few quotes to convert, which is most of the work


def study(chain, closes, **filters):
    return run_study(chains=chain, closes=closes, rate=RATE, models="bs", filters=FILTERS | filters)


def spots_over_closes(result, closes):
    spots = result.prices.groupby("date")["spot"].first()
    return np.log(spots / closes.set_index("date")["close"]).dropna()


@pytest.mark.parametrize("terms", [{"half_spread": 0.05, "fee": 0.02}, {"dividend": 0.6}])
def test_lagged_days_are_dropped_and_intraday_ones_get_their_own_spot(terms):
    chain, closes = market(COUNT, lagged=LAGGED, intraday=INTRADAY, **terms)
    result = study(chain, closes)
    moved = spots_over_closes(result, closes)
    assert sorted(set(DATES) - set(moved.index)) == list(DATES[sorted(LAGGED)])
    assert moved[moved != 0].to_dict() == pytest.approx(
        {DATES[position]: gap for position, gap in INTRADAY.items()}, abs=0.001
    )
    assert reasons.PREVIOUS_DAY in set(result.dropped["reason"])
    warnings = "\n".join(result.warnings["message"])
    assert "the quotes of 6 days" in warnings
    assert "the quotes of 2 days" in warnings


@pytest.mark.parametrize(
    ("terms", "columns"),
    [
        ({"fee": 0.2}, ["date", "close"]),
        ({"dividend": 1.5}, ["date", "close", "dividend"]),
        ({"dividend": 1.5}, ["date", "close"]),
    ],
    ids=["hard to borrow", "known dividends", "unknown dividends"],
)
def test_nothing_is_found_in_a_market_that_is_on_time(terms, columns):
    chain, closes = market(2 * COUNT, **terms)
    assert list(spots_over_closes(study(chain, closes[columns]), closes)) == [0] * 2 * COUNT


def test_a_copy_of_the_day_before_is_found_however_little_the_close_moved():
    chain, closes = market(2, lagged={1: 0.0})
    first, second = (chain["date"] == date for date in quote_dates(2))
    chain.loc[second] = chain[first].assign(date=quote_dates(2)[1]).to_numpy()
    closes.loc[closes.index[-2:], "close"] = closes["close"].iloc[-3]
    assert study(chain, closes).prices["date"].nunique() == 1
    flags = study(chain, closes, bad_quotes="keep").prices.groupby("date")["flag"]
    assert list(flags.agg(lambda flag: (flag == reasons.PREVIOUS_DAY).all())) == [False, True]


def test_a_chain_with_a_spot_and_european_closing_prices_are_left_alone():
    chain, closes = market(2, lagged={1: 0.01})
    assert study(chain, closes).prices["date"].nunique() == 1
    with_spot = chain.merge(closes[["date", "close"]].rename(columns={"close": "spot"}))
    closing = chain.assign(price=(chain["bid"] + chain["ask"]) / 2, exercise="european")
    for rows in (with_spot, closing.drop(columns=["bid", "ask"])):
        assert study(rows, closes).prices["date"].nunique() == 2
