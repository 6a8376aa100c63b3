import numpy as np
import pandas as pd
import pytest

from skewlab.sources.rate_curve import curve_as_of
from tests.support import made_up
from tests.support.made_up import NO_FILTERS, RATE, YIELD, clean
from tests.support.oracles import quantlib_american, quantlib_black

CHAIN = made_up.chain(expiries=["2024-06-21"])
CALLS = CHAIN[CHAIN["kind"] == "call"]
YEARS = 105 / 365
FORWARD, CARRIED = 100 * np.exp((RATE - YIELD) * YEARS), 100 * np.exp(RATE * YEARS)
GROWTH = np.exp(RATE * 75 / 365)  # from the ex-date to expiry


def forward_of(rows, **settings):
    ((source, forward),) = (
        clean(rows, **settings)[0][["forward_source", "forward"]].drop_duplicates().to_numpy()
    )
    return source, pytest.approx(forward, abs=2e-4)


@pytest.mark.parametrize(
    ("rows", "settings", "expected"),
    [
        (CHAIN.assign(forward=101.5), {}, ("source", 101.5)),
        (CHAIN.assign(forward=101.5), {"forward": "parity"}, ("parity", FORWARD)),
        (CHAIN, {"dividends": {30: 3.0}}, ("parity", FORWARD)),
        (CALLS, {"dividends": {30: 2.0, 200: 9.0}}, ("dividends", CARRIED - 2 * GROWTH)),
        (CALLS, {"dividends": {}}, ("spot", CARRIED)),
        (CALLS, {"forward": "parity"}, ("spot", CARRIED)),
        (CHAIN, {"forward": "dividends", "dividends": {}}, ("dividends", CARRIED)),
        (
            CHAIN.assign(forward=101.5),
            {"forward": "spot", "dividends": {30: 2.0}},
            ("spot", CARRIED),
        ),
    ],
)
def test_the_first_source_that_works_is_taken(rows, settings, expected):
    assert forward_of(rows, **settings) == expected


def stale(rows, strikes, by):
    shift = by * (rows["strike"].isin(strikes) & (rows["kind"] == "call"))
    return rows.assign(bid=rows["bid"] + shift, ask=rows["ask"] + shift)


def test_stale_quotes_at_the_money_and_a_stale_spot_do_not_move_parity():
    assert forward_of(stale(CHAIN, [99, 101], 3).assign(spot=96.0)) == ("parity", FORWARD)


def test_a_lone_pair_is_used_only_if_it_is_plausible():
    pair = CHAIN[CHAIN["strike"] == 101]
    assert forward_of(pair) == ("parity", FORWARD)
    assert forward_of(stale(pair, [101], 9)) == ("spot", CARRIED)


@pytest.mark.parametrize("dividend", [0.0, 0.07])
def test_american_quotes_give_the_true_forward_and_european_prices(dividend):
    rows = made_up.chain(expiries=["2025-03-08"], strikes=range(88, 113, 4))
    terms = list(zip(rows["kind"], rows["strike"], strict=True))
    quote = np.array(
        [quantlib_american(kind, 100, k, 365, RATE, 0.25, dividend) for kind, k in terms]
    )
    european = [quantlib_black(kind, 100, k, 1, RATE, 0.25, dividend) for kind, k in terms]
    rows = rows.assign(bid=quote, ask=quote, european=european)
    quotes = clean(rows, american=True, **NO_FILTERS)[0].merge(rows[["kind", "strike", "european"]])
    assert len(quotes) == len(rows)
    assert quotes["early_exercise"].max() > 0.5
    np.testing.assert_allclose(quotes["forward"], 100 * np.exp(RATE - dividend), atol=0.005)
    np.testing.assert_allclose(quotes["market"], quotes["european"], atol=0.005)
    np.testing.assert_allclose(quotes["market"] + quotes["early_exercise"], quotes["bid"])


def test_a_curve_is_interpolated_by_maturity_and_never_from_a_later_day():
    rates = pd.DataFrame(
        [
            ("2024-03-04", 0.25, 0.05),
            ("2024-03-04", 1, 0.04),
            ("2024-03-05", 1, 0.03),
            ("2024-03-08", 1, 0.09),
        ],
        columns=["date", "years", "rate"],
    ).astype({"date": "datetime64[us]"})
    assert curve_as_of(rates, pd.Timestamp("2024-03-03")) is None
    curve = curve_as_of(rates, pd.Timestamp("2024-03-07"))
    assert curve.date == pd.Timestamp("2024-03-05")
    assert list(curve.at(np.array([0.1, 0.625, 2]))) == pytest.approx([0.05, 0.04, 0.03])
