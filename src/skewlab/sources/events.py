"""This module tests whether closes agree with the splits and dividends reported with them."""

import numpy as np
import pandas as pd

from skewlab.models.base import Array

# The log-odds needed to warn, and to correct. A wrong correction does more harm than a warning.
LIKELY, CERTAIN = 2.0, 8.0
_DAYS_BEFORE = 40
_PRICE_STEP = 0.001  # most markets' prices are multiples of this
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


def _rounded_share(prices: Array) -> float:
    """Return the share of `prices` that are multiples of a tick, to single precision."""
    error = np.abs(prices - np.round(prices / _PRICE_STEP) * _PRICE_STEP)
    return float(np.mean(error <= 1e-7 * prices))


def _already_adjusted(closes: pd.DataFrame, steps: Array) -> bool:
    """Return whether `close` seems to be adjusted already for the dividends that make `steps`."""
    close, ex_rows = closes["close"].to_numpy(), np.flatnonzero(steps)
    # Adjustment leaves only the prices since the last ex-date as they were traded.
    last = ex_rows[-1]
    before, since = close[max(last - _DAYS_BEFORE, 0) : last], close[last:]
    if _rounded_share(before) < 0.3 and _rounded_share(since) > 0.9:
        return True
    returns = np.log(closes["close"] * closes["split"] / closes["close"].shift()).to_numpy()
    return sum(odds_of_step(returns, row, steps[row]) for row in ex_rows.tolist()) < -LIKELY


def with_dividends_applied(closes: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Adjust an `adj_close` that merely copies `close` for the dividend column, with any warning.

    Each ex-date scales the earlier closes by 1 - dividend / previous close, as Yahoo's does.
    """
    previous = closes["close"].shift() / closes["split"]
    share = (closes["dividend"] / previous).where(lambda share: share.between(0, 1, "neither"), 0)
    adjustment = closes["adj_close"] / (closes["close"] * closes["split"].cumprod())
    if not share.any() or not np.allclose(adjustment, adjustment.iloc[0], rtol=1e-9, atol=0):
        return closes, []
    steps = np.log1p(-share.to_numpy())
    if _already_adjusted(closes, steps):
        return closes, [
            "the closes seem to be adjusted for the dividend column already, so it is not added to "
            "the returns. Give both the close and the adjusted close to settle this."
        ]
    later_steps = steps.sum() - steps.cumsum()
    return closes.assign(adj_close=closes["adj_close"] * np.exp(later_steps)), []
