"""A million prices and implied volatilities, against PyFENG and lbriv, which use one core."""

import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter

import lbriv
import numpy as np
import pyfeng

import skewlab

COUNT = 1_000_000
SPOT, RATE = 100.0, 0.03


def _best_times(*calls: Callable[[], object]) -> list[float]:
    """Turn about, so that a busy moment hits every contender."""
    times = [np.inf] * len(calls)
    for _ in range(7):
        for index, call in enumerate(calls):
            start = perf_counter()
            call()
            times[index] = min(times[index], perf_counter() - start)
    return times


def _compare() -> Iterator[str]:
    rng = np.random.default_rng(0)
    years, volatility = rng.uniform(0.02, 2, COUNT), rng.uniform(0.08, 0.8, COUNT)
    forward = SPOT * np.exp(RATE * years)
    strike = forward * np.exp(rng.uniform(-3, 3, COUNT) * volatility * np.sqrt(years))
    sign = rng.choice([-1, 1], COUNT)
    terms = {"spot": SPOT, "strike": strike, "years": years, "rate": RATE}
    terms["kind"] = np.where(sign > 0, "call", "put")
    rival = pyfeng.Bsm(volatility, intr=RATE)

    def our_price() -> np.ndarray:
        return skewlab.price("bs", volatility=volatility, **terms)

    def their_price() -> np.ndarray:
        return rival.price(strike, SPOT, years, sign)

    price = our_price()
    ours, theirs = _best_times(our_price, their_price)
    yield (
        f"bs is {theirs / ours:.2f} times as fast as PyFENG: {ours:.3f} s against "
        f"{theirs:.3f} s, differing by at most {np.abs(price - their_price()).max():.0e}"
    )

    # lbriv takes one forward and one kind a call. Preparing its input is not counted against it.
    unit_price, unit_strike = price * np.exp(RATE * years) / forward, strike / forward
    sides = [(side, unit_price[sign == side], unit_strike[sign == side]) for side in (1, -1)]
    solvers = {
        "skewlab": lambda: skewlab.implied_volatility(price, **terms),
        "PyFENG": lambda: rival.impvol(price, strike, SPOT, years, sign),
        "lbriv": lambda: [
            lbriv.vectorized_implied_vol_strikes(p, 1.0, k, q=q) for q, p, k in sides
        ],
    }
    with warnings.catch_warnings(action="ignore"):
        ours, pyfengs, lbrivs = _best_times(*solvers.values())
    yield (
        f"implied volatility is {pyfengs / ours:.2f} times as fast as PyFENG and "
        f"{lbrivs / ours:.2f} times lbriv: {ours:.3f} s against {pyfengs:.3f} s and "
        f"{lbrivs:.3f} s, wrong by at most {np.abs(solvers['skewlab']() - volatility).max():.0e}"
    )


def run(_scratch: Path) -> Iterator[str]:
    yield from _compare()
    if hasattr(os, "sched_setaffinity"):
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, [min(cores)])
        yield from (f"held to one core, {line}" for line in _compare())
        os.sched_setaffinity(0, cores)
