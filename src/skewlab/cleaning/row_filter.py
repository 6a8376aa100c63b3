"""Rows that dwindle, each one lost being counted under a reason."""

from typing import Any

import numpy as np
import pandas as pd


class RowFilter:
    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self._counts: list[tuple[str, str, int]] = []

    def drop(self, *tests: tuple[str, Any]) -> pd.DataFrame:
        """Each test is a reason and a mask of the present rows. A row counts under its first."""
        gone = np.zeros(len(self.rows), bool)
        for reason, mask in tests:
            unwanted = np.asarray(mask) & ~gone
            if unwanted.any():
                counts = self.rows["ticker"][unwanted].value_counts()
                self._counts += [(ticker, reason, n) for ticker, n in counts.items() if n]
                gone |= unwanted
        if gone.any():
            self.rows = self.rows[~gone]
        return self.rows

    def assign(self, **columns: Any) -> pd.DataFrame:
        self.rows = self.rows.assign(**columns)
        return self.rows

    def dropped(self) -> pd.DataFrame:
        table = pd.DataFrame(self._counts, columns=["ticker", "reason", "n"])
        return table.astype({"ticker": "str", "reason": "str", "n": "int64"})
