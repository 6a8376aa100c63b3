"""Reading the tables of summed errors.

A row sums quotes that the same models priced. It has a column `measure:model` for each measure of
each model, which is empty where that model had no price. So any two models can be compared on the
quotes that they share, long after the quotes are gone.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Array, Model

POOLED = "ALL"
SQUARES = {"price": "square_bp", "volatility": "square_iv"}  # the measure of each `loss`
FAIR_SHARE = 0.5  # of the scored quotes: a model that priced fewer can win nothing


def column(measure: str, name: str) -> str:
    return f"{measure}:{name}"


def ticker_group(ticker: str) -> str:
    """Allstate's ticker is the name of the pool."""
    return f"{ticker} (ticker)" if ticker == POOLED else ticker


def relative_change(mine: float, theirs: float) -> float:
    """Of the RMSE, from two sums of squares over the same quotes."""
    return float(np.sqrt(mine / theirs) - 1) if theirs else (np.inf if mine else 0.0)


class Pair(NamedTuple):
    """Two models' sums of squares over the quotes that both priced, for each label that has any."""

    labels: np.ndarray
    n: Array
    mine: Array
    theirs: Array

    @property
    def change(self) -> float:
        return relative_change(self.mine.sum(), self.theirs.sum()) if len(self.n) else np.nan

    @property
    def rmse(self) -> Array:
        squares = np.array([self.mine.sum(), self.theirs.sum()])
        return np.sqrt(squares / self.n.sum()) if len(self.n) else squares * np.nan

    def differences(self, handicap: float = 1) -> Array:
        """Each label's RMSE, less `handicap` times the rival's."""
        return np.sqrt(self.mine / self.n) - handicap * np.sqrt(self.theirs / self.n)


class Sums:
    """Some rows of such a table, as arrays: a large study compares 40,000 pairs."""

    def __init__(self, read: Callable[[str], np.ndarray]) -> None:
        self._read = cache(read)
        self._labels = cache(lambda by: pd.factorize(read(by), sort=True))

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Sums":
        return cls(lambda name: table[name].to_numpy())

    def __getitem__(self, name: str) -> np.ndarray:
        return self._read(name)

    def where(self, wanted: np.ndarray) -> "Sums":
        rows = np.flatnonzero(wanted)
        return Sums(lambda name: self[name][rows])

    def split(self, by: str) -> Iterator[tuple[str, "Sums"]]:
        codes, labels = self._labels(by)
        return ((label, self.where(codes == code)) for code, label in enumerate(labels))

    def priced(self, *names: str) -> np.ndarray:
        return ~np.isnan(sum(self[column("square_bp", name)] for name in names))

    def totals(self, by: str, rows: np.ndarray, *columns: str) -> list[np.ndarray]:
        """The sorted labels of `by` among `rows`, and each one's totals of `columns`."""
        codes, labels = self._labels(by)
        present = np.flatnonzero(np.bincount(codes[rows]))
        sums = (np.bincount(codes[rows], self[name][rows])[present] for name in columns)
        return [labels[present], *sums]

    def pair(self, name: str, against: str, by: str, measure: str = "square_bp") -> Pair:
        squares = column(measure, name), column(measure, against)
        return Pair(*self.totals(by, self.priced(name, against), "n", *squares))


def active(table: pd.DataFrame, models: Sequence[Model]) -> list[Model]:
    """The models that priced any quote."""
    return [model for model in models if table[column("square_bp", model.name)].notna().any()]


def scored(table: pd.DataFrame, models: Sequence[Model]) -> pd.DataFrame:
    """The rows that every core model priced. No other model, nor an idle one, takes any away."""
    busy = active(table, models)
    core = [model for model in busy if model.core]
    priced = table[[column("square_bp", model.name) for model in core or busy]].notna()
    return table[priced.all(axis=1) if core else priced.any(axis=1)]


def pool_of(table: pd.DataFrame) -> Sums:
    return Sums.of(table[table["by"] == "ticker"])


def tickers_and_pool(table: pd.DataFrame) -> Iterator[tuple[str, Sums]]:
    pool = pool_of(table)
    yield from ((ticker_group(ticker), sums) for ticker, sums in pool.split("group"))
    yield POOLED, pool


def every_group(table: pd.DataFrame) -> Iterator[tuple[tuple[str, str], Sums]]:
    for by, bands in Sums.of(table[table["by"] != "ticker"]).split("by"):
        yield from (((by, band), sums) for band, sums in bands.split("group"))
    yield from ((("ticker", name), sums) for name, sums in tickers_and_pool(table))
