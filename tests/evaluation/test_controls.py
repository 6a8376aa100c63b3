import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skewlab.cleaning.contracts import to_contracts
from skewlab.evaluation.inference.placebo import Placebos, Signs, horizon_skewness
from skewlab.evaluation.questions import QUESTIONS
from skewlab.evaluation.scoring.controls import same_level
from skewlab.evaluation.scoring.error_sums import sum_errors
from skewlab.evaluation.scoring.sums import pool_of
from skewlab.models.black import BS, black_scholes
from skewlab.models.gc3 import GC3, gc3
from skewlab.models.inversion import black_volatility
from tests.evaluation.tables import off, quotes
from tests.support.simulated import WORLDS

DATES = pd.bdate_range(end="2024-01-05", periods=1500).as_unit("us").to_numpy()
SIGNS = Signs(DATES[-1])


def test_the_level_control_is_flat_and_has_each_slices_mean_price():
    table = quotes(2)
    contracts, price = to_contracts(table), off(table, (100 - table["strike"]) / 2)
    price[3] = np.nan
    level, volatility = same_level(table, contracts, price, black_volatility(contracts, price))
    slices = table.assign(gap=level - price, volatility=volatility).groupby(["date", "days"])
    assert slices["gap"].mean().abs().max() < 1e-9
    assert (slices["volatility"].nunique() == 1).all()
    assert list(np.flatnonzero(np.isnan(level))) == [3]


def test_a_dates_signs_do_not_depend_on_later_dates():
    signs = SIGNS.on(DATES[:100])
    assert (Signs(DATES[99]).on(DATES[:100]) == signs).all()
    assert (signs[:, 0] == 1).all()
    assert abs(signs[:, 1:].mean()) < 0.02


def test_a_placebos_gain_is_that_of_pricing_with_its_skewness():
    table, window = quotes(5), 60
    contracts, moves = to_contracts(table), np.random.default_rng(1).normal(0, 0.01, len(DATES))
    table["bs"] = black_scholes(contracts, 0.27)

    def prices(draw):
        signed = moves * SIGNS.on(DATES)[:, draw]
        skewness = [stats.skew(signed[end - window : end], bias=False) for end in range(1496, 1501)]
        return gc3(contracts, 0.27, np.repeat(skewness, 10))

    def loss(price):
        return ((100 * (price - table["market"])) ** 2).sum()

    daily = pool_of(sum_errors(table.assign(gc3=prices(0)), models=[BS, GC3]).losses)
    returns = pd.DataFrame({"date": DATES, "log_return": moves})
    gains = Placebos(daily, returns, SIGNS, window).of(QUESTIONS["daily_skewness"]).gains
    assert gains[:4] == pytest.approx([loss(table["bs"]) - loss(prices(draw)) for draw in range(4)])


@pytest.mark.parametrize(
    ("world", "least", "most"), [("symmetric_garch", 0, 0.06), ("gjr", 0.9, 1)]
)
def test_horizon_skewness_stands_out_only_where_falls_raise_volatility(world, least, most):
    signs, random = SIGNS.on(DATES), np.random.default_rng(0)
    draws = np.array(
        [horizon_skewness(WORLDS[world].path(random, 1500)[0], signs) for _ in range(150)]
    )
    assert least <= ((draws <= draws[:, :1]).mean(axis=1) <= 0.025).mean() <= most
