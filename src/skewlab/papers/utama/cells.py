"""Every derived cell of the paper's three price tables, printed and recomputed."""

import pandas as pd

from skewlab.papers.cells import judged
from skewlab.papers.utama import pricing

_COLUMNS = ["q3", "bs", "gc3", "bs_squared_error", "gc3_squared_error"]
_MEANS = ["bs_mse", "gc3_mse"]
_CELL_ROUNDING = 5e-5  # the coarsest cells have four decimals


def price_cells(puts: pd.DataFrame) -> pd.DataFrame:
    """A cell's tolerance is as far as the rounding of the printed volatility can move it."""

    def recomputed(shift: float) -> pd.Series:
        shifted = pricing.repriced(puts.assign(volatility=puts["volatility"] + shift))
        return _long(shifted, pricing.scores(shifted))

    low, centre, high = (recomputed(side * pricing.VOLATILITY_ROUNDING) for side in (-1, 0, 1))
    reach = pd.concat([low - centre, high - centre], axis=1).abs().max(axis=1)
    cells = {
        "printed": _long(puts, pricing.printed_stocks()),
        "recomputed": centre,
        "tolerance": reach + _CELL_ROUNDING,
    }
    return judged(pd.DataFrame(cells).reset_index().assign(basis="printed inputs"))


def _long(puts: pd.DataFrame, stocks: pd.DataFrame) -> pd.Series:
    rows = puts.set_index(["ticker", "row"])[_COLUMNS].stack()
    means = stocks.assign(row="mean").set_index("row", append=True)[_MEANS].stack()
    return pd.concat([rows, means]).rename_axis(["table", "row", "quantity"])
