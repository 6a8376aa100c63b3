import numpy as np
import pandas as pd
import pytest

from skewlab.cleaning.dividends import expected_dividends, paid_dividends
from skewlab.results.curves import volatilities
from tests.support import made_up
from tests.support.dividends import quantlib_with_dividends
from tests.support.made_up import RATE, clean

TODAY = pd.Timestamp(made_up.LAST_DAY)
NONE_LISTED = pd.DataFrame({"date": pd.to_datetime([]), "amount": []})


def american_chain(days, dividends, volatility=0.25):
    rows = made_up.chain(expiries=[TODAY + pd.Timedelta(days=days)], strikes=range(88, 113, 3))
    quote = [
        quantlib_with_dividends(kind, strike, days, RATE, volatility, dividends)
        for kind, strike in zip(rows["kind"], rows["strike"], strict=True)
    ]
    return rows.assign(bid=quote, ask=quote)


@pytest.mark.parametrize("volatility", [0.15, 0.4])
@pytest.mark.parametrize(
    ("days", "dividends"),
    [
        (30, {1: 1.5}),
        (30, {29: 1.5}),
        (91, {45: 0.5}),
        (91, {90: 1.5}),
        (182, {181: 3.0}),
        (364, {1: 1.5, 92: 1.5, 183: 1.5, 274: 1.5}),
        (364, {90: 1.5, 181: 1.5, 272: 1.5, 363: 1.5}),
        (364, {200: 6.0}),
    ],
)
def test_forwards_and_volatilities_match_quantlib(days, dividends, volatility):
    quotes, _ = clean(
        american_chain(days, dividends, volatility), american=True, dividends=dividends
    )
    paid = sum(cash * np.exp(-RATE * day / 365) for day, cash in dividends.items())
    assert set(quotes["forward_source"]) == {"parity"}
    assert len(quotes) >= 4
    np.testing.assert_allclose(quotes["forward"], (100 - paid) * np.exp(RATE * days / 365), 3e-4)
    np.testing.assert_allclose(volatilities(quotes, quotes["market"]), volatility, atol=0.001)
    assert not quotes["doubtful"].any()


@pytest.mark.parametrize(
    ("true", "told", "doubtful"),
    [({}, None, False), ({80: 1.0}, None, True), ({80: 1.0}, {}, True), ({}, {80: 1.0}, True)],
)
def test_quotes_that_deny_the_known_dividends_are_doubtful(true, told, doubtful):
    quotes, _ = clean(american_chain(91, true), american=True, dividends=told)
    assert set(quotes["doubtful"]) == {doubtful}


def closes(dividends, days=800):
    """At a steady 100, with `dividends` so many days from TODAY."""
    dates = pd.date_range(end=TODAY + pd.Timedelta(days=100), periods=days)
    paid = pd.Series((dates - TODAY).days).map(dividends).fillna(0.0)
    return pd.DataFrame(
        {"date": dates, "close": 100.0, "adj_close": 100.0, "split": 1.0, "dividend": paid}
    )


def expected(history, listed=NONE_LISTED):
    """Within a year: days ahead, to amounts."""
    day = pd.DataFrame({"date": [TODAY], "close": 100.0, "spot": 100.0})
    ((_, ahead, cash, share),) = expected_dividends(day, history, listed)
    amounts = np.round(np.add(cash, np.multiply(share, 100)), 6)
    return {day: amount for day, amount in zip(ahead, amounts, strict=True) if day <= 364}


QUARTERLY = {-41 - 91 * quarter: 0.5 for quarter in range(7)}
PROJECTED = dict.fromkeys((50, 141, 232, 323), 0.5)


@pytest.mark.parametrize(
    ("paid", "projected"),
    [
        (QUARTERLY, PROJECTED),
        (QUARTERLY | {50: 9.0}, PROJECTED),
        (QUARTERLY | {-100: 5.0}, PROJECTED),
        (QUARTERLY | {-41: 0.55}, dict.fromkeys(PROJECTED, 0.55)),
        ({day - 182: cash for day, cash in QUARTERLY.items()}, {}),
        ({-300: 2.0, -664: 2.0}, {64: 2.0}),
        ({-300: 5.0}, {}),
        ({-300: 9.0, -664: 2.0}, {64: 2.0}),
        ({-300: 2.0, -664: 2.0, -40: 9.0}, {64: 2.0}),
        ({-300: 3.0, -120: 1.0}, {64: 3.0, 244: 1.0}),
    ],
    ids=[
        "regular",
        "later ones are unseen",
        "special",
        "raised",
        "stopped",
        "yearly",
        "lone",
        "yearly with a special part",
        "yearly and special",
        "final and interim",
    ],
)
def test_dividends_are_projected_from_those_paid(paid, projected):
    assert expected(closes(paid)) == projected


def test_an_announced_dividend_replaces_the_projected_one():
    listed = pd.DataFrame({"date": [TODAY + pd.Timedelta(days=48)], "amount": [0.7]})
    assert expected(closes(QUARTERLY), listed) == {48: 0.7, 141: 0.5, 232: 0.5, 323: 0.5}


def test_steps_in_the_adjusted_close_are_dividends_and_its_rounding_is_not():
    history = closes(QUARTERLY)
    close = made_up.closes(days=len(history))["close"]
    kept = (1 - history["dividend"] / close.shift()).shift(-1).fillna(1)
    adjusted = (close * kept[::-1].cumprod()[::-1]).round(2)
    found = paid_dividends(history.assign(close=close, adj_close=adjusted, dividend=np.nan))
    np.testing.assert_allclose(found, history["dividend"], atol=0.015)
    assert np.count_nonzero(found) == len(QUARTERLY)


def test_a_large_dividend_that_is_not_paid_cannot_overrule_parity():
    quotes, _ = clean(american_chain(36, {}), american=True, dividends={26: 10.0})
    assert set(quotes["forward_source"]) == {"parity"}
    np.testing.assert_allclose(quotes["forward"], 100 * np.exp(RATE * 36 / 365), atol=0.02)
    assert quotes["doubtful"].all()
