"""Select the rows that every core model covered.

One partition cannot know whether a model priced nothing in the whole study. So each row records
which models it lacks, and the selection is made once the partitions are joined.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewlab.evaluation.scoring.sums import POOLED, ticker_group
from skewlab.models.base import Array, Model


def gaps(values: Mapping[str, Array], models: Sequence[Model]) -> np.ndarray | int:
    """Return a bit mask for each row, with a bit set for each core model that has no value."""
    core = [model.name for model in models if model.core]
    return sum(np.isnan(values[name]).astype("int64") << bit for bit, name in enumerate(core))


def covered(sums: pd.DataFrame) -> pd.Series:
    """Tell which rows lack only those models that covered nothing in the whole study."""
    return sums["gaps"] == np.bitwise_and.reduce(sums["gaps"].to_numpy("int64"))


def totals(sums: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """Sum `columns` by ticker and `keys`, and append the same sums for all tickers pooled."""
    by_ticker = sums.groupby(["ticker", *keys], sort=False, as_index=False)[columns].sum()
    pool = by_ticker.groupby(keys, sort=False, as_index=False)[columns].sum().assign(ticker=POOLED)
    by_ticker = by_ticker.sort_values("ticker", kind="stable")
    return pd.concat(
        [by_ticker.assign(ticker=by_ticker["ticker"].map(ticker_group)), pool], ignore_index=True
    )
