"""Whether closes bear out the events that their source reports."""

import numpy as np
import pandas as pd

from skewlab.models.base import Array

# Log-odds. A wrong mend is worse than a warning, so it takes far more evidence.
LIKELY, CERTAIN = 2.0, 8.0
_DAYS_BEFORE = 40
_TYPICAL_MOVE = 0.02  # counts as one more day, so that a short or still history proves nothing


def odds_of_step(returns: Array, row: int, step: float) -> float:
    """The log-odds that `returns[row]` is `step` plus an ordinary return, and not just one."""
    before = np.r_[returns[max(row - _DAYS_BEFORE, 0) : row], _TYPICAL_MOVE]
    variance = np.nanmean(np.clip(before, -0.1, 0.1) ** 2)
    return float((returns[row] ** 2 - (returns[row] - step) ** 2) / (2 * variance))


def with_splits_applied(closes: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Across a reported split, `close` must jump by its ratio and `adj_close` must not."""
    closes, split = closes.copy(), closes["split"].to_numpy()
    verdicts: dict[int, str] = {}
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
                verdicts[row] = "was not applied rightly, so the earlier closes are rescaled."
            elif odds > LIKELY:
                verdicts.setdefault(row, "may not be applied rightly. Check that day's return.")
    return closes, [
        f"the {split[row]:.4g}-for-1 split of {closes['date'].iloc[row]:%Y-%m-%d} {verdict}"
        for row, verdict in sorted(verdicts.items())
    ]
