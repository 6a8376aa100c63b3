"""Comparing a rerun's result tables with a bundle's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.frames import DAY_KEY
from skewlab.tables import PUBLISHED, Table
from skewlab.tables.io import read_table

# The tables that a bundle holds, by their place in the results folder.
COMPARED = {
    table.published_path: table for table in PUBLISHED.values() if table.comparison != "none"
}
TOLERANCE = 1e-6
# Where the rounding differs from the author's, a fit ends at a slightly different point.
FITTED_TOLERANCE = 1e-4
DELICATE_TOLERANCE = 0.02
_POOLED_COLUMNS = ("p_adjusted",)  # a row's value can come from the test of any other model


class Difference(NamedTuple):
    """One way in which a table differs."""

    column: str  # empty where whole rows differ
    text: str


class Tolerance(NamedTuple):
    """How far a rerun may lie from the bundle: `factor` times 1 + |the bundle's value|.

    Models in `fitted` get `FITTED_TOLERANCE`, and those in `delicate`, whose fits rounding can
    move far, get `DELICATE_TOLERANCE`.
    """

    factor: float
    fitted: tuple[str, ...] = ()
    delicate: tuple[str, ...] = ()

    def for_searched_table(self) -> "Tolerance":
        """Return one tolerance for all rows, which is the looser one if any model has that."""
        loose = FITTED_TOLERANCE if self.fitted or self.delicate else 0
        return Tolerance(max(self.factor, loose))

    def allows(self, scaled: pd.Series, named: pd.DataFrame) -> pd.Series:
        """Return which scaled differences are small enough. `named` holds each row's models."""
        if scaled.name in self.delicate:
            # A few prices of a slice can move far, so a file's prices are judged together.
            return (scaled <= self.factor) | (np.sqrt((scaled**2).mean()) <= DELICATE_TOLERANCE)
        allowed = scaled <= self.factor
        for models, loose in ((self.fitted, FITTED_TOLERANCE), (self.delicate, DELICATE_TOLERANCE)):
            theirs = named.isin(models).any(axis=1) | (scaled.name in models)
            if models and scaled.name in _POOLED_COLUMNS:
                theirs[:] = True
            allowed |= theirs & (scaled <= loose)
        return allowed


def _keyed(table: Table, rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Index `rows` by their key, without the sentences that only restate other columns."""
    key = list(table.key)
    if not set(key) <= set(rows) or rows.duplicated(key).any():
        raise InputError(f"{path} is not the table that it should be. Ask for the bundle again.")
    prose = [name for name, column in table.columns.items() if column.is_prose]
    return rows.set_index(key).drop(columns=prose, errors="ignore")


def _row(key: Any) -> str:
    key = key if isinstance(key, tuple) else (key,)
    parts = (f"{part:%Y-%m-%d}" if isinstance(part, pd.Timestamp) else str(part) for part in key)
    return " ".join(filter(None, parts))


def _column_difference(
    old: pd.Series, new: pd.Series, named: pd.DataFrame, tolerance: Tolerance
) -> str | None:
    same = (old == new) | (old.isna() & new.isna())
    numeric = old.dtype.kind in "if" and new.dtype.kind in "if"
    size = pd.Series(1.0, old.index)
    if numeric:
        size = (new - old).abs().fillna(np.inf)
        if old.dtype.kind == "f":
            scaled = (size / (1 + old.abs())).fillna(np.inf).mask(same, 0)
            same = tolerance.allows(scaled.rename(old.name), named)
    if same.all():
        return None
    worst = size[~same].idxmax()
    by = f", by up to {size[worst]:.3g}" if numeric else ""
    return (
        f"{old.name} differs in {(~same).sum():,} of {len(old):,} rows{by} "
        f"({_row(worst)}: bundle {old[worst]}, rerun {new[worst]})"
    )


def _table_differences(
    old: pd.DataFrame, new: pd.DataFrame, tolerance: Tolerance
) -> Iterator[Difference]:
    for side, mine, theirs in (("bundle", old, new), ("rerun", new, old)):
        alone = mine.index.difference(theirs.index)
        if len(alone):
            text = f"{len(alone):,} row(s) are only in the {side}, such as {_row(alone[0])}"
            yield Difference("", text)
    shared = old.index.intersection(new.index)
    old, new = old.loc[shared], new.loc[shared]
    named = old.reset_index().filter(["model", "against", "hedge"]).set_axis(shared)
    # Only the bundle's columns: a later release may add its own.
    for column in old:
        if column not in new:
            yield Difference(column, f"the rerun has no column {column}")
        elif difference := _column_difference(old[column], new[column], named, tolerance):
            yield Difference(column, difference)


def _pairs(
    table: Table, expected: Path, rerun: Path
) -> Iterator[tuple[Path, pd.DataFrame, pd.DataFrame]]:
    """Yield each file of the bundle's table, beside the rerun's rows of the same tickers and days.

    Releases cut the prices into different files, and all of them need not fit in memory.
    """
    if expected.is_file():
        yield expected, read_table(table, [expected]), read_table(table, [rerun])
        return
    parts = sorted(rerun.glob("*.parquet"))
    spans = {part: _span(read_table(table, [part], columns=DAY_KEY)) for part in parts}
    for file in sorted(expected.glob("*.parquet")):
        old = read_table(table, [file])
        tickers, first, last = _span(_keyed(table, old, file).index.to_frame())
        near = [
            part
            for part, (theirs, start, end) in spans.items()
            if tickers & theirs and start <= last and first <= end
        ]
        where = [("ticker", "in", list(tickers)), ("date", ">=", first), ("date", "<=", last)]
        yield file, old, read_table(table, near or parts[:1], where)


def _span(table: pd.DataFrame) -> tuple[set[str], Any, Any]:
    return set(table["ticker"].unique()), table["date"].min(), table["date"].max()


def differences(
    expected: Path, rerun: Path, table: str, tolerance: Tolerance
) -> Iterator[Difference]:
    """Describe how the table at the path `table` differs between two results folders."""
    for side, folder in (("bundle", expected), ("rerun", rerun)):
        if not (folder / table).exists():
            yield Difference("", f"{table}: it is missing from the {side}")
            return
    declared, compared = COMPARED[table], 0
    if declared.comparison == "searched":
        tolerance = tolerance.for_searched_table()
    for file, old, new in _pairs(declared, expected / table, rerun / table):
        compared += len(new)
        found = _table_differences(
            _keyed(declared, old, file), _keyed(declared, new, rerun), tolerance
        )
        yield from (
            Difference(name, f"{file.relative_to(expected)}: {text}") for name, text in found
        )
    rows = sum(pq.read_metadata(part).num_rows for part in (rerun / table).glob("*.parquet"))
    if rows > compared:
        yield Difference("", f"{table}: {rows - compared:,} row(s) are of days only the rerun has")
