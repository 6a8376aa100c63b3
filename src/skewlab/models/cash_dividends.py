"""Compute the early-exercise premium of options on a stock that pays cash dividends.

The model is the escrowed one: the stock is the present value of its dividends to expiry, plus a
lognormal part. So its European price is Black's at the same volatility. Time runs from 0 to 1 at
expiry, and all money is discounted to today.
"""

from typing import Any, NamedTuple

import numpy as np

from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_d1, black_legs

_BLOCK_SIZE = 256
_CALL_GRID = np.arange(-80, 80) / 16  # standard deviations at the last ex-date
_PUT_STEPS = 64
_PUT_SPACING = np.sqrt(1.5 / _PUT_STEPS)
_PUT_GRID = np.arange(-27, 28)[:, None] * _PUT_SPACING


class Dividends(NamedTuple):
    """The dividends before expiry have a row per option, in date order and padded with zeros."""

    time: Array  # as a share of the option's life
    value: Array  # present value

    @classmethod
    def none(cls, options: int) -> "Dividends":
        """Return an empty schedule for that many options."""
        return cls(np.zeros((options, 0)), np.zeros((options, 0)))

    def take(self, rows: Any) -> "Dividends":
        """Return the schedules that the NumPy index `rows` selects."""
        return Dividends(self.time[rows], self.value[rows])

    def counts(self) -> np.ndarray:
        """Return how many dividends fall before each option's expiry."""
        return np.count_nonzero(self.value, axis=1)

    def total(self) -> Array:
        """Return the present value of each option's dividends."""
        # In order, so that the padding cannot change the rounding.
        return sum(self.value.T, np.zeros(len(self.value)))


def _diffuse(values: Array, variance: Array) -> Array:
    """The expectation over a normal step on the calls' grid. Its ends wrap, too far to matter."""
    points, spacing = len(_CALL_GRID), _CALL_GRID[1] - _CALL_GRID[0]
    decay = (1 - np.cos(2 * np.pi * np.fft.rfftfreq(points))) / spacing**2
    return np.fft.irfft(np.fft.rfft(values) * np.exp(-variance * decay), points)


def _call_premium(contracts: Contracts, risky: Array, deviation: Array, paid: Dividends) -> Array:
    """A call is exercised only just before an ex-date. Axes are (option, grid point)."""
    sign, forward, strike, years, discount = (field[:, None] for field in contracts)
    risky, deviation, last = risky[:, None], deviation[:, None], paid.time[:, -1:]
    shock = np.exp(deviation * np.sqrt(last) * _CALL_GRID)
    premium, unpaid = np.zeros_like(shock), np.zeros_like(last)
    for index in reversed(range(paid.time.shape[1])):
        time, unpaid = paid.time[:, index, None], unpaid + paid.value[:, index, None]
        growth = shock * np.exp(-deviation * deviation * time / 2)
        stock = growth * (risky * (forward * discount / risky) ** time) + unpaid
        left = deviation * np.sqrt(1 - time)
        d1 = black_d1(forward * growth, strike, left)
        held = black_legs(Contracts(sign, forward * growth, strike, years, discount), d1, d1 - left)
        premium = np.maximum(premium, stock - strike * discount**time - held)
        before = paid.time[:, index - 1, None] if index else 0
        premium = _diffuse(premium, (time - before) / last)
    return premium[:, len(_CALL_GRID) // 2]


def _put_premium(contracts: Contracts, risky: Array, deviation: Array, paid: Dividends) -> Array:
    """A trinomial lattice with a step at each ex-date. Axes are (grid point, option).

    The European put is priced on it too, so that most of the lattice's error cancels.
    """
    _, forward, strike, _, discount = contracts
    even = np.linspace(0, np.ones(len(strike)), _PUT_STEPS + 1)
    times = np.sort(np.concatenate([even, paid.time.T]), axis=0)
    probabilities = np.diff(times, axis=0, prepend=0) / (2 * _PUT_SPACING**2)
    drift = np.cumprod(1 + 2 * probabilities * (np.cosh(deviation * _PUT_SPACING) - 1), axis=0)
    centres = risky * (forward * discount / risky) ** times / drift
    cash = strike * discount**times
    for time, value in zip(paid.time.T, paid.value.T, strict=True):
        cash -= value * (times < time)
    shock = np.exp(deviation * _PUT_GRID)
    both = np.stack([np.maximum(cash[-1] - centres[-1] * shock, 0)] * 2, axis=1)
    middle = len(shock) // 2
    for step in range(len(times) - 1, 0, -1):
        edge = max(middle - step, 0)  # points further out cannot be reached from today
        values, inner = both[edge : len(shock) - edge], slice(edge + 1, -edge - 1)
        slopes = values[1:] - values[:-1]
        values[1:-1] += probabilities[step] * (slopes[1:] - slopes[:-1])
        exercised = cash[step - 1] - centres[step - 1] * shock[inner]
        np.maximum(both[inner, 0], exercised, out=both[inner, 0])
    return both[middle, 0] - both[middle, 1]


def ex_date_value(contracts: Contracts, spot: Array, dividends: Dividends) -> Array:
    """Return the value of committing today to exercise at the best ex-dividend date.

    It is a lower bound on the American price at any volatility.
    """
    sign, forward, strike, _, discount = contracts
    unpaid, best = dividends.total(), np.full_like(spot, -np.inf)
    risky = spot - unpaid
    for time, value in zip(dividends.time.T, dividends.value.T, strict=True):
        stock = risky * (forward * discount / risky) ** time + unpaid - value * (sign < 0)
        best = np.where(value > 0, np.maximum(best, sign * (stock - strike * discount**time)), best)
        unpaid = unpaid - value
    return best


def dividend_premium(
    contracts: Contracts, spot: Array, volatility: Array, dividends: Dividends
) -> Array:
    """Return the American price less the European one, or zero for an option with no dividend."""
    premium, counts = np.zeros_like(spot), dividends.counts()
    risky, deviation = spot - dividends.total(), volatility * np.sqrt(contracts.years)
    for count in np.unique(counts[counts > 0]):
        for sign, method in ((1, _call_premium), (-1, _put_premium)):
            rows = np.flatnonzero((counts == count) & (contracts.sign == sign))
            for start in range(0, len(rows), _BLOCK_SIZE):
                at = rows[start : start + _BLOCK_SIZE]
                paid = dividends.take((at, slice(count)))
                premium[at] = method(contracts.take(at), risky[at], deviation[at], paid)
    return np.maximum(premium, 0)
