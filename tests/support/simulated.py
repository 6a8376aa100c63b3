"""Seeded markets of known truth. Each ticker is one market, independent of the others.

In the first five worlds, options are priced under the law that moves the closes, apart from any
volatility premium. In the others a pricing formula is true, or two models are equally good.
Quotes carry a little noise, a spread and a tick, so that no model is exact.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator
from scipy.signal import lfilter

from skewlab.evaluation.questions import QUESTIONS
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.constant_skew import constant_skew
from skewlab.models.gc3 import gc3
from skewlab.models.gc4 import GC3_SCALED, gc4
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import third_moment

RATE, VOLATILITY = 0.03, 0.2
_DAILY = VOLATILITY**2 / 252
_NOISE = 0.002  # in a quote's volatility
_STRIKES = np.linspace(-1.6, 1.6, 9)  # in standard deviations
_CYCLE = 20  # trading days between expiries
_LAST_DAY = "2025-06-30"


class World(NamedTuple):
    history: int  # returns before the first quote
    path: Callable  # (random, days) -> log-returns, and the state after each
    smile: Callable  # (state, trading days, years, ln(K/F)) -> implied volatility
    noise: float = _NOISE
    strike_step: float = 0  # if given, strikes stay listed from day to day, so hedges can be held


def _out_of_the_money(position, years):
    return Contracts(np.where(position >= 0, 1.0, -1.0), 1.0, np.exp(position), years, 1.0)


def _constant_path(random, days):
    return random.normal(0, _DAILY**0.5, days), np.full(days, VOLATILITY)


def _flat_smile(state, *_contract, premium=1.0):
    return premium * state


_REVERSION, _VOLATILITY_OF_VARIANCE, _CORRELATION = 3.0, 0.45, -0.7


def _heston_path(random, days):
    shocks, others = random.normal(size=(2, days)) / 252**0.5
    moves = _CORRELATION * shocks + (1 - _CORRELATION**2) ** 0.5 * others
    variance = [VOLATILITY**2]
    for move in moves:
        now = variance[-1]
        drift = _REVERSION * (VOLATILITY**2 - now) / 252
        variance.append(max(now + drift + _VOLATILITY_OF_VARIANCE * now**0.5 * move, 1e-3))
    return np.sqrt(variance[:-1]) * shocks, np.array(variance[1:])


def heston_smile(variance, _days, years, position):
    """Lewis's integral, as a correction to Black-Scholes, by the midpoint rule."""
    kappa, eta, step = _REVERSION, _VOLATILITY_OF_VARIANCE, 1.5
    u, t, v = step * (np.arange(200) + 0.5), years[:, None], variance[:, None]
    square = u * u + 0.25
    b = kappa - _CORRELATION * eta * (1j * u + 0.5)
    d = np.sqrt(b * b + eta**2 * square)
    g, decay = (b - d) / (b + d), np.exp(-d * t)
    mean = kappa * VOLATILITY**2 * ((b - d) * t - 2 * np.log((1 - g * decay) / (1 - g)))
    heston = np.exp((mean + v * (b - d) * (1 - decay) / (1 - g * decay)) / eta**2)
    gap = (np.exp(-0.5 * VOLATILITY**2 * t * square) - heston) * np.exp(-1j * u * position[:, None])
    correction = np.exp(position / 2) / np.pi * step * (gap.real / square).sum(axis=1)
    contracts = _out_of_the_money(position, years)
    price = black_scholes(contracts, VOLATILITY) + correction
    return black_volatility(contracts, np.maximum(price, 1e-9))


def _next_variance(variance, move, asymmetry):
    """GJR-GARCH(1,1) with persistence 0.97."""
    return 0.03 * _DAILY + (0.08 - asymmetry * np.sign(move)) * move**2 + 0.89 * variance


def _garch_path(random, days, asymmetry):
    moves, variance = [], [_DAILY]
    for shock in random.normal(size=days):
        moves.append(variance[-1] ** 0.5 * shock)
        variance.append(_next_variance(variance[-1], moves[-1], asymmetry))
    return np.array(moves), np.array(variance[1:])


@cache
def _garch_surface(asymmetry):
    """Daily implied variance by Monte Carlo, over today's variance, trading days and strike."""
    starts, days = _DAILY * np.geomspace(0.2, 40, 9), np.arange(10, 3 * _CYCLE + 11, 5)
    reach, random = np.linspace(-3.2, 3.2, 33), np.random.default_rng(0)
    variance, total, table = np.repeat(starts[:, None], 20_000, axis=1), 0, []
    for day in range(1, days[-1] + 1):
        shocks = random.normal(size=10_000)
        move = np.sqrt(variance) * np.concatenate([shocks, -shocks])
        variance, total = _next_variance(variance, move, asymmetry), total + move
        if day in days:
            ends = np.sort(np.exp(total) / np.exp(total).mean(axis=1, keepdims=True))
            position = reach * np.sqrt(day * (starts[:, None] + _DAILY) / 2)
            table.append([_sampled_smile(*each) for each in zip(ends, position, strict=True)])
    return RegularGridInterpolator(
        (days, np.log(starts), reach), np.log(table), bounds_error=False, fill_value=None
    )


def _sampled_smile(ends, position):
    strikes = np.exp(position)
    below = np.searchsorted(ends, strikes)
    puts = (below * strikes - np.concatenate([[0], ends.cumsum()])[below]) / len(ends)
    price = puts + np.minimum(1 - strikes, 0)
    return black_volatility(_out_of_the_money(position, 1.0), np.maximum(price, 1e-9))


def _garch_smile(variance, days, years, position, asymmetry, premium=1.0):
    reach = np.clip(position / np.sqrt(days * (variance + _DAILY) / 2), -3.2, 3.2)
    deviation = np.exp(_garch_surface(asymmetry)((days, np.log(variance), reach)))
    return premium * deviation / np.sqrt(years)


def _garch(asymmetry, premium=1.0):
    smile = partial(_garch_smile, asymmetry=asymmetry, premium=premium)
    return World(1500, partial(_garch_path, asymmetry=asymmetry), smile)


def _formula_smile(formula, state, _days, years, position):
    """The volatilities of a formula's prices. `state` has a column for each of its inputs."""
    contracts = _out_of_the_money(position, years)
    return black_volatility(contracts, np.maximum(formula(contracts, *state.T), 1e-9))


def _window_path(random, days, skewness):
    """Independent gamma returns. The state is the moments of the last 252, as a study has them."""
    shape = 4 / skewness**2
    moves = np.sign(skewness) * (random.gamma(shape, size=days) - shape) * (_DAILY / shape) ** 0.5
    window = pd.Series(moves).rolling(252)
    return moves, np.column_stack([window.std() * 252**0.5, window.skew(), window.kurt()])


def _priced_from_history(formula, skewness):
    return World(300, partial(_window_path, skewness=skewness), partial(_formula_smile, formula))


def _priced_at(formula, *parameters, noise=_NOISE):
    def path(random, days):
        return _constant_path(random, days)[0], np.tile(parameters, (days, 1))

    return World(300, path, partial(_formula_smile, formula), noise)


def _linear_smile(level, _days, years, position):
    return level * (1 - 0.8 * position / np.sqrt(years))


def _recent_move_path(random, days):
    moves = _constant_path(random, days)[0]
    return moves, lfilter([1], [1, -0.95], moves)


def _moving_smile(recent_move, _days, years, position):
    """At the money, volatility responds to the spot three times as much as under sticky strike."""
    root = np.sqrt(years)
    return VOLATILITY * np.exp(-0.5 * (np.tanh(position / root) + 3 * recent_move / root))


def _boundary_path(random, days, persistence):
    """The state is an AR(1) around the share of skew at which two rivals are equally good."""
    shares = _EVEN_SHARE + 0.15 * ar1_series(persistence, 1, days, random)[0]
    return _constant_path(random, days)[0], shares


def _boundary_smile(share, days, years, position):
    """A `share` of the way from the flat smile of `bs_implied` to that of `constant_skew`."""
    skewed = _formula_smile(constant_skew, np.array([[VOLATILITY]]), days, years, position)
    return VOLATILITY + share * (skewed - VOLATILITY)


_EVEN_SHARE = 0.54  # found by interpolation, so that the mean daily RMSEs are equal

WORLDS = {
    "black_scholes": World(300, _constant_path, _flat_smile),
    "premium": World(300, _constant_path, partial(_flat_smile, premium=1.2)),
    "heston": World(300, _heston_path, heston_smile),
    "symmetric_garch": _garch(0.0),
    "gjr": _garch(0.07),
    "gc3": _priced_from_history(gc3, skewness=-0.9),
    "gc3_scaled": _priced_from_history(GC3_SCALED.price, skewness=-1.5),
    "third_moment": _priced_from_history(third_moment, skewness=0.01),
    # A fitted Black-Scholes all but reproduces the formula, unless volatility is high.
    "implied_third_moment": _priced_at(third_moment, 0.4, noise=0.0),
    "implied_gc3": _priced_at(gc4, VOLATILITY, -0.4),
    "implied_gc4": _priced_at(gc4, VOLATILITY, -0.4, 1.5),
    "constant_skew": _priced_at(constant_skew, VOLATILITY),
    "linear_smile": World(300, _constant_path, _linear_smile, strike_step=10),
    "moving_smile": World(300, _recent_move_path, _moving_smile, noise=0.0005, strike_step=10),
    "boundary_0.98": World(300, partial(_boundary_path, persistence=0.98), _boundary_smile),
    "boundary_0.996": World(300, partial(_boundary_path, persistence=0.996), _boundary_smile),
}


def _market(name, days, seed, spread):
    world, random = WORLDS[name], np.random.default_rng([list(WORLDS).index(name), seed])
    moves, states = world.path(random, world.history + days)
    calendar = pd.bdate_range(end=_LAST_DAY, periods=len(moves) + 4 * _CYCLE)
    closes = 500 * np.exp(moves.cumsum() - moves[: world.history].sum())
    today, later, step = (
        each.ravel()
        for each in np.meshgrid(world.history + np.arange(days), [0, 2], _STRIKES, indexing="ij")
    )
    expiry = ((today + 10) // _CYCLE + 1 + later) * _CYCLE
    years = (calendar[expiry] - calendar[today]).days.to_numpy() / 365
    forward = closes[today] * np.exp(RATE * years)
    tick = world.strike_step or 10 ** np.floor(np.log10(forward / 200))
    strike = tick * np.round(forward * np.exp(step * VOLATILITY * years**0.5) / tick)
    position = np.log(strike / forward)
    volatility = world.smile(states[today], expiry - today, years, position)
    volatility = volatility + random.normal(0, world.noise, len(today))
    mid = black_scholes(_out_of_the_money(position, years), volatility) * closes[today]
    half = spread / 2e4 * closes[today]
    chain = {
        "date": calendar[today],
        "expiry": calendar[expiry],
        "kind": np.where(position >= 0, "call", "put"),
        "strike": strike,
        "spot": closes[today],
        "bid": np.maximum(mid - half, 0).round(2),
        "ask": (mid + half).round(2),
    }
    chain = pd.DataFrame(chain).drop_duplicates(["date", "expiry", "strike"])
    return chain, pd.DataFrame({"date": calendar[: len(moves)], "close": closes})


def markets(world, days, seeds, spread=2.0):
    """The arguments of `run_study` for a market from each seed, with `days` quote dates.

    The `spread` is in basis points of spot.
    """
    made = {f"M{seed:04}": _market(world, days, seed, spread) for seed in seeds}
    chains, closes = (
        pd.concat(
            [tables[part].assign(ticker=ticker) for ticker, tables in made.items()],
            ignore_index=True,
        )
        for part in (0, 1)
    )
    return {
        "chains": chains,
        "closes": closes,
        "rate": RATE,
        "forward": "spot",
        "exercise": "european",
    }


# For each question, a world in which its model is true, or nearly so.
TRUE_WORLDS = {
    "daily_skewness": "gc3",
    "scaled_skewness": "gc3_scaled",
    "anchored_skewness": "gc3",
    "horizon_shape": "gjr",
    "horizon_skewness": "gjr",
    "anchored_horizon": "gjr",
    "constant_skew": "constant_skew",
    "own_history": "gjr",
    "linear_skew": "linear_smile",
    "implied_skewness": "implied_gc3",
    "implied_kurtosis": "implied_gc4",
    "third_moment": "third_moment",
    "implied_third_moment": "implied_third_moment",
    "smile_forecast": "moving_smile",
    "smile_hedge": "linear_smile",
    "dynamic_hedge": "moving_smile",
}


def models_for(world):
    """The models of the questions for which `world` is the true one."""
    questions = [QUESTIONS[key] for key, true in TRUE_WORLDS.items() if true == world]
    names = {name for question in questions for name in (question.model, question.against)}
    return tuple(sorted(names - {"own_volatility"}))


def ar1_series(persistence, count, days, seed=2):
    """Stationary AR(1) series of unit variance, one in each row."""
    shocks = np.random.default_rng(seed).normal(size=(count, days))
    shocks[:, 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)
