"""The public pricing functions: NumPy broadcasting and checks around the formulas."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skewlab.errors import InputError, suggestion
from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.gc3 import gc3
from skewlab.models.gc4 import gc4
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import third_moment

_FORMULAS: dict[str, Callable[..., Array]] = {
    "bs": black_scholes,
    "gc3": gc3,
    "third_moment": third_moment,
    "gc4": gc4,
}
_BLOCK = 32768  # temporaries of this many numbers stay in the processor's cache
_MOST_THREADS = 4
_CALL, _PUT = np.array(["call", "put"]).view(np.uint64).reshape(2, 2)


def _signs(kinds: np.ndarray) -> Array:
    if kinds.dtype == "U4" and kinds.ndim == 1 and kinds.flags.c_contiguous:
        # Four characters are two integers, which compare many times faster than text.
        head, tail = kinds.view(np.uint64).reshape(-1, 2).T
        calls = (head == _CALL[0]) & (tail == _CALL[1])
        puts = (head == _PUT[0]) & (tail == _PUT[1])
    else:
        calls, puts = np.asarray(kinds == "call"), np.asarray(kinds == "put")
    if not (calls | puts).all():
        raise InputError(f"kind must be 'call' or 'put', not '{kinds[~(calls | puts)].flat[0]}'.")
    return (calls.view(np.int8) - puts.view(np.int8)).astype(float)


def _threads() -> int:
    """NumPy lets go of the interpreter inside each operation, so blocks can share the cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def _checked(name: str, values: ArrayLike, *, zero: bool) -> Array:
    array = np.asarray(values, dtype=float)
    wrong = array < 0 if zero else array <= 0
    if wrong.any():
        limit = "zero or more" if zero else "above zero"
        raise InputError(f"{name} must be {limit}, not {array[wrong].flat[0]:g}.")
    return array


def _evaluate(
    formula: Callable[..., Array],
    terms: tuple[ArrayLike, ...],
    *arguments: ArrayLike,
) -> Any:
    kind, spot, strike, years, rate, dividend_yield = terms
    arrays = [
        np.asarray(kind),
        _checked("spot", spot, zero=False),
        _checked("strike", strike, zero=False),
        _checked("years", years, zero=True),
        *(np.asarray(values, dtype=float) for values in (rate, dividend_yield, *arguments)),
    ]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [np.broadcast_to(array, shape).reshape(-1) if array.ndim else array for array in arrays]
    result = np.empty(shape).reshape(-1)

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK)
        kinds, s, k, t, r, q, *rest = (array[block] if array.ndim else array for array in flat)
        discount = np.exp(-r * t)
        forward = (s * np.exp(-q * t) if q.any() else s) / discount
        # Adding zero turns a put's -0.0 into 0.0.
        result[block] = formula(Contracts(_signs(kinds), forward, k, t, discount), *rest) + 0.0

    starts = range(0, result.size, _BLOCK)
    if len(starts) == 1:
        fill(0)
    else:
        with ThreadPoolExecutor(_threads()) as pool:
            list(pool.map(fill, starts))
    return result.reshape(shape)[()]


def price(
    model: str,
    *,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    skewness: ArrayLike = 0,
    excess_kurtosis: ArrayLike = 0,
    dividend_yield: ArrayLike = 0,
) -> Any:
    """The price of a European option under "bs", "gc3", "third_moment" or "gc4".

    Arguments broadcast; scalars give a float. `rate` and `dividend_yield` are continuously
    compounded decimals. `skewness` and `excess_kurtosis` are used as given, so for "gc4" they are
    those of the whole horizon; a formula ignores the moments that it lacks.

    >>> round(float(price("bs", kind="call", spot=100, strike=100, years=1, rate=0.05,
    ...                   volatility=0.2)), 4)
    10.4506
    """
    if model not in _FORMULAS:
        raise InputError(f"There is no formula '{model}'. {suggestion(str(model), _FORMULAS)}")
    return _evaluate(
        _FORMULAS[model],
        (kind, spot, strike, years, rate, dividend_yield),
        _checked("volatility", volatility, zero=True),
        skewness,
        excess_kurtosis,
    )


def implied_volatility(
    price: ArrayLike,
    *,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0,
) -> Any:
    """The volatility at which Black-Scholes gives `price`.

    It is 0 at the lower no-arbitrage bound, and NaN below it, at or above the upper bound, and at
    expiry.

    >>> round(float(implied_volatility(10.4506, kind="call", spot=100, strike=100, years=1,
    ...                                rate=0.05)), 4)
    0.2
    """
    return _evaluate(black_volatility, (kind, spot, strike, years, rate, dividend_yield), price)
