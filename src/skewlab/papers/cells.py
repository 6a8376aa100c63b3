"""Compare each number that a paper prints with its recomputed value."""

import pandas as pd

_COLUMNS = ["table", "row", "quantity", "printed", "recomputed", "tolerance", "reproduces", "basis"]


def mark_reproduced(cells: pd.DataFrame) -> pd.DataFrame:
    """Add a `reproduces` column, true where the two values agree within the cell's tolerance."""
    close = (cells["printed"] - cells["recomputed"]).abs() <= cells["tolerance"]
    return cells.assign(reproduces=close)[_COLUMNS]
