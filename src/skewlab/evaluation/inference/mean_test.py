"""What a persistent series of days says about its mean.

Days are near copies of each other, and a short series cannot say how near. So no one persistence is
estimated. The series' slowest cosine waves weigh each of several, up to a stated highest, and the
p-value is the weighted mean of the t-tests that would be right under each.
"""

from functools import lru_cache

import numpy as np
from scipy.special import stdtr

from skewlab.models.base import Array

MIN_DATES = 10
SIGNIFICANCE_LEVEL = 0.05
PERSISTENCE = 0.98  # the highest correlation of one day's loss with the next that is allowed for
_WAVES = 12  # with faster ones, daily noise would hide a slow drift
# An error's level follows the market's volatility, which drifts more slowly than a difference does.
_LEVEL_PERSISTENCE, _LEVEL_WAVES = 0.996, 6
# Even in log(1 - persistence), with enough on the highest that the test holds its size near it.
_PRIOR = np.array([1.0] * 9 + [4.0])
SPANS = [step * scale for scale in (10, 100, 1000) for step in (2, 3, 4, 6, 8, 10)]  # of days


@lru_cache(maxsize=128)
def _waves(days: int, highest: float, count: int) -> tuple[Array, Array]:
    """The weights of the mean and of each wave, and their variances under each unit AR(1)."""
    frequencies = np.arange(count + 1)[:, None]
    weights = np.cos(np.pi * frequencies * (np.arange(days) + 0.5) / days) / days
    overlap = np.fft.irfft(np.abs(np.fft.rfft(weights, 2 * days)) ** 2)[:, :days]
    overlap[:, 1:] *= 2
    persistences = 1 - np.geomspace(1, 1 - highest, len(_PRIOR))
    return weights, persistences[:, None] ** np.arange(days) @ overlap.T


class AutocorrelatedMeanTest:
    """A mean of `days` values, and how sure it is, given the `power` of their waves."""

    def __init__(self, value: float, power: Array, days: int, highest: float) -> None:
        variances = _waves(days, highest, len(power))[1]
        self.value, self._days, self._highest, self._freedom = value, days, highest, len(power)
        self._scales = np.maximum((power / variances[:, 1:]).mean(axis=1), 1e-100)
        self._errors = np.sqrt(self._scales * variances[:, 0])
        fit = -0.5 * np.log(self._scales[:, None] * variances[:, 1:]).sum(axis=1)
        self._likelihood = np.exp(fit - fit.max())
        self._belief = _PRIOR * self._likelihood / (_PRIOR @ self._likelihood)

    @classmethod
    def of(
        cls, values: Array, highest: float = PERSISTENCE, count: int = _WAVES
    ) -> "AutocorrelatedMeanTest":
        weights = _waves(len(values), highest, min(count, len(values) - 1))[0]
        return cls(float(values.mean()), (weights[1:] @ values) ** 2, len(values), highest)

    def _beyond(self, distance: float) -> float:
        return min(1.0, float(2 * stdtr(self._freedom, -distance / self._errors) @ self._belief))

    @property
    def statistic(self) -> float:
        return self.value / float(self._belief @ self._errors)

    @property
    def p_value(self) -> float:
        """Two-sided, for a true mean of zero."""
        return self._beyond(abs(self.value))

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval: the distance at which the p-value is LEVEL."""
        low, high = float(self._errors.min()), 3 * float(self._errors.max())
        for _ in range(14):
            middle = (low * high) ** 0.5
            low, high = (
                (middle, high) if self._beyond(middle) > SIGNIFICANCE_LEVEL else (low, middle)
            )
        return high

    @property
    def days_needed(self) -> float:
        """The first of SPANS over which this mean, at the likeliest persistence, is significant."""
        likeliest = self._likelihood.argmax()
        for days in (span for span in SPANS if span > self._days):
            power = self._scales[likeliest] * _waves(days, self._highest, _WAVES)[1][likeliest, 1:]
            if (
                AutocorrelatedMeanTest(self.value, power, days, self._highest).p_value
                < SIGNIFICANCE_LEVEL
            ):
                return days
        return np.inf


def independent_p_value(values: Array) -> float:
    """Student's two-sided test, which unequal variances only make more cautious."""
    error = max(values.std(ddof=1) / np.sqrt(len(values)), 1e-100)
    return float(2 * stdtr(len(values) - 1, -abs(values.mean()) / error))


def confidence_set(beaten: Array) -> np.ndarray:
    """Which models may be the best. `beaten[a, b]` is the p-value of b's lead over a, or else 1.

    A model leaves when another beats it at Bonferroni's level for all pairs of contenders: itself,
    and those that nothing beats at the plain level. Hopeless models so cost the test no power.
    """
    worst = beaten.min(axis=1)
    contenders = max(2, (worst >= SIGNIFICANCE_LEVEL).sum() + 1)
    return worst >= SIGNIFICANCE_LEVEL / (contenders * (contenders - 1) / 2)


def rmse_interval(squares: Array, counts: Array) -> Array:
    """The 95% limits of the RMSE, from each day's sum of squares and count, on a log scale."""
    mse = squares.sum() / counts.sum()
    if not mse:
        return np.zeros(2)
    margin = AutocorrelatedMeanTest.of(
        (squares / mse - counts) / counts.mean(), _LEVEL_PERSISTENCE, _LEVEL_WAVES
    ).margin
    return np.sqrt(mse * np.exp([-margin, margin]))
