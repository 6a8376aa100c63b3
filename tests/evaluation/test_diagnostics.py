import numpy as np
import pytest

from skewlab.evaluation.diagnostics.arbitrage import (
    count_arbitrage_violations,
    input_effects,
    negative_butterflies,
)
from skewlab.frames import rows_on_days
from skewlab.models.base import Contracts
from skewlab.models.registry import model
from tests.support import made_up, moving


def test_negative_densities_are_found_where_theory_puts_them():
    strikes = 100 * np.exp(0.1 * np.linspace(-5, 5, 101))[None]
    grid = Contracts(np.array(-1.0), np.array(100.0), strikes, np.array(0.25), np.array(1.0))
    # Gram-Charlier is a density for 0 <= k <= 4 without skewness, and for no skewness with k = 0.
    moments = np.array(
        [[0.2, 0, 0], [0.2, 0, 3.9], [0.2, 0, 4.2], [0.2, -0.4, 0], [0.2, -1.0, 2.45]]
    )
    found = negative_butterflies(model("gc4_implied"), grid, moments).any(axis=1)
    assert list(found) == [False, False, True, True, False]
    assert not negative_butterflies(
        model("snp_implied"), grid, np.array([[0.2, 1, -2, 0.5, 1]])
    ).any()


@pytest.mark.parametrize(("forward", "moves"), [("spot", False), ("parity", True)])
def test_only_a_forward_with_dividends_moves_prices(forward, moves):
    quotes, _ = made_up.clean(made_up.chain(), forward=forward)
    moments = (
        quotes[["ticker", "date"]].head(1).assign(volatility=0.2, skewness=0.0, excess_kurtosis=0.0)
    )
    effects = input_effects(quotes, moments).iloc[0]
    assert (effects["forward"] > 1e-12, effects["gc3"], effects["early_exercise"]) == (moves, 0, 0)


def test_thin_fits_are_counted_once_however_the_days_are_partitioned():
    market, models = moving.market(moving.calm(5)), [model("snp_implied")]
    market = market._replace(quotes=market.quotes[market.quotes["strike"].between(96, 104)])
    fits, dates = market.fits(["snp_implied"]), market.moments["date"]

    def too_thin(part):
        prices, seen = part.prices(["snp_implied"], fits=fits), rows_on_days(fits, part.quotes)
        return count_arbitrage_violations(prices, seen, part.moments, models=models)[
            "too_thin"
        ].item()

    parts = market.part("XYZ", dates[0], dates[2]), market.part("XYZ", dates[3], dates[5])
    assert too_thin(market) == sum(map(too_thin, parts)) == len(fits)
