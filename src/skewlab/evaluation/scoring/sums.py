"""Read the tables of summed errors.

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
MIN_PRICED_SHARE = 0.5  # of the scored quotes: a model that priced fewer is ranked last


def column(measure: str, name: str) -> str:
    """Return the name of the column that holds one measure of one model."""
    return f"{measure}:{name}"


def ticker_group(ticker: str) -> str:
    """Return a ticker's name in the results. Allstate's ticker, ALL, is also the pool's name."""
    return f"{ticker} (ticker)" if ticker == POOLED else ticker


def relative_change(model_squares: float, rival_squares: float) -> float:
    """Return the relative change in RMSE, from two sums of squares over the same quotes."""
    return (
        float(np.sqrt(model_squares / rival_squares) - 1)
        if rival_squares
        else (np.inf if model_squares else 0.0)
    )


class PairedErrors(NamedTuple):
    """These are two models' sums of squares on the quotes that both priced, by date or group."""

    labels: np.ndarray
    n: Array
    model_squares: Array
    rival_squares: Array

    @property
    def change(self) -> float:
        """Return the model's RMSE over the rival's, less one."""
        return (
            relative_change(self.model_squares.sum(), self.rival_squares.sum())
            if len(self.n)
            else np.nan
        )

    @property
    def rmse(self) -> Array:
        """Return the model's RMSE and the rival's."""
        squares = np.array([self.model_squares.sum(), self.rival_squares.sum()])
        return np.sqrt(squares / self.n.sum()) if len(self.n) else squares * np.nan

    def differences(self, handicap: float = 1) -> Array:
        """Return the model's RMSE for each label, less `handicap` times the rival's."""
        return np.sqrt(self.model_squares / self.n) - handicap * np.sqrt(
            self.rival_squares / self.n
        )


class Sums:
    """This is a view of some rows of summed errors.

    It holds arrays and not a DataFrame for speed: a large study compares 40,000 pairs.
    """

    def __init__(self, read: Callable[[str], np.ndarray]) -> None:
        self._read = cache(read)
        self._labels = cache(lambda by: pd.factorize(read(by), sort=True))

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Sums":
        """Return a view of a whole table."""
        return cls(lambda name: table[name].to_numpy())

    def __getitem__(self, name: str) -> np.ndarray:
        return self._read(name)

    def where(self, wanted: np.ndarray) -> "Sums":
        """Return a view of the rows where the mask `wanted` is true."""
        rows = np.flatnonzero(wanted)
        return Sums(lambda name: self[name][rows])

    def split(self, by: str) -> Iterator[tuple[str, "Sums"]]:
        """Yield each value of the column `by`, in sorted order, with a view of its rows."""
        codes, labels = self._labels(by)
        return ((label, self.where(codes == code)) for code, label in enumerate(labels))

    def priced(self, *names: str) -> np.ndarray:
        """Tell which rows all the named models priced."""
        return ~np.isnan(sum(self[column("square_bp", name)] for name in names))

    def totals(self, by: str, rows: np.ndarray, *columns: str) -> list[np.ndarray]:
        """Return the sorted values of `by` among `rows`, and the totals of `columns` for each."""
        codes, labels = self._labels(by)
        present = np.flatnonzero(np.bincount(codes[rows]))
        sums = (np.bincount(codes[rows], self[name][rows])[present] for name in columns)
        return [labels[present], *sums]

    def pair(self, name: str, against: str, by: str, measure: str = "square_bp") -> PairedErrors:
        """Sum two models' squared errors for each value of `by`, on the quotes that both priced."""
        squares = column(measure, name), column(measure, against)
        return PairedErrors(*self.totals(by, self.priced(name, against), "n", *squares))


def active_models(table: pd.DataFrame, models: Sequence[Model]) -> list[Model]:
    """Return the models that priced at least one quote."""
    return [model for model in models if table[column("square_bp", model.name)].notna().any()]


def scored_rows(table: pd.DataFrame, models: Sequence[Model]) -> pd.DataFrame:
    """Keep the rows that every core model priced, apart from models that priced nothing.

    `models.base.CORE` lists the core models. In a study with none, any model's price will do.
    """
    active = active_models(table, models)
    core = [model for model in active if model.core]
    priced = table[[column("square_bp", model.name) for model in core or active]].notna()
    return table[priced.all(axis=1) if core else priced.any(axis=1)]


def pool_of(table: pd.DataFrame) -> Sums:
    """Return a view that counts every quote once: the rows that are grouped by ticker."""
    return Sums.of(table[table["by"] == "ticker"])


def tickers_and_pool(table: pd.DataFrame) -> Iterator[tuple[str, Sums]]:
    """Yield each ticker's name and rows, and then those of all tickers pooled."""
    pool = pool_of(table)
    yield from ((ticker_group(ticker), sums) for ticker, sums in pool.split("group"))
    yield POOLED, pool


def every_group(table: pd.DataFrame) -> Iterator[tuple[tuple[str, str], Sums]]:
    """Yield the rows of each maturity band, moneyness band and ticker, and of the pool."""
    for by, bands in Sums.of(table[table["by"] != "ticker"]).split("by"):
        yield from (((by, band), sums) for band, sums in bands.split("group"))
    yield from ((("ticker", name), sums) for name, sums in tickers_and_pool(table))
