"""The table that sets each printed figure beside its recomputed value."""

import pandas as pd

_COLUMNS = ["table", "row", "quantity", "printed", "recomputed", "tolerance", "reproduces", "basis"]


def judged(cells: pd.DataFrame) -> pd.DataFrame:
    close = (cells["printed"] - cells["recomputed"]).abs() <= cells["tolerance"]
    return cells.assign(reproduces=close)[_COLUMNS]
