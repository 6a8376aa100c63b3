"""Test whether the mean of an autocorrelated daily series is zero.

A short series cannot show how persistent it is, so no single autocorrelation is estimated. The
series' low-frequency cosine transforms give a posterior weight to each of several AR(1)
coefficients, and the p-value is the weighted mean of the t-tests that are right under each.
"""

from functools import lru_cache

import numpy as np
from scipy.special import stdtr

from skewlab.models.base import Array

MIN_DATES = 10
SIGNIFICANCE_LEVEL = 0.05
MAX_PERSISTENCE = (
    0.98  # the highest correlation of one day's loss with the next that is allowed for
)
_COSINES = 12  # with faster ones, daily noise would hide a slow drift
# An error's level follows the market's volatility, which drifts more slowly than a difference does.
_LEVEL_PERSISTENCE, _LEVEL_COSINES = 0.996, 6
# Even in log(1 - persistence), with enough on the highest that the test holds its size near it.
_PRIOR = np.array([1.0] * 9 + [4.0])
STUDY_LENGTHS = [
    step * scale for scale in (10, 100, 1000) for step in (2, 3, 4, 6, 8, 10)
]  # of days


@lru_cache(maxsize=128)
def _cosine_basis(days: int, max_persistence: float, count: int) -> tuple[Array, Array]:
    """The weights of the mean and of each wave, and their variances under each unit AR(1)."""
    frequencies = np.arange(count + 1)[:, None]
    weights = np.cos(np.pi * frequencies * (np.arange(days) + 0.5) / days) / days
    overlap = np.fft.irfft(np.abs(np.fft.rfft(weights, 2 * days)) ** 2)[:, :days]
    overlap[:, 1:] *= 2
    persistences = 1 - np.geomspace(1, 1 - max_persistence, len(_PRIOR))
    return weights, persistences[:, None] ** np.arange(days) @ overlap.T


class AutocorrelatedMeanTest:
    """This tests a mean of `days` values, given the `power` (square) of each cosine transform."""

    def __init__(self, value: float, power: Array, days: int, max_persistence: float) -> None:
        variances = _cosine_basis(days, max_persistence, len(power))[1]
        self.value, self._days, self._max_persistence, self._degrees_of_freedom = (
            value,
            days,
            max_persistence,
            len(power),
        )
        self._scales = np.maximum((power / variances[:, 1:]).mean(axis=1), 1e-100)
        self._standard_errors = np.sqrt(self._scales * variances[:, 0])
        fit = -0.5 * np.log(self._scales[:, None] * variances[:, 1:]).sum(axis=1)
        self._likelihood = np.exp(fit - fit.max())
        self._posterior = _PRIOR * self._likelihood / (_PRIOR @ self._likelihood)

    @classmethod
    def of(
        cls, values: Array, max_persistence: float = MAX_PERSISTENCE, count: int = _COSINES
    ) -> "AutocorrelatedMeanTest":
        """Test the mean of `values`, using the `count` lowest frequencies."""
        weights = _cosine_basis(len(values), max_persistence, min(count, len(values) - 1))[0]
        return cls(float(values.mean()), (weights[1:] @ values) ** 2, len(values), max_persistence)

    def _tail_probability(self, distance: float) -> float:
        return min(
            1.0,
            float(
                2
                * stdtr(self._degrees_of_freedom, -distance / self._standard_errors)
                @ self._posterior
            ),
        )

    @property
    def statistic(self) -> float:
        """Return the mean over its posterior mean standard error."""
        return self.value / float(self._posterior @ self._standard_errors)

    @property
    def p_value(self) -> float:
        """Return the two-sided p-value for a true mean of zero."""
        return self._tail_probability(abs(self.value))

    @property
    def margin(self) -> float:
        """Return half the width of the 95% confidence interval."""
        low, high = float(self._standard_errors.min()), 3 * float(self._standard_errors.max())
        for _ in range(14):
            middle = (low * high) ** 0.5
            low, high = (
                (middle, high)
                if self._tail_probability(middle) > SIGNIFICANCE_LEVEL
                else (low, middle)
            )
        return high

    @property
    def days_needed(self) -> float:
        """Return the first of `STUDY_LENGTHS` beyond this sample at which the mean is significant.

        It is infinity if there is none.
        """
        likeliest = self._likelihood.argmax()
        for days in (span for span in STUDY_LENGTHS if span > self._days):
            power = (
                self._scales[likeliest]
                * _cosine_basis(days, self._max_persistence, _COSINES)[1][likeliest, 1:]
            )
            if (
                AutocorrelatedMeanTest(self.value, power, days, self._max_persistence).p_value
                < SIGNIFICANCE_LEVEL
            ):
                return days
        return np.inf


def independent_p_value(values: Array) -> float:
    """Return the two-sided p-value of Student's t-test for a mean of zero."""
    error = max(values.std(ddof=1) / np.sqrt(len(values)), 1e-100)
    return float(2 * stdtr(len(values) - 1, -abs(values.mean()) / error))


def confidence_set(beaten: Array) -> np.ndarray:
    """Tell which models may be the best. `beaten[a, b]` is the p-value of b's lead over a, or 1.

    A model leaves when another beats it at Bonferroni's level for all pairs of contenders: itself,
    and those that nothing beats at the plain level. Hopeless models so cost the test no power.
    """
    worst = beaten.min(axis=1)
    contenders = max(2, (worst >= SIGNIFICANCE_LEVEL).sum() + 1)
    return worst >= SIGNIFICANCE_LEVEL / (contenders * (contenders - 1) / 2)


def rmse_interval(squares: Array, counts: Array) -> Array:
    """Return the 95% confidence limits of an RMSE, from each day's sum of squares and count."""
    mse = squares.sum() / counts.sum()
    if not mse:
        return np.zeros(2)
    margin = AutocorrelatedMeanTest.of(
        (squares / mse - counts) / counts.mean(), _LEVEL_PERSISTENCE, _LEVEL_COSINES
    ).margin
    return np.sqrt(mse * np.exp([-margin, margin]))
