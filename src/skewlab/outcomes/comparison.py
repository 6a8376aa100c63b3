"""Test whether one model's forecasts score better than another's."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skewlab.evaluation.inference.mean_test import SIGNIFICANCE_LEVEL
from skewlab.evaluation.inference.standard_tests import diebold_mariano_p_value
from skewlab.models.base import Array
from skewlab.outcomes.periods import MIN_PERIODS

_POWER = 0.8  # the chance of detection for which `periods_needed` is computed


class ScoreComparison(NamedTuple):
    """A `ScoreComparison` holds two models' mean CRPS, and the test of their difference."""

    crps_bp: float
    against_crps_bp: float
    periods: int  # separate spans of time: tickers that share one count once
    p_value: float  # two-sided; NaN with fewer than MIN_PERIODS periods

    @property
    def change(self) -> float:
        """Return the relative change in CRPS, which is negative where the model is better."""
        return self.crps_bp / self.against_crps_bp - 1

    @property
    def significant(self) -> bool:
        """Tell whether the difference is unlikely to be chance."""
        return self.p_value < SIGNIFICANCE_LEVEL

    @property
    def periods_needed(self) -> float:
        """Estimate how many periods would detect a true difference of the size measured."""
        if self.periods < MIN_PERIODS:
            return MIN_PERIODS
        if self.p_value == 1:
            return np.inf
        z_needed = ndtri(1 - SIGNIFICANCE_LEVEL / 2) + ndtri(_POWER)
        return float(f"{self.periods * (z_needed / ndtri(self.p_value / 2)) ** 2:.2g}")


def time_blocks(dates: pd.Series, end_dates: pd.Series) -> np.ndarray:
    """Number the periods so that those of different tickers at the same time share a number.

    The periods are in order of `dates`. A block closes as soon as one of its periods has ended, so
    each of a single ticker's periods is a block of its own.
    """
    earliest_end = np.minimum.accumulate(end_dates.to_numpy()[::-1])[::-1]
    following = np.searchsorted(dates.to_numpy(), earliest_end)
    opens_block, row = np.zeros(len(dates), dtype=bool), 0
    while row < len(dates):
        opens_block[row], row = True, following[row]
    return opens_block.cumsum() - 1


def compare_scores(scores: Array, rival_scores: Array, blocks: np.ndarray) -> ScoreComparison:
    """Run a Diebold-Mariano test with one observation for each block of time.

    Tickers move together, so a block of many tickers is still one piece of evidence.
    """
    differences, sizes = scores - rival_scores, np.bincount(blocks)
    mean = differences.mean()
    # This series has the mean of all the differences, even where blocks differ in size.
    series = mean + np.bincount(blocks, differences - mean) / sizes.mean()
    p_value = diebold_mariano_p_value(series) if len(sizes) >= MIN_PERIODS else np.nan
    return ScoreComparison(scores.mean(), rival_scores.mean(), len(sizes), p_value)


def change_without_largest(scores: Array, rival_scores: Array, blocks: np.ndarray) -> float:
    """Compute the relative change in CRPS without the block of time that adds most to it."""
    differences = np.bincount(blocks, scores - rival_scores)
    others = blocks != np.argmax(differences * np.sign(differences.sum()))
    return scores[others].sum() / rival_scores[others].sum() - 1 if others.any() else np.nan
