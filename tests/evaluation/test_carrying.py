import numpy as np
import pandas as pd
import pytest

from skewlab.cleaning.contracts import to_contracts
from skewlab.evaluation.diagnostics.carrying import carrying_sums, carrying_table
from skewlab.frames import rows_on_days
from skewlab.models.black import black_scholes
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model
from skewlab.pricing.carry import CARRY_METHODS
from tests.support import moving

NAMES = ["bs", "adhoc_implied", "walk"]


def sums(market, prices, fits, names=NAMES, holdout="next_day", carry="moneyness"):
    tables = prices, market.quotes, fits, market.moments, market.returns
    return carrying_sums(*tables, models=[*map(model, names)], holdout=holdout, carry=carry)


def pooled(found):
    return carrying_table(found).query("ticker == 'ALL'").set_index(["model", "carry"])


@pytest.fixture(scope="module")
def study():
    other = moving.market(moving.calm(7, 1), noise=0.02, ticker="ALL")
    market = moving.together(other, moving.market(moving.calm(7), noise=0.01))
    return market, market.fits(NAMES)


def test_each_way_has_the_error_of_a_study_that_uses_it(study):
    market, fits = study
    prices = market.prices(NAMES, carry="strike", fits=fits)
    table = pooled(sums(market, prices, fits, carry="strike"))
    for way in CARRY_METHODS:
        expected = moving.rmse_bp(market.prices(NAMES, carry=way, fits=fits), "adhoc_implied")
        assert table["rmse_bp"]["adhoc_implied", way] == pytest.approx(expected)
    scored = [("bs", "own"), ("adhoc_implied", "strike"), ("walk", "strike")]
    assert list(table.index[table["scored"]]) == scored
    assert set(table["n"]) == {len(prices.dropna())}
    assert table["rmse_bp"]["bs", "own"] == pytest.approx(moving.rmse_bp(prices.dropna(), "bs"))


def test_the_markets_own_smile_is_carried_in_moneyness_too():
    market = moving.market(3 * moving.calm(3), response=0)
    table = pooled(sums(market, market.prices(["walk"]), None, ["walk"]))["rmse_bp"]["walk"]
    assert table["moneyness"] < 0.05 * table["strike"]


def test_partitions_add_up_to_the_whole(study):
    market, fits = study
    prices, dates = market.prices(NAMES, fits=fits), market.moments["date"]
    parts = [
        market.part(ticker, dates[first], dates[last])
        for ticker in ("ALL", "XYZ")
        for first, last in ((0, 0), (1, 7))
    ]
    found = pd.concat(sums(part, rows_on_days(prices, part.moments), fits) for part in parts)
    whole = carrying_table(sums(market, prices, fits))
    assert list(whole["ticker"].unique()) == ["ALL (ticker)", "XYZ", "ALL"]
    pd.testing.assert_frame_equal(carrying_table(found), whole)


def test_a_wrong_level_is_all_level_and_noise_is_mostly_shape():
    market = moving.market(moving.calm(3))
    contracts = to_contracts(market.quotes)
    volatility = black_volatility(contracts, market.quotes["market"].to_numpy())
    by_slice = np.where(contracts.years < 0.2, 1.01, 0.99)
    by_strike = np.where(np.arange(len(volatility)) % 2, 1.01, 0.99)
    prices = market.quotes.assign(
        bs=black_scholes(contracts, volatility * by_slice),
        gc3=black_scholes(contracts, volatility * by_strike),
    )
    table = pooled(sums(market, prices, None, ["bs", "gc3"], "strikes")).xs("own", level="carry")
    assert table["shape_bp"]["bs"] < 0.01 * table["level_bp"]["bs"]
    assert table["level_bp"]["gc3"] < 0.1 * table["shape_bp"]["gc3"]
    assert np.hypot(table["level_bp"], table["shape_bp"]).tolist() == pytest.approx(
        table["rmse_bp"]
    )


def test_neither_an_idle_model_nor_a_new_one_takes_quotes_from_the_others():
    market = moving.market([])
    price, half = market.quotes["market"] + 0.1, market.quotes.index % 2 == 0
    prices = market.quotes.assign(bs=price, gc3=np.nan, walk=price.where(half))
    table = pooled(sums(market, prices, None, ["bs", "gc3", "walk"], "strikes"))
    assert list(table["n"]) == [len(prices), 0, half.sum()]
