"""Keeping to the rows that every core model covered, when no partition knows which were idle."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewlab.evaluation.scoring.sums import POOLED, ticker_group
from skewlab.models.base import Array, Model


def gaps(values: Mapping[str, Array], models: Sequence[Model]) -> np.ndarray | int:
    """For each row, a bit for each core model that has no value there."""
    core = [model.name for model in models if model.core]
    return sum(np.isnan(values[name]).astype("int64") << bit for bit, name in enumerate(core))


def covered(sums: pd.DataFrame) -> pd.Series:
    """Whether a row's only `gaps` are those of models that covered nothing at all."""
    return sums["gaps"] == np.bitwise_and.reduce(sums["gaps"].to_numpy("int64"))


def totals(sums: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """`columns` summed by ticker and `keys`, and then for the pool of all tickers."""
    own = sums.groupby(["ticker", *keys], sort=False, as_index=False)[columns].sum()
    pool = own.groupby(keys, sort=False, as_index=False)[columns].sum().assign(ticker=POOLED)
    own = own.sort_values("ticker", kind="stable")
    return pd.concat([own.assign(ticker=own["ticker"].map(ticker_group)), pool], ignore_index=True)
