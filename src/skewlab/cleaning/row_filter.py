"""This module drops rows from a table while counting them by ticker and reason."""

from typing import Any

import numpy as np
import pandas as pd


class RowFilter:
    """A table, `rows`, with a count of every row that has been dropped from it."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self._counts: list[tuple[str, str, int]] = []

    def drop(self, *conditions: tuple[str, Any]) -> pd.DataFrame:
        """Drop the rows that match any `(reason, mask)` pair, and return the rest.

        A row that matches several is counted under the first.
        """
        dropped = np.zeros(len(self.rows), bool)
        for reason, mask in conditions:
            unwanted = np.asarray(mask) & ~dropped
            if unwanted.any():
                counts = self.rows["ticker"][unwanted].value_counts()
                self._counts += [(ticker, reason, n) for ticker, n in counts.items() if n]
                dropped |= unwanted
        if dropped.any():
            self.rows = self.rows[~dropped]
        return self.rows

    def assign(self, **columns: Any) -> pd.DataFrame:
        """Add or replace columns, as `DataFrame.assign` does, and return the rows."""
        self.rows = self.rows.assign(**columns)
        return self.rows

    def dropped(self) -> pd.DataFrame:
        """Return the counts so far, as `ticker, reason, n`."""
        table = pd.DataFrame(self._counts, columns=["ticker", "reason", "n"])
        return table.astype({"ticker": "str", "reason": "str", "n": "int64"})
