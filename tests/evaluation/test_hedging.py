import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from skewlab.cleaning.contracts import to_contracts
from skewlab.evaluation.diagnostics.hedging import deltas, hedge_sums, hedging_tables
from skewlab.frames import rows_on_days
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model
from skewlab.pricing.context import PricingContext
from tests.support import moving

NAMES = ["bs", "bs_implied", "snp_implied", "snp_dynamic"]


def sums(market, names=NAMES, fits=None):
    fits = market.fits(names) if fits is None else fits
    tables = market.valid_quotes, market.quotes, fits, market.moments, market.returns
    return hedge_sums(*tables, models=[*map(model, names)])


def pooled(market, names=NAMES):
    return hedging_tables(sums(market, names)).hedging.query("ticker == 'ALL'").set_index("hedge")


def test_errors_by_hand_include_the_contracts_that_cross_the_money():
    market = moving.market([-0.06])
    first, second = market.moments["date"]
    pairs = market.quotes[market.quotes["date"] == first].merge(
        market.valid_quotes[market.valid_quotes["date"] == second],
        on=["expiry", "kind", "strike"],
        suffixes=("", "_next"),
    )
    assert ((pairs["kind"] == "put") & (pairs["strike"] > pairs["forward_next"])).sum() >= 4
    v = black_volatility(to_contracts(pairs), pairs["market"].to_numpy()) * np.sqrt(pairs["years"])
    delta = norm.cdf(np.log(pairs["forward"] / pairs["strike"]) / v + v / 2)
    delta -= pairs["kind"] == "put"
    table = pooled(market)
    assert list(table.index) == ["none", "own_volatility", *NAMES[1:]]
    assert set(table["n"]) == {len(pairs)}
    for name, shares in (("none", 0), ("own_volatility", delta)):
        error = pairs["quote"] - pairs["market"] - shares * (pairs["spot_next"] - 100)
        assert table["rmse_bp"][name] == pytest.approx(100 * np.sqrt((error**2).mean()))


def test_a_models_delta_is_black_scholes_plus_vega_times_the_move_in_volatility():
    market = moving.market([], days=[91])
    quotes, fits = market.quotes, market.fits(NAMES)
    context = PricingContext(quotes, fits, market.moments, market.returns, None, "none")
    found = deltas(quotes, context, [*map(model, NAMES[2:])])
    contracts = to_contracts(quotes)
    volatility = black_volatility(contracts, quotes["market"].to_numpy())
    slope = moving.SKEW * volatility / np.cosh(contracts.smile_position()) ** 2 / 0.5
    expected = found["own_volatility"] - vega(contracts, volatility) * slope / 100
    assert np.abs(expected - found["own_volatility"]).max() > 0.05
    assert found["snp_implied"] == pytest.approx(expected, abs=0.01)
    # At three months R is 1, so that volatility at a strike near the money stands still.
    near = quotes["strike"].between(100, 102.5).to_numpy()
    assert found["snp_dynamic"][near] == pytest.approx(found["own_volatility"][near], abs=0.01)


@pytest.mark.parametrize(
    ("response", "order"),
    [
        (0, ["snp_implied", "own_volatility", "snp_dynamic", "none"]),
        (1.5, ["snp_dynamic", "own_volatility", "snp_implied", "none"]),
    ],
)
def test_the_delta_that_suits_the_market_hedges_best(response, order):
    table = pooled(moving.market(moving.calm(10), response=response, days=[35]), NAMES[2:])
    assert list(table["rmse_bp"].sort_values().index) == order


def test_an_american_option_is_hedged_at_its_quotes():
    market = moving.market([0.01])
    american = market._replace(
        quotes=market.quotes.assign(early_exercise=0.5),
        valid_quotes=market.valid_quotes.assign(quote=market.valid_quotes["quote"] + 0.5),
    )
    pd.testing.assert_frame_equal(pooled(american, ["bs"]), pooled(market, ["bs"]))


def test_contracts_that_vanish_or_split_are_counted_as_lost():
    market = moving.market([0.01, 0.0])
    dates, whole = market.moments["date"], pooled(market, ["bs"]).loc["none"]
    assert whole["lost"] == 0
    gone = (market.valid_quotes["date"] == dates[1]) & (market.valid_quotes["strike"] == 105)
    thinned = pooled(market._replace(valid_quotes=market.valid_quotes[~gone]), ["bs"]).loc["none"]
    assert (thinned["n"], thinned["lost"]) == (whole["n"] - 2, 2)
    halved = pooled(moving.split(market, dates[2], 1.25), ["bs"]).loc["none"]
    assert halved["lost"] == (market.quotes["date"] == dates[1]).sum()


def test_partitions_add_up_to_the_whole():
    market = moving.market(moving.calm(8), noise=0.01)
    fits, dates = market.fits(NAMES), market.moments["date"]
    parts = [
        market.part("XYZ", dates[first], dates[last]) for first, last in ((0, 0), (1, 6), (7, 8))
    ]
    found = pd.concat(sums(part, fits=rows_on_days(fits, part.quotes)) for part in parts)
    for ours, whole in zip(
        hedging_tables(found), hedging_tables(sums(market, fits=fits)), strict=True
    ):
        pd.testing.assert_frame_equal(ours, whole)


def test_hedges_share_their_contracts_but_an_idle_model_takes_none_away():
    market = moving.market([0.01])
    few = market.quotes[market.quotes["strike"].between(95, 102.5)]
    idle = pooled(market._replace(quotes=few.reset_index(drop=True)), NAMES[:3])
    assert list(idle["n"]) == [8, 8, 8, 0]
    one_thin = market.quotes[market.quotes.index.isin(few.index) | (market.quotes["years"] > 0.2)]
    shared = pooled(market._replace(quotes=one_thin.reset_index(drop=True)))
    assert set(shared["n"]) == {(one_thin["years"] == 120 / 365).sum()}


def test_one_day_has_nothing_to_hedge():
    hedging, hedges = hedging_tables(sums(moving.market([])))
    assert hedging.empty
    assert hedges.empty
    assert list(hedging) == ["ticker", "hedge", "n", "rmse_bp", "lost"]
