"""This module tests whether closes agree with the splits and dividends reported with them."""

import numpy as np
import pandas as pd

from skewlab.models.base import Array

# The log-odds needed to warn, and to correct. A wrong correction does more harm than a warning.
LIKELY, CERTAIN = 2.0, 8.0
_DAYS_BEFORE = 40
_TYPICAL_MOVE = 0.02  # counts as one more day, so that a short or flat history proves nothing


def odds_of_step(returns: Array, row: int, step: float) -> float:
    """Return the log-odds that `returns[row]` is an ordinary return plus `step`, against none."""
    before = np.r_[returns[max(row - _DAYS_BEFORE, 0) : row], _TYPICAL_MOVE]
    variance = np.nanmean(np.clip(before, -0.1, 0.1) ** 2)
    return float((returns[row] ** 2 - (returns[row] - step) ** 2) / (2 * variance))


def with_splits_applied(closes: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Correct splits that the source applied wrongly, and return the closes with warnings.

    Across a reported split, `close` must jump by its ratio and `adj_close` must not.
    """
    closes, split = closes.copy(), closes["split"].to_numpy()
    outcomes: dict[int, str] = {}
    for level, expected, scaled in (
        ("adj_close", 1.0, ["adj_close"]),
        ("close", split, ["close", "dividend"]),
    ):
        returns = np.log(closes[level] * expected / closes[level].shift()).to_numpy()
        for row in np.flatnonzero(split != 1).tolist():
            # The source has applied the split once too seldom, or once too often.
            step = np.copysign(np.log(split[row]), returns[row])
            odds = odds_of_step(returns, row, step)
            if odds > CERTAIN:
                closes.loc[closes.index[:row], scaled] *= np.exp(step)
                outcomes[row] = "was not applied rightly, so the earlier closes are rescaled."
            elif odds > LIKELY:
                outcomes.setdefault(row, "may not be applied rightly. Check that day's return.")
    return closes, [
        f"the {split[row]:.4g}-for-1 split of {closes['date'].iloc[row]:%Y-%m-%d} {outcome}"
        for row, outcome in sorted(outcomes.items())
    ]
