"""Comparing a rerun's result tables with a bundle's."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError

# Each table, and the columns that name one of its rows.
TABLES = {
    "moments.csv": ["ticker", "date"],
    "dropped.csv": ["ticker", "reason"],
    "prices": ["ticker", "date", "expiry", "root", "kind", "strike"],
    "scores.csv": ["ticker", "model"],
    "ranking.csv": ["by", "group", "model"],
    "tests.csv": ["ticker", "model", "against"],
}
TOLERANCE = 1e-6
# Where the rounding differs from the author's, a fit ends at a slightly different point.
FITTED_TOLERANCE = 1e-4
DELICATE_TOLERANCE = 0.02


class Tolerance(NamedTuple):
    """Factors of 1 + |the bundle's value|, and the models that get each looser one."""

    factor: float
    fitted: tuple[str, ...] = ()
    delicate: tuple[str, ...] = ()

    def allows(self, scaled: pd.Series) -> pd.Series:
        if scaled.name in self.delicate:
            # A few prices of a slice can move far, so a file's prices are judged together.
            return (scaled <= self.factor) | (np.sqrt((scaled**2).mean()) <= DELICATE_TOLERANCE)
        keys = scaled.index.to_frame().filter(["model", "against"])
        allowed = scaled <= self.factor
        for models, loose in ((self.fitted, FITTED_TOLERANCE), (self.delicate, DELICATE_TOLERANCE)):
            allowed |= (keys.isin(models).any(axis=1) | (scaled.name in models)) & (scaled <= loose)
        return allowed


def _read(path: Path, keys: list[str]) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            table = pd.read_parquet(path)
        else:
            text = dict.fromkeys(keys, "str")
            table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
        table = table.set_index(keys)
        if table.index.is_unique:
            return table
    except (OSError, ValueError, KeyError):
        pass
    raise InputError(f"{path} is not the table that it should be. Ask for the bundle again.")


def _row(key: tuple) -> str:
    parts = (f"{part:%Y-%m-%d}" if isinstance(part, pd.Timestamp) else str(part) for part in key)
    return " ".join(filter(None, parts))


def _column_difference(old: pd.Series, new: pd.Series, tolerance: Tolerance) -> str | None:
    same = (old == new) | (old.isna() & new.isna())
    numeric = old.dtype.kind in "if" and new.dtype.kind in "if"
    size = pd.Series(1.0, old.index)
    if numeric:
        size = (new - old).abs().fillna(np.inf)
        if old.dtype.kind == "f":
            scaled = (size / (1 + old.abs())).fillna(np.inf).mask(same, 0)
            same = tolerance.allows(scaled.rename(old.name))
    if same.all():
        return None
    worst = size[~same].idxmax()
    by = f", by up to {size[worst]:.3g}" if numeric else ""
    return (
        f"{old.name} differs in {(~same).sum():,} of {len(old):,} rows{by} "
        f"({_row(worst)}: bundle {old[worst]}, rerun {new[worst]})"
    )


def _table_differences(old: pd.DataFrame, new: pd.DataFrame, tolerance: Tolerance) -> Iterator[str]:
    for side, mine, theirs in (("bundle", old, new), ("rerun", new, old)):
        alone = mine.index.difference(theirs.index)
        if len(alone):
            yield f"{len(alone):,} row(s) are only in the {side}, such as {_row(alone[0])}"
    shared = old.index.intersection(new.index)
    old, new = old.loc[shared], new.loc[shared]
    # Only the bundle's columns: a later release may add its own.
    for column in old:
        if column not in new:
            yield f"the rerun has no column {column}"
        elif difference := _column_difference(old[column], new[column], tolerance):
            yield difference


def differences(expected: Path, rerun: Path, table: str, tolerance: Tolerance) -> Iterator[str]:
    """Sentences on how one of TABLES differs. The prices are compared a file at a time."""
    names = [table]
    if not table.endswith(".csv"):
        files = [*(expected / table).glob("*.parquet"), *(rerun / table).glob("*.parquet")]
        names = sorted({f"{table}/{file.name}" for file in files})
    for name in names:
        if (expected / name).is_file() and (rerun / name).is_file():
            old, new = (_read(folder / name, TABLES[table]) for folder in (expected, rerun))
            yield from (f"{name}: {text}" for text in _table_differences(old, new, tolerance))
        else:
            side = "rerun" if (expected / name).exists() else "bundle"
            yield f"{name}: it is missing from the {side}"
