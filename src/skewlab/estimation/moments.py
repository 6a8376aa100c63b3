"""This module computes log-returns, and their sample moments over a rolling window."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from skewlab.models.base import TRADING_DAYS, Array


def log_returns(closes: pd.DataFrame, basis: str) -> pd.DataFrame:
    """Return `date, log_return` from one ticker's sorted closes; `basis` is adjusted or close."""
    if basis == "adjusted":
        growth = closes["adj_close"] / closes["adj_close"].shift()
    else:
        growth = closes["close"] * closes["split"] / closes["close"].shift()
    return pd.DataFrame({"date": closes["date"], "log_return": np.log(growth)}).iloc[1:]


def sample_moments(returns: Array, days_per_year: int = TRADING_DAYS) -> dict[str, Array]:
    """Compute moments along the last axis, as Excel's AVERAGE, STDEV, SKEW and KURT do.

    Volatility is per year; the others are of one day. Constant returns have no skewness (NaN).
    """
    n = returns.shape[-1]
    mean = returns.mean(axis=-1)
    centred = returns - mean[..., None]
    deviation = np.sqrt((centred * centred).sum(axis=-1) / (n - 1))
    z = centred / np.where(deviation > 1e-12, deviation, np.nan)[..., None]
    cubes = z * z * z
    kurtosis = (cubes * z).sum(axis=-1) * n * (n + 1) / (n - 1) - 3 * (n - 1) ** 2
    return {
        "mean_return": mean,
        "volatility": deviation * np.sqrt(days_per_year),
        "skewness": cubes.sum(axis=-1) * n / ((n - 1) * (n - 2)),
        "excess_kurtosis": kurtosis / ((n - 2) * (n - 3)),
    }


def windows_ending(
    returns: pd.DataFrame, dates: pd.Series, window: int
) -> tuple[np.ndarray, Array]:
    """Return the last row number and the returns of each full window that ends on a date."""
    last = pd.Index(returns["date"]).get_indexer(dates)
    last = last[last >= window - 1]
    if not len(last):
        return last, np.empty((0, window))
    return last, sliding_window_view(returns["log_return"].to_numpy(), window)[last - window + 1]


def window_moments(
    returns: pd.DataFrame, dates: pd.Series, window: int, days_per_year: int = TRADING_DAYS
) -> pd.DataFrame:
    """Compute one ticker's moments on each of `dates` that ends a full window of returns."""
    last, windows = windows_ending(returns, dates, window)
    ends = returns["date"].to_numpy()[last]
    moments = sample_moments(windows, days_per_year)
    return pd.DataFrame({"date": ends, "n_returns": window, **moments})


def skewness_interval(returns: Array, draws: int = 2000, block: int = 5) -> tuple[float, float]:
    """Return a 95% confidence interval for skewness, from a seeded circular block bootstrap.

    Blocks of a week keep volatile days together.
    """
    n = len(returns)
    starts = np.random.default_rng(0).integers(n, size=(draws, -(-n // block), 1))
    rows = ((starts + np.arange(block)) % n).reshape(draws, -1)[:, :n]
    low, high = np.nanquantile(sample_moments(returns[rows])["skewness"], [0.025, 0.975])
    return float(low), float(high)
