import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skewlab import run_study
from skewlab.cleaning.quotes import clean_chain
from skewlab.config.filters import Filters
from tests.support import made_up
from tests.support.made_up import RATE, YIELD, clean

EXPIRIES = pd.to_datetime(["2024-04-19", "2024-06-21", "2024-09-20"])
CHAIN = made_up.chain(dates=12, expiries=EXPIRIES)
DATES = CHAIN["date"].unique()
LAST = CHAIN[CHAIN["date"] == DATES[-1]]


def unpaired(rows, where):
    return rows[~where | (rows["kind"] == "call")]


def implied_yields(quotes):
    return RATE - np.log(quotes["forward"] / quotes["spot"]) / quotes["years"]


@pytest.mark.parametrize("expiry", EXPIRIES)
def test_an_unpaired_expiry_takes_the_yield_of_the_others(expiry):
    quotes, _ = clean(unpaired(LAST, LAST["expiry"] == expiry))
    assert quotes["forward_source"].eq("carry").equals(quotes["expiry"] == expiry)
    np.testing.assert_allclose(implied_yields(quotes), YIELD, atol=1e-4)


def test_a_day_without_pairs_takes_the_yield_of_the_week_before_and_never_a_later_one():
    quotes, _ = clean(unpaired(CHAIN, CHAIN["date"] != DATES[2]))
    days_after = (quotes["date"] - DATES[2]).dt.days
    assert quotes["forward_source"].eq("carry").equals(days_after.between(1, 7))
    np.testing.assert_allclose(implied_yields(quotes), YIELD * days_after.between(0, 7), atol=1e-4)


def with_dividend(rows, ex_date, amount):
    """Lowering every strike by an amount is the same as lowering the forward by it."""
    return rows.assign(strike=rows["strike"] - amount * (rows["expiry"] > ex_date))


def test_one_dividend_is_not_continued_as_a_yield():
    rows = with_dividend(LAST, "2024-05-15", 4)
    true, carried = (
        clean(each)[0].groupby("expiry")["forward"].first().iloc[-1]
        for each in (rows, unpaired(rows, rows["expiry"] == EXPIRIES[-1]))
    )
    assert carried == pytest.approx(true, abs=0.1)


def test_a_dividend_after_the_last_paired_expiry_is_taken_from_the_day_before_despite_its_spot():
    rows = with_dividend(CHAIN[CHAIN["date"] >= DATES[-2]], "2024-08-01", 4)
    rows = rows.assign(spot=rows["spot"] * np.where(rows["date"] == DATES[-2], 1.01, 1))
    far_today = (rows["expiry"] == EXPIRIES[-1]) & (rows["date"] == DATES[-1])
    true, carried = (clean(it)[0]["forward"].iloc[-1] for it in (rows, unpaired(rows, far_today)))
    assert carried == pytest.approx(true, abs=0.1)


@settings(max_examples=5)
@given(st.integers(0, 2**32), st.integers(1, len(DATES) - 2))
def test_a_partition_with_its_week_before_gives_what_the_whole_study_gives(seed, cut):
    slices = CHAIN.groupby(["date", "expiry"]).ngroup()
    lacking = np.random.default_rng(seed).random(slices.max() + 1) < 0.7
    tables = made_up.cleaning_inputs(unpaired(CHAIN, pd.Series(lacking[slices], CHAIN.index)))
    first, last = DATES[cut : cut + 2]
    seen = [table[table["date"].between(first - pd.Timedelta(days=7), last)] for table in tables]
    own = seen[1][seen[1]["date"] >= first]
    whole = clean_chain(*tables, filters=Filters(), forward="auto").quotes
    part = clean_chain(*seen, own, filters=Filters(), forward="auto")
    expected = whole[whole["date"].between(first, last)].reset_index(drop=True)
    pd.testing.assert_frame_equal(part.quotes, expected, check_exact=True)
    assert len(part.quotes) + part.dropped["n"].sum() == (seen[0]["date"] >= first).sum()


@pytest.mark.parametrize(
    ("keys", "kinds", "source", "expected"),
    [
        ({"dividend_yield": 0.03}, ["call"], "yield", 0.03),
        ({"dividend_yield": {"xyz": 0.03}, "forward": "spot"}, ["call", "put"], "yield", 0.03),
        ({"dividend_yield": {"ABC": 0.03}}, ["call"], "spot", 0),
        ({"dividend_yield": 0.03}, ["call", "put"], "parity", YIELD),
    ],
)
def test_dividend_yield_serves_where_parity_does_not(keys, kinds, source, expected):
    chain, closes = LAST[LAST["kind"].isin(kinds)], made_up.closes()
    result = run_study(
        chains=chain, closes=closes, rate=RATE, exercise="european", models="bs", **keys
    )
    assert set(result.prices["forward_source"]) == {source}
    np.testing.assert_allclose(implied_yields(result.prices), expected, atol=1e-4)
    warnings = "\n".join(result.warnings["message"])
    assert ("ABC: dividend_yield names it" in warnings) == ("forward" in warnings) == (not expected)
