"""Heston's prices and calibration against QuantLib's, on made-up days with noisy quotes."""

from collections.abc import Iterator
from pathlib import Path
from time import process_time

import numpy as np
import QuantLib as ql

from skewlab.estimation.implied import fit_slices
from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.heston import HESTON_IMPLIED
from skewlab.models.inversion import black_volatility
from tests.support.stochastic import (
    FORWARD,
    flat_market,
    heston_model,
    out_of_the_money,
    quantlib_heston,
)

DAYS = 5
SIZES = {"a stock": ([30, 60, 91], 17), "an index": ([7, 14, 30, 60, 91, 182, 273, 365], 60)}
NODES = 64  # QuantLib's default, 144, takes it longer to the same loss


def _worst_miss(rng: np.random.Generator) -> float:
    options = out_of_the_money(np.geomspace(40, 250, 15)[:, None], [7, 30, 91, 365, 730])
    worst = 0.0
    for _ in range(200):
        sizes = np.exp(rng.uniform(*np.log([[1e-3, 0.01, 2e-3, 0.02], [1, 50, 1, 10]])))
        parameters = (*sizes, rng.uniform(-0.95, 0.95))
        miss = HESTON_IMPLIED.price(options, *parameters) - quantlib_heston(options, *parameters)
        worst = max(worst, np.abs(miss).max())
    return 1e4 * worst / FORWARD


def _day(rng: np.random.Generator, days: list[int], strikes: int) -> tuple[Contracts, Array]:
    known = rng.uniform([0.02, 1, 0.03, 0.4, -0.8], [0.08, 5, 0.08, 1.4, -0.3])
    expiries = np.array(days)[:, None]
    reach = np.linspace(-0.5, 0.3, strikes) * np.sqrt(expiries / 365)
    options = out_of_the_money(FORWARD * np.exp(reach), expiries)
    volatility = black_volatility(options, quantlib_heston(options, *known))
    return options, black_scholes(options, volatility + rng.normal(0, 0.003, len(volatility)))


def _quantlib_fit(options: Contracts, market: Array) -> tuple[list[float], float]:
    """From skewlab's start, to skewlab's tolerance. Building the quotes is not timed."""
    volatility = black_volatility(options, market)
    level = volatility[market.argmax()]
    model = heston_model(level**2, 10, level**2, np.hypot(2, 6) * level, -2 / np.hypot(2, 6))
    engine, (rate, paid, _), helpers = ql.AnalyticHestonEngine(model, NODES), flat_market(), []
    for years, strike, quoted in zip(options.years, options.strike, volatility, strict=True):
        terms = ql.Period(round(365 * years), ql.Days), ql.NullCalendar(), FORWARD, strike
        quote = ql.QuoteHandle(ql.SimpleQuote(quoted))
        helper = ql.HestonModelHelper(*terms, quote, rate, paid, ql.HestonModelHelper.PriceError)
        helper.setPricingEngine(engine)
        helpers.append(helper)
    start = process_time()
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(500, 50, 1e-8, 1e-5, 1e-8))
    found = [model.v0(), model.kappa(), model.theta(), model.sigma(), model.rho()]
    return found, process_time() - start


def run(_scratch: Path) -> Iterator[str]:
    rng = np.random.default_rng(0)
    yield f"prices differ from QuantLib's by at most {_worst_miss(rng):.4f} bp"
    for name, (days, strikes) in SIZES.items():
        seconds, losses = np.zeros(2), np.zeros(2)
        slices = list(np.arange(len(days) * strikes).reshape(-1, strikes))
        for _ in range(DAYS):
            options, market = _day(rng, days, strikes)
            start = process_time()
            ours = fit_slices(HESTON_IMPLIED, options, market, slices)[0][0]
            taken = process_time() - start
            theirs, their_time = _quantlib_fit(options, market)
            seconds += taken, their_time
            losses += [((quantlib_heston(options, *x) - market) ** 2).sum() for x in (ours, theirs)]
        yield (
            f"one day of {name}, {len(market)} quotes, is fitted {seconds[1] / seconds[0]:.1f} "
            f"times as fast as by QuantLib: {seconds[0] / DAYS:.3f} s against "
            f"{seconds[1] / DAYS:.3f} s, at {losses[0] / losses[1]:.4f} times its loss"
        )
