"""Score forecasts of a gross return, given as option prices, against the return that followed.

A model's distribution function is F(K) = 1 + dC/dK, where C is its undiscounted call price. F is
never clipped, so a formula that implies negative probabilities is scored as it stands.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skewlab.models.base import Array, Contracts

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
BASIS_POINTS = 1e4
# Log-strikes, in the forecast's standard deviations: 0.025 apart in the middle, and out to 12.
_GRID = np.sinh(np.linspace(-3.2, 3.2, 256))
_STEP = 1e-4  # of the derivative at the realised price, in the same unit
_MIN_WIDTH = 1e-12  # between two strikes; closer ones give a slope that is only rounding error


class Forecasts(NamedTuple):
    """`Forecasts` holds one model's pricing formula, and its inputs for each period."""

    formula: Callable[..., Array]
    inputs: tuple[np.ndarray, ...]
    years: Array
    forward: Array  # the expected gross return

    def prices(self, strikes: Array, sign: int = 1) -> Array:
        """Price undiscounted calls, or puts if `sign` is -1, at a row of strikes per period."""
        forward, years, *inputs = (
            np.repeat(values, strikes.shape[1])
            for values in (self.forward, self.years, *self.inputs)
        )
        ones = np.ones(strikes.size)
        contracts = Contracts(sign * ones, forward, strikes.ravel(), years, ones)
        return self.formula(contracts, *inputs).reshape(strikes.shape)

    def distribution(self, strikes: Array) -> Array:
        """Compute the mean of the distribution function between each two increasing strikes."""
        widths = np.diff(strikes)
        cdf = 1 + np.diff(self.prices(strikes)) / np.maximum(widths, _MIN_WIDTH)
        return np.where(widths < _MIN_WIDTH, 0, cdf)


def _quantiles(midpoints: Array, cdf: Array) -> dict[str, Array]:
    """Find the lowest return at which the distribution function reaches each level."""
    rising = np.maximum.accumulate(cdf, axis=1)
    levels = list(QUANTILES.values())
    returns = [np.interp(levels, *row) - 1 for row in zip(rising, midpoints, strict=True)]
    return dict(zip(QUANTILES, np.transpose(returns), strict=True))


def score(forecasts: Forecasts, realised: Array, lower: Array, upper: Array) -> dict[str, Array]:
    """Score each period's forecast against its realised gross return.

    Parameters
    ----------
    forecasts
        One model's forecasts.
    realised
        Each period's last price divided by its first.
    lower, upper
        The gross returns at which each period's tails begin. They are also the strikes of the put
        and the call that are held to expiry.

    Returns
    -------
    The columns of a `tables.OUTCOME_FORECASTS` table that hold scores and quantiles.
    """
    forward = forecasts.forward[:, None]
    realised, lower, upper = realised[:, None], lower[:, None], upper[:, None]
    # An option at the money is worth about the standard deviation divided by sqrt(2 pi).
    deviation = np.sqrt(2 * np.pi) * forecasts.prices(forward) / forward
    # The integrands jump at these three points, so each must be a strike of the grid.
    strikes = np.sort(np.hstack([forward * np.exp(deviation * _GRID), realised, lower, upper]))
    midpoints = (strikes[:, 1:] + strikes[:, :-1]) / 2
    cdf = forecasts.distribution(strikes)
    squared_errors = (cdf - (midpoints > realised)) ** 2 * np.diff(strikes)
    losses = {
        "crps_bp": squared_errors,
        "lower_tail_bp": squared_errors * (midpoints < lower),
        "upper_tail_bp": squared_errors * (midpoints > upper),
        "put_error_bp": forecasts.prices(lower, sign=-1) - np.maximum(lower - realised, 0),
        "call_error_bp": forecasts.prices(upper) - np.maximum(realised - upper, 0),
    }
    around_realised = realised * np.exp(deviation * [-_STEP, _STEP])
    return {
        **{name: BASIS_POINTS * loss.sum(axis=1) for name, loss in losses.items()},
        "pit": forecasts.distribution(around_realised)[:, 0],
        **_quantiles(midpoints, cdf),
    }
