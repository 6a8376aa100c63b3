from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from skewlab.cleaning import reasons
from skewlab.cleaning.strike_consistency import _Points, _smallest_removal
from tests.support import made_up
from tests.support.made_up import NO_FILTERS, clean


def agree(x, low, high):
    """By linear programming: a convex curve within the limits, with slopes from 0 to 1."""
    slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    rows = np.vstack([-slopes, slopes, -np.diff(slopes, axis=0)])
    limits = np.r_[np.zeros(len(slopes)), np.ones(len(slopes)), np.zeros(max(len(slopes) - 1, 0))]
    bounds = list(zip(low, high, strict=True))
    return len(x) < 2 or linprog(np.zeros(len(x)), rows, limits, bounds=bounds).success


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_what_is_kept_agrees_and_no_larger_set_does(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(80, 120, 7))
    price = 6 * np.logaddexp(0, (x - 100) / 6) + rng.normal(0, 3, 7) * (rng.random(7) < 0.4)
    low, high = price - rng.uniform(0.05, 0.5, 7), price + rng.uniform(0.05, 0.5, 7)
    kept = ~_smallest_removal(_Points(np.zeros(7, int), x, low, high, np.ones(7)))
    assert agree(x[kept], low[kept], high[kept])
    larger = map(list, combinations(range(7), kept.sum() + 1))
    assert not any(agree(x[rows], low[rows], high[rows]) for rows in larger)


@pytest.mark.parametrize("american", [False, True])
@pytest.mark.parametrize(
    ("kind", "strike", "factor"),
    [("call", 107, 10), ("call", 101, 0.1), ("put", 93, 3), ("put", 85, 10), ("call", 115, 10)],
)
def test_a_wild_quote_is_the_one_that_goes(kind, strike, factor, american):
    rows = made_up.chain(expiries=["2024-04-19"])
    wild = (rows["kind"] == kind) & (rows["strike"] == strike)
    rows.loc[wild, ["bid", "ask"]] *= factor
    quotes, dropped = clean(rows, american=american)
    assert dropped[reasons.CONTRADICTED] == 1
    assert quotes.merge(rows[wild][["kind", "strike"]]).empty


def test_noise_within_the_spread_drops_nothing():
    rows = made_up.chain(dates=5, strikes=np.arange(85, 115, 0.5))
    noise = np.random.default_rng(0).uniform(-0.02, 0.02, len(rows))
    rows = rows.assign(bid=rows["bid"] + noise, ask=rows["ask"] + noise)
    assert reasons.CONTRADICTED not in clean(rows, **NO_FILTERS)[1]
