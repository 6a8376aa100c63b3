import numpy as np
import pandas as pd
import pytest

from skewlab.evaluation.diagnostics import input_effects, negative_butterflies
from skewlab.evaluation.errors import error_sums
from skewlab.evaluation.ranking import pairwise_tests, ranking
from skewlab.evaluation.scores import score_models
from skewlab.market.contracts import contracts_of
from skewlab.models.base import Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model
from tests.support import made_up

MODELS = ["near", "far"]


def prices(ticker="XYZ", dates=1):
    quotes, _ = made_up.clean(made_up.chain(ticker, dates))
    contracts = contracts_of(quotes)
    volatility = black_volatility(contracts, quotes["market"].to_numpy())
    return quotes.assign(
        near=quotes["market"] - 0.01, far=black_scholes(contracts, volatility + 0.05)
    )


def scored(table):
    models = [Model(name, name, name, "published", black_scholes) for name in MODELS]
    errors = error_sums(table, None, None, models=models)
    return score_models(errors, table.assign(priced=True), models=models)


def test_scores_are_of_the_quotes_that_every_model_priced():
    table = prices(dates=2)
    table.loc[:9, "near"] = np.nan
    scores = scored(table).scores.set_index(["ticker", "model"])
    error = (table["far"] - table["market"])[10:]
    bp = 1e4 * error / table["spot"][10:]
    assert list(scores.loc["XYZ", "far"]) == pytest.approx(
        [
            len(error),
            (error**2).mean(),
            (error**2).mean() ** 0.5,
            error.mean(),
            error.mean(),
            (bp**2).mean() ** 0.5,
            0.05,
            0,
        ]
    )
    assert list(scores.loc[("XYZ", "near"), ["mae", "bias", "inside_spread"]]) == pytest.approx(
        [0.01, -0.01, 1]
    )


def test_allstate_is_not_taken_for_the_pool():
    both = pd.concat(map(prices, ("ALL", "XYZ")), ignore_index=True)
    counts = scored(both).scores.groupby("ticker")["n"].first()
    assert counts["ALL"] == counts["ALL (ticker)"] + counts["XYZ"] == 2 * len(prices())


@pytest.mark.parametrize("dates", [9, 10])
def test_tests_and_intervals_need_ten_dates(dates):
    sums = scored(prices(dates=dates)).sums
    tests, ranks = pairwise_tests(sums, MODELS), ranking(sums, MODELS).query("group == 'XYZ'")
    assert list(ranks["rank"]) == [1, 2]
    assert ranks["rmse_bp_low"].notna().all() == (dates == 10)
    assert len(tests) == (4 if dates == 10 else 0)
    assert (
        list(tests["statistic"] < 0)
        == list(tests["in_confidence_set"])
        == list(tests["model"] == "near")
    )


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
