"""Check and broadcast the arguments of the public pricing functions."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skewlab.errors import InputError
from skewlab.models.base import Array, Contracts
from skewlab.threads import thread_map

# From these sizes on, a decimal is more likely a percentage.
_LIKELY_PERCENT = {"rate": 0.25, "dividend_yield": 0.25, "volatility": 8.0}
_BLOCK_SIZE = 32768  # temporaries of this many numbers stay in the processor's cache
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


def _check_positive(name: str, values: ArrayLike, *, zero: bool) -> Array:
    array = np.asarray(values, dtype=float)
    wrong = array < 0 if zero else array <= 0
    if wrong.any():
        limit = "zero or more" if zero else "above zero"
        raise InputError(f"{name} must be {limit}, not {array[wrong].flat[0]:g}.")
    return array


def _warn_if_percent(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    large = np.abs(array) >= _LIKELY_PERCENT[name]
    if large.any():
        first = array[large].flat[0]
        warnings.warn(
            f"{name}={first:g} means {100 * first:g}% a year. For {first:g}%, write "
            f"{first / 100:g}.",
            stacklevel=4,
        )
    return array


def check_volatility(values: ArrayLike) -> Array:
    """Refuse a negative volatility, and warn of one that looks like a percentage."""
    return _warn_if_percent("volatility", _check_positive("volatility", values, zero=True))


class ContractTerms(NamedTuple):
    """Holds checked contract terms. Given a forward, it is `underlying`, and yields the rate."""

    kind: np.ndarray
    underlying: Array
    strike: Array
    years: Array
    rate: Array
    dividend_yield: Array


def check_terms(
    kind: ArrayLike,
    spot: ArrayLike | None,
    forward: ArrayLike | None,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
) -> ContractTerms:
    """Check the terms of a contract, and return them as arrays."""
    rate, paid = _warn_if_percent("rate", rate), _warn_if_percent("dividend_yield", dividend_yield)
    if spot is not None and forward is None:
        underlying = _check_positive("spot", spot, zero=False)
    elif spot is not None or forward is None:
        raise InputError("Give either spot or forward, and not both.")
    elif paid.any():
        raise InputError("A forward is already net of dividends. Leave out dividend_yield.")
    else:
        underlying, paid = _check_positive("forward", forward, zero=False), rate
    strike, years = (
        _check_positive("strike", strike, zero=False),
        _check_positive("years", years, zero=True),
    )
    return ContractTerms(np.asarray(kind), underlying, strike, years, rate, paid)


def evaluate(
    formula: Callable[..., Any], terms: ContractTerms, *more: ArrayLike, count: int = 1
) -> Any:
    """Evaluate `formula(contracts, *more)` in blocks, and return its `count` result arrays."""
    arrays = [*terms, *(np.asarray(values, dtype=float) for values in more)]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [np.broadcast_to(array, shape).reshape(-1) if array.ndim else array for array in arrays]
    results = np.empty((count, int(np.prod(shape))))

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK_SIZE)
        kinds, s, k, t, r, q, *rest = (array[block] if array.ndim else array for array in flat)
        discount = np.exp(-r * t)
        forward = s * np.exp((r - q) * t) if q.any() else s / discount
        outputs = formula(Contracts(_signs(kinds), forward, k, t, discount), *rest)
        for result, values in zip(results, outputs if count > 1 else [outputs], strict=True):
            result[block] = values + 0.0  # which turns a put's -0.0 into 0.0

    list(thread_map(fill, range(0, results.shape[1], _BLOCK_SIZE)))
    return [result.reshape(shape)[()] for result in results]
