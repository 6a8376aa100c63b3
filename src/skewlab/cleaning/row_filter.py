"""This module drops rows from a table while counting them by ticker and reason."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


class RowFilter:
    """A table, `rows`, with a count of every row that has been dropped from it.

    The table gains two columns. `flag` holds the first of the `flagged` reasons that matched a row:
    those reasons drop nothing. `reference` marks the rows that stay only to inform others, and are
    not counted when they go.
    """

    def __init__(self, rows: pd.DataFrame, flagged: Sequence[str] = ()) -> None:
        no_flags = pd.Categorical.from_codes(np.zeros(len(rows), int), ["", *flagged])
        self.rows = rows.assign(flag=no_flags, reference=rows.get("reference", False))
        self._flagged = flagged
        self._counts: list[tuple[str, str, int]] = []

    def _count(self, reason: str, mask: np.ndarray) -> None:
        counts = self.rows["ticker"][mask & ~self.rows["reference"].to_numpy()].value_counts()
        self._counts += [(ticker, reason, n) for ticker, n in counts.items() if n]

    def drop(self, *conditions: tuple[str, Any]) -> pd.DataFrame:
        """Drop or flag the rows that match any `(reason, mask)` pair, and return those that stay.

        A row that matches several is counted under the first.
        """
        dropped = np.zeros(len(self.rows), bool)
        for reason, mask in conditions:
            if not (matches := np.asarray(mask) & ~dropped).any():
                continue
            if reason in self._flagged:
                flag = self.rows["flag"]
                self.assign(flag=flag.mask(matches & (flag == ""), reason))
            else:
                self._count(reason, matches)
                dropped |= matches
        if dropped.any():
            self.rows = self.rows[~dropped]
        return self.rows

    def set_aside(self, reason: str, mask: Any) -> pd.DataFrame:
        """Count the matching rows as dropped, but keep them as `reference` rows for now."""
        self._count(reason, np.asarray(mask))
        return self.assign(reference=self.rows["reference"] | mask)

    def drop_references(self) -> None:
        """Remove the reference rows, once they have served."""
        if self.rows["reference"].any():
            self.rows = self.rows[~self.rows["reference"]]

    def assign(self, **columns: Any) -> pd.DataFrame:
        """Add or replace columns, as `DataFrame.assign` does, and return the rows."""
        self.rows = self.rows.assign(**columns)
        return self.rows

    def dropped(self) -> pd.DataFrame:
        """Return the counts so far, as `ticker, reason, n`."""
        table = pd.DataFrame(self._counts, columns=["ticker", "reason", "n"])
        return table.astype({"ticker": "str", "reason": "str", "n": "int64"})
