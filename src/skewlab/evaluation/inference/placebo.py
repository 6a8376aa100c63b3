"""Run sign-randomisation tests: returns with random signs keep their sizes and lose all skewness.

Draw 0 keeps every sign. A sign depends on the date alone, so tickers that move together still do,
and neither partitions nor later data change a draw.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.evaluation.questions import Question
from skewlab.evaluation.scoring.sums import Sums, column
from skewlab.models.base import Array

DRAWS = 400
_SEED = 20171110
_EPOCH = np.datetime64("1800-01-01")
_MAX_GARCH_RETURNS = 2500  # returns that GARCH is fitted to
_EWMA_WEIGHT = 0.06  # the weight of the last day in the variance that returns are measured against
_SHOCK_PERSISTENCE = 0.9  # the share of a move's effect on volatility that is left a day later
_MAX_STANDARD_RETURN = 4.0  # standard deviations, so that no one day decides


class Placebo(NamedTuple):
    """This holds the gain in squared error under each draw of signs. Draw 0 is the real one."""

    gains: Array  # of each draw; they add up across tickers
    memory: int  # returns behind one day's skewness

    @property
    def p_value(self) -> float:
        """Return the share of draws that gain at least as much as the real signs."""
        return float((self.gains >= self.gains[0]).mean())


class Signs:
    """This holds the seeded random signs of every date up to `last`."""

    def __init__(self, last: np.datetime64) -> None:
        days = (last - _EPOCH) // np.timedelta64(1, "D") + 1
        stream = np.random.default_rng(_SEED).bytes(int(days) * DRAWS // 8)
        self._bits = np.frombuffer(stream, np.uint8).reshape(days, -1)

    def on(self, dates: np.ndarray) -> Array:
        """Return +1 or -1 for each of `dates` and each draw, shaped (dates, draws)."""
        flipped = np.unpackbits(self._bits[(dates - _EPOCH) // np.timedelta64(1, "D")], axis=1)
        flipped[:, 0] = 0
        return 1 - 2.0 * flipped


def window_skewness(returns: Array, signs: Array, ends: np.ndarray, window: int) -> Array:
    """Return each draw's skewness in the windows that end at rows `ends`, up to a constant."""

    def mean(values: Array) -> Array:
        running = np.concatenate([np.zeros_like(values[:1]), values.cumsum(axis=0)])
        return (running[ends + 1] - running[ends + 1 - window]) / window

    sizes = returns[:, None]
    first, second, third = mean(signs * sizes), mean(sizes**2), mean(signs * sizes**3)
    variance = np.maximum(second - first * first, 1e-100)
    return (third - first * (3 * second - 2 * first * first)) / (variance * np.sqrt(variance))


def horizon_skewness(returns: Array, signs: Array) -> Array:
    """Return each draw's third moment of a month's return, in standard errors.

    That moment adds each day's cube to three times its product with the later days' squares. With
    returns measured against a variance that is blind to signs, it is a weighted sum of the signs.
    """
    centred = pd.Series(returns - returns.mean())
    squares, mean_square = centred**2, (centred**2).mean()
    recent = (
        pd.concat([pd.Series([mean_square]), squares[:-1]])
        .ewm(alpha=_EWMA_WEIGHT, adjust=False)
        .mean()
    )
    z = (centred / np.sqrt(0.8 * recent.to_numpy() + 0.2 * mean_square)).clip(
        -_MAX_STANDARD_RETURN, _MAX_STANDARD_RETURN
    )
    surprises = (z**2 - (z**2).mean()).shift(-1, fill_value=0)
    later = surprises[::-1].ewm(alpha=1 - _SHOCK_PERSISTENCE, adjust=False).mean()[::-1] / (
        1 - _SHOCK_PERSISTENCE
    )
    weights = (z**3 + 3 * z * later).to_numpy()
    return weights @ signs / np.sqrt(weights @ weights)


class Placebos:
    """This computes one ticker's placebos from its daily error sums and its returns."""

    def __init__(self, daily: Sums, returns: pd.DataFrame, signs: Signs, window: int) -> None:
        self._daily, self._signs, self._window = daily, signs, window
        self._dates, self._returns = returns["date"].to_numpy(), returns["log_return"].to_numpy()
        self._ends = np.searchsorted(self._dates, daily["date"], side="right") - 1

    def _history(self, before: int) -> tuple[int, Array, Array]:
        """The first row, returns and signs, from so many `before` the study to its end."""
        rows = slice(max(0, self._ends.min() + 1 - before), self._ends.max() + 1)
        return rows.start, self._returns[rows], self._signs.on(self._dates[rows])

    @cached_property
    def _at_horizon(self) -> Array:
        return horizon_skewness(*self._history(_MAX_GARCH_RETURNS)[1:])

    @cached_property
    def _ratios(self) -> Array:
        """For each row of the sums, each draw's skewness over the real one."""
        start, returns, signs = self._history(self._window)
        skewness = window_skewness(returns, signs, self._ends - start, self._window)
        real = skewness[:, :1]
        return np.divide(skewness, real, out=np.ones_like(skewness), where=real != 0)

    def of(self, question: Question) -> Placebo:
        """Return the gain of the question's model over its rival, under each draw of signs."""
        rows = self._daily.priced(question.model, question.against)

        def sums(measure: str, name: str = question.model) -> Array:
            return np.where(rows, self._daily[column(measure, name)], 0)

        if not rows.any():
            return Placebo(np.zeros(DRAWS), 0)
        if question.control == "horizon_signs":
            memory = min(_MAX_GARCH_RETURNS, self._ends.min() + 1)
            return Placebo(sums("wanted").sum() * self._at_horizon, memory)
        # The model shifts the rival's prices in proportion to skewness, so its gain is a parabola.
        gain, shift = sums("square_bp", question.against) - sums("square_bp"), sums("shift")
        return Placebo((gain + shift) @ self._ratios - shift @ self._ratios**2, self._window)
