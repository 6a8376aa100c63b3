"""Score the papers' models again with shorter and longer windows of past returns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.estimation.history import sparse_dates
from skewlab.estimation.moments import window_moments
from skewlab.evaluation.scoring.coverage import covered, gaps
from skewlab.evaluation.scoring.sums import MIN_PRICED_SHARE, POOLED, ticker_group
from skewlab.frames import DAY_KEY, split_by_ticker, unique_rows
from skewlab.models.base import MOMENTS, Array, Model
from skewlab.models.registry import PAPERS_MODELS

WINDOWS = (63, 126, 252, 504)  # trading days: a quarter, half a year, one year and two years
_COLUMNS = ["ticker", "window", "model", "n", "rmse_bp"]


def _daily_moments(days: pd.DataFrame, returns: pd.DataFrame, windows: Sequence[int]) -> Array:
    """Return moments shaped (windows, moments, days), with NaN where daily closes run out."""
    values, histories = (
        np.full((len(windows), len(MOMENTS), len(days)), np.nan),
        split_by_ticker(returns),
    )
    for ticker, rows in days.groupby("ticker").indices.items():
        dates, days_per_year = days["date"].iloc[rows], days["days_per_year"].iloc[rows[0]]
        for place, window in enumerate(windows):
            sparse, _ = sparse_dates(ticker, histories[ticker]["date"], dates, window)
            moments = window_moments(histories[ticker], dates[~sparse], window, days_per_year)
            covered_days = rows[pd.Index(dates).get_indexer(moments["date"])]
            values[place][:, covered_days] = [moments[name] for name in MOMENTS]
    return values


def sum_window_errors(
    prices: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
    window: int,
) -> pd.DataFrame:
    """Price every quote with each window of returns, and sum the squared errors.

    Parameters
    ----------
    prices
        A `tables.PRICES` table, or one partition of it.
    moments
        The `tables.MOMENTS` table of the same days.
    returns
        A `tables.RETURNS` table.
    models
        The study's models. Those of the papers are scored.
    window
        The study's own window, which is added to `WINDOWS`.

    Returns
    -------
    A `tables.WINDOW_SUMS` table.
    """
    windows = sorted({*WINDOWS, window})
    days, day_of_quote = unique_rows(prices[DAY_KEY])
    days = days.merge(moments[[*DAY_KEY, "days_per_year"]], how="left")
    daily = _daily_moments(days, returns, windows)
    available = np.isfinite(daily).all(axis=1)
    keys = prices[["ticker"]].assign(
        gaps=gaps({model.name: prices[model.name].to_numpy() for model in models}, models),
        available=((1 << np.arange(len(windows))) @ available)[day_of_quote],
    )
    groups, group = unique_rows(keys)
    contracts, (market, spot) = to_contracts(prices), prices[["market", "spot"]].to_numpy().T

    labels, squares = [], []
    for place, length in enumerate(windows):
        inputs = daily[place][:, day_of_quote]
        for model in (model for model in models if model.name in PAPERS_MODELS):
            errors = 1e4 * (model.price(contracts, *inputs) - market) / spot
            labels.append((length, model.name))
            squares.append(np.bincount(group, errors**2, len(groups)))
    table = pd.DataFrame(labels, columns=["window", "model"]).merge(
        groups.assign(n=np.bincount(group)), how="cross"
    )
    return table.assign(square_bp=np.ravel(squares)).dropna(subset="square_bp", ignore_index=True)


def _on_shared_quotes(sums: pd.DataFrame) -> pd.DataFrame:
    """Keep the windows that cover enough of the quotes, and the quotes that they all cover."""
    counts = sums.groupby("window")["n"].sum()
    kept = counts.index[counts >= MIN_PRICED_SHARE * counts.max()]
    sums = sums[sums["window"].isin(kept)]
    sums = sums[sums.groupby("available")["window"].transform("nunique") == len(kept)]
    return sums.groupby(["window", "model"], sort=False, as_index=False)[["n", "square_bp"]].sum()


def score_windows(sums: pd.DataFrame) -> pd.DataFrame:
    """Compute each model's RMSE under each window, for each ticker and for all pooled.

    A window counts as available if the closes go back far enough for at least half of the scored
    quotes. All windows are scored on the quotes that every available window covers.

    Parameters
    ----------
    sums
        A `tables.WINDOW_SUMS` table, stacked across partitions.

    Returns
    -------
    A `tables.WINDOWS` table.
    """
    sums = sums[covered(sums)]
    groups = [(ticker_group(str(ticker)), rows) for ticker, rows in sums.groupby("ticker")]
    table = pd.concat(
        _on_shared_quotes(rows).sort_values("window", kind="stable").assign(ticker=name)
        for name, rows in [*groups, (POOLED, sums)]
    )
    table["rmse_bp"] = np.sqrt(table["square_bp"] / table["n"])
    return table[_COLUMNS].reset_index(drop=True)
