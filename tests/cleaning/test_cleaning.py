import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skewlab.cleaning import reasons
from tests.support import made_up
from tests.support.made_up import NO_FILTERS, clean

CHAIN = made_up.chain().assign(root="XYZ", adjusted=False)
CALL = CHAIN.query("kind == 'call' and strike == 107").head(1)
DATE = CALL["date"].item()


@pytest.mark.parametrize(
    ("change", "reason", "count"),
    [
        ({}, reasons.REPEATED, 1),
        ({"ask": 9.0}, reasons.CONFLICTING, 2),
        ({"root": "XYZ1"}, reasons.ADJUSTED, 1),
        ({"adjusted": True}, reasons.ADJUSTED, 1),
        ({"strike": np.nan}, reasons.INCOMPLETE, 1),
        ({"kind": None}, reasons.INCOMPLETE, 1),
        ({"strike": 108, "bid": 2.0, "ask": 1.0}, reasons.CROSSED, 1),
        ({"strike": 108, "bid": 0.0}, reasons.NO_PRICE, 1),
        ({"strike": 108, "bid": 120.0, "ask": 121.0}, reasons.ARBITRAGE, 1),
        ({"strike": 90, "bid": 5.0, "ask": 5.1}, reasons.ARBITRAGE, 1),
        ({"expiry": DATE}, reasons.EXPIRED, 1),
        ({"expiry": DATE + pd.Timedelta(days=6)}, reasons.TOO_SOON, 1),
        ({"expiry": DATE + pd.Timedelta(days=366)}, reasons.TOO_LATE, 1),
        ({"strike": 125}, reasons.TOO_FAR, 1),
        ({"strike": 108, "bid": 0.05, "ask": 0.14}, reasons.TOO_CHEAP, 1),
        ({"strike": 108, "bid": 5.0, "ask": 5.1}, reasons.CONTRADICTED, 1),
    ],
)
def test_each_fault_has_its_own_reason(change, reason, count):
    _, before = clean(CHAIN)
    _, after = clean(pd.concat([CHAIN, CALL.assign(**change)]))
    assert after == before | {reason: before.get(reason, 0) + count}


def test_limits_are_included():
    edges = [
        CALL.assign(expiry=DATE + pd.Timedelta(days=7)),
        CALL.assign(expiry=DATE + pd.Timedelta(days=365)),
        CALL.assign(strike=108, bid=0.02, ask=0.18),
        CALL.assign(strike=120, expiry=DATE + pd.Timedelta(days=200)),
        CALL.assign(strike=100),
        CALL.assign(strike=100, kind="put"),
    ]
    quotes, dropped = clean(pd.concat(edges).assign(forward=100.0))
    assert dropped == {reasons.IN_THE_MONEY: 1}
    assert set(quotes["kind"]) == {"call"}


def test_the_market_price_is_the_mid_or_the_only_price():
    rows = pd.concat(
        [CALL.assign(bid=1.0, ask=2.0), CALL.assign(strike=109, bid=np.nan, ask=np.nan, price=0.7)]
    )
    quotes, _ = clean(rows)
    assert list(quotes["market"]) == [1.5, 0.7]
    assert list(quotes["years"]) == [42 / 365] * 2


def test_spot_is_the_chains_own_or_else_the_close():
    assert clean(CALL.assign(spot=101.0))[0]["spot"].item() == 101
    assert clean(CALL.assign(spot=np.nan))[0]["spot"].item() == 100


def test_a_day_without_a_close_is_dropped_whole():
    assert clean(CHAIN, traded=False, american=True)[1] == {reasons.NO_CLOSE: len(CHAIN)}


def test_roots_are_separate_slices_with_their_own_forwards():
    later = CHAIN.assign(root="XYZW", strike=CHAIN["strike"] + 2)
    quotes, dropped = clean(pd.concat([CHAIN, later]))
    forwards = quotes.groupby("root")["forward"].first()
    assert reasons.CONFLICTING not in dropped
    assert forwards["XYZW"] - forwards["XYZ"] == pytest.approx(2, abs=1e-3)


def test_null_filters_keep_everything_and_kinds_choose():
    assert len(clean(CHAIN, **NO_FILTERS)[0]) == len(CHAIN)
    quotes, dropped = clean(CHAIN, kinds=["put"])
    assert set(quotes["forward_source"]) == {"parity"}
    assert dropped[reasons.OTHER_KIND] == len(CHAIN) // 2


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.booleans())
def test_whatever_is_spoilt_the_rows_add_up_and_their_order_does_not_matter(seed, american):
    rng, rows = np.random.default_rng(seed), pd.concat([CHAIN, CHAIN.head(9)], ignore_index=True)
    for column in ("strike", "bid", "ask", "spot"):
        spoilt = rng.random(len(rows)) < 0.1
        rows.loc[spoilt, column] = rng.choice([np.nan, 0, -1, 0.5, 1e4], spoilt.sum())
    quotes, dropped = clean(rows, american=american)
    again, dropped_again = clean(rows.sample(frac=1, random_state=rng), american=american)
    assert (quotes[["market", "forward", "spot"]] > 0).all(axis=None)
    assert dropped == dropped_again
    pd.testing.assert_frame_equal(quotes, again)
