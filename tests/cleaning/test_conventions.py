"""Day counts, the choice of expiries and snapshots, last trades, and bad quotes that stay."""

import numpy as np
import pandas as pd
import pytest

from skewlab import run_study
from skewlab.cleaning import reasons
from skewlab.cleaning.timing import last_trading_days
from skewlab.errors import InputError
from tests.support import made_up
from tests.support.made_up import NO_FILTERS, RATE, clean

CHAIN = made_up.chain()
DATE = CHAIN["date"][0]


def study(chain=CHAIN, **keys):
    return run_study(preset="paper", chains=chain, closes=made_up.closes(), **{"rate": RATE} | keys)


def test_a_360_day_year_changes_years_but_not_the_rate_that_a_maturity_gets():
    curve = pd.DataFrame({"date": DATE, "1 Mo": [2.0], "6 Mo": [6.0]})
    usual, short = (study(rate=curve, day_count=days).prices for days in (365, 360))
    assert set(short["years"]) == {42 / 360, 105 / 360}
    assert short["rate"].nunique() == 2
    assert list(short["rate"]) == list(usual["rate"])


@pytest.mark.parametrize(
    ("filters", "expiry"),
    [
        ({"expiries": "2024-06-21"}, "2024-06-21"),
        ({"target_days": 73}, "2024-04-19"),
        ({"target_days": 74}, "2024-06-21"),
        ({"target_days": 100, "max_days": 100}, "2024-04-19"),
    ],
)
def test_one_expiry_can_be_chosen_and_its_quotes_stay_the_same(filters, expiry):
    expected = clean(CHAIN)[0].pipe(lambda it: it[it["expiry"] == expiry]).reset_index(drop=True)
    pd.testing.assert_frame_equal(clean(CHAIN, **filters)[0], expected)


def test_the_target_skips_an_expiry_that_lacks_the_wanted_kind():
    rows = CHAIN.query("kind == 'call' or expiry < '2024-05-01'")
    assert set(clean(rows, target_days=100, kinds="put")[0]["years"]) == {42 / 365}


def test_an_expiry_that_is_not_listed_gets_the_nearest_that_are():
    nearest = "2024-05-17. The nearest listed expiries are 2024-04-19 and 2024-06-21"
    with pytest.raises(InputError, match=nearest):
        study(filters={"expiries": ["2024-05-17"]})
    result = study(filters={"expiries": "2024-04-19,2024-05-17"})
    assert result.warnings["message"].str.contains(nearest).sum() == 1


@pytest.mark.parametrize("american", [False, True])
def test_bad_quotes_are_kept_with_the_reason_that_would_have_dropped_them(american):
    rows = CHAIN.copy()
    bad = rows.query("kind == 'put' and strike in (91, 97, 115) and expiry < '2024-05-01'").index
    rows.loc[bad[0], ["bid", "ask"]] = 5.0, 5.1
    rows.loc[bad[1], ["bid", "ask"]] = rows["ask"][bad[1]], rows["bid"][bad[1]]
    rows.loc[bad[2], ["bid", "ask"]] = 9.0, 9.1
    settings = NO_FILTERS | {"american": american}
    good, dropped = clean(rows, **settings)
    kept, none = clean(rows, **settings | {"bad_quotes": "keep"})
    flagged = kept["flag"] != ""
    assert none == {}
    assert dropped.keys() >= {reasons.CONTRADICTED, reasons.CROSSED, reasons.ARBITRAGE}
    assert kept["flag"][flagged].value_counts().to_dict() == dropped
    pd.testing.assert_frame_equal(kept[~flagged].reset_index(drop=True), good)
    np.testing.assert_allclose(
        kept["market"] + kept["early_exercise"], (kept["bid"] + kept["ask"]) / 2
    )


def test_last_trades_are_used_on_request_with_their_age():
    age = pd.Series(np.resize([0, 3, 0, -1], len(CHAIN)))
    last = ((CHAIN["bid"] + CHAIN["ask"]) / 2).round(2).where(CHAIN["strike"] != 85)
    overnight = CHAIN.assign(
        bid=0.0, ask=0.0, last_price=last, last_trade_date=DATE - pd.to_timedelta(age, "D")
    )
    with pytest.raises(InputError, match="market_price=last"):
        study(overnight.drop(columns=["last_price", "last_trade_date"]))
    result = study(overnight, market_price="last")
    both = result.prices.merge(
        overnight.assign(age=age)[["expiry", "kind", "strike", "last_price", "age"]]
    )
    assert list(both["market"]) == list(both["last_price"])
    assert list(both["trade_age_days"]) == list(both["age"])
    assert set(result.dropped["reason"]) == {reasons.NO_LAST_TRADE, reasons.LATER_TRADE}
    assert result.warnings["message"].str.contains("a trade from before the quote date").any()


def test_a_mid_has_no_trade_age():
    quotes, _ = clean(CHAIN.assign(last_price=1.0, last_trade_date=DATE))
    assert quotes["trade_age_days"].isna().all()


@pytest.mark.parametrize("seconds_apart", [0, 7])
def test_the_last_snapshot_counts_whole_even_if_each_row_has_its_own_time(seconds_apart):
    stamps = DATE + pd.to_timedelta(seconds_apart * np.arange(len(CHAIN)), "s")
    morning = CHAIN.assign(spot=99.0, quote_time=stamps + pd.Timedelta(hours=15))
    close = CHAIN.assign(quote_time=stamps + pd.Timedelta(hours=21)).iloc[2:]
    quotes, dropped = clean(pd.concat([close, morning]))
    assert dropped[reasons.EARLIER_SNAPSHOT] == len(morning)
    pd.testing.assert_frame_equal(quotes, clean(close)[0])


def test_only_old_us_saturdays_move_and_they_skip_good_friday():
    written = pd.Series(pd.to_datetime(["2014-04-19", "2015-01-17", "2015-02-21", "2014-04-20"]))
    moved = last_trading_days(written, in_us=True).dt.strftime("%F")
    assert list(moved) == ["2014-04-17", "2015-01-16", "2015-02-21", "2014-04-20"]
    assert last_trading_days(written, in_us=False).equals(written)
