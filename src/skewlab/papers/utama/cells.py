"""Recompute every derived cell of the first paper's three price tables."""

import pandas as pd

from skewlab.papers.cells import mark_reproduced
from skewlab.papers.utama import pricing

_COLUMNS = ["q3", "bs", "gc3", "bs_squared_error", "gc3_squared_error"]
_MEANS = ["bs_mse", "gc3_mse"]
_CELL_ROUNDING = 5e-5  # the coarsest cells have four decimals


def price_cells(puts: pd.DataFrame) -> pd.DataFrame:
    """Return each printed cell beside its recomputed value and tolerance.

    The tolerance is the largest change that the rounding of the printed volatility can cause.
    """

    def recomputed(shift: float) -> pd.Series:
        shifted = pricing.reprice(puts.assign(volatility=puts["volatility"] + shift))
        return _stack_cells(shifted, pricing.mean_squared_errors(shifted))

    low, centre, high = (recomputed(side * pricing.VOLATILITY_ROUNDING) for side in (-1, 0, 1))
    rounding_effect = pd.concat([low - centre, high - centre], axis=1).abs().max(axis=1)
    cells = {
        "printed": _stack_cells(puts, pricing.printed_stocks()),
        "recomputed": centre,
        "tolerance": rounding_effect + _CELL_ROUNDING,
    }
    return mark_reproduced(pd.DataFrame(cells).reset_index().assign(basis="printed inputs"))


def _stack_cells(puts: pd.DataFrame, stocks: pd.DataFrame) -> pd.Series:
    rows = puts.set_index(["ticker", "row"])[_COLUMNS].stack()
    means = stocks.assign(row="mean").set_index("row", append=True)[_MEANS].stack()
    return pd.concat([rows, means]).rename_axis(["table", "row", "quantity"])
