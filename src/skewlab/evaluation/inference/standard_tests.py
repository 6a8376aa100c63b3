"""Compute the textbook p-values that are reported beside skewlab's own test."""

import numpy as np
from scipy.fft import dct
from scipy.special import stdtr

from skewlab.models.base import Array


def diebold_mariano_p_value(differences: Array) -> float:
    """Return the two-sided Diebold-Mariano p-value for a series of loss differences.

    The long-run variance is the equal-weighted cosine estimator of Lazarus, Lewis, Stock and Watson
    (2018): the mean square of the first 0.4 n^(2/3) cosine transforms. That count is also the
    degrees of freedom of the t distribution.
    """
    n = len(differences)
    count = max(1, int(0.4 * np.cbrt(n * n)))
    variance = np.mean(dct(differences, norm="ortho")[1 : count + 1] ** 2)
    standard_error = max(np.sqrt(variance / n), 1e-100)
    return float(2 * stdtr(count, -abs(differences.mean()) / standard_error))


def benjamini_hochberg(p_values: Array) -> Array:
    """Adjust p-values to control the false discovery rate. A NaN stays, and counts as no test."""
    # scipy.stats has this too, but importing it would add half a second to every study.
    largest_first = np.argsort(p_values)[: np.isfinite(p_values).sum()][::-1]
    count = len(largest_first)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[largest_first] = np.minimum.accumulate(
        p_values[largest_first] * count / np.arange(count, 0, -1)
    )
    return adjusted
