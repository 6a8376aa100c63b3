import numpy as np
import pandas as pd
import pytest

from skewlab.cleaning.contracts import to_contracts
from skewlab.models.inversion import black_volatility
from skewlab.models.walk import WALK
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import Curves
from skewlab.pricing.prices import price_contracts
from tests.support import moving


def with_volatilities(prices):
    contracts = to_contracts(prices)
    return prices.assign(
        **{
            name: black_volatility(contracts, prices[name].to_numpy())
            for name in ("market", "walk")
        }
    )


@pytest.mark.parametrize("seed", range(5))
def test_curves_are_numpys_interpolation(seed):
    rng = np.random.default_rng(seed)
    curve, x, y = rng.choice([0, 1, 3, 4], 12), rng.normal(size=12), rng.normal(size=12)
    at = np.concatenate([x, 2 * rng.normal(size=30)])
    for number in range(-1, 6):
        rows = np.flatnonzero(curve == number)
        rows = rows[np.argsort(x[rows])]
        expected = np.interp(at, x[rows], y[rows]) if len(rows) else np.nan
        np.testing.assert_allclose(Curves(curve, x, y).at(np.full(len(at), number), at), expected)


def test_it_takes_yesterdays_volatility_by_strike_and_is_flat_beyond_the_ends():
    prices = with_volatilities(moving.market([-0.08], noise=0.05, days=[30]).prices(["walk"]))
    before, after = (day for _, day in prices.groupby("date"))
    assert before["walk"].isna().all()
    assert after["strike"].min() < before["strike"].min()
    expected = np.interp(after["strike"], before["strike"], before["market"])
    np.testing.assert_allclose(after["walk"], expected, rtol=1e-9)


def test_held_out_strikes_come_from_the_other_folds():
    prices = with_volatilities(moving.market([], noise=0.05, days=[90]).prices(["walk"], "strikes"))
    folds = np.arange(len(prices)) % 5
    for fold in range(5):
        held, rest = prices[folds == fold], prices[folds != fold]
        expected = np.interp(held["strike"], rest["strike"], rest["market"])
        np.testing.assert_allclose(held["walk"], expected, rtol=1e-9)


def test_with_nothing_held_out_it_joins_the_quotes_that_are_out_of_the_money():
    market = moving.market([], noise=0.05, days=[90])
    both = market.valid_quotes[market.valid_quotes["strike"].between(90, 110)]
    context = PricingContext(both, pd.DataFrame(), market.moments, market.returns, None, "none")
    targets = both.head(1).merge(pd.Series([91.0, 101, 109], name="new"), how="cross")
    targets["strike"] = targets["new"]
    found = with_volatilities(targets.assign(**price_contracts(targets, context, [WALK])))
    known = with_volatilities(market.quotes.assign(walk=np.nan))
    expected = np.interp(targets["strike"], known["strike"], known["market"])
    np.testing.assert_allclose(found["walk"], expected, rtol=1e-9)
