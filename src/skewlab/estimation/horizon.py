"""The step that fits each quote date's GARCH, and finds its moments at longer horizons."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from skewlab.estimation.garch import fit_garch, variances
from skewlab.formatting import format_count, format_list
from skewlab.frames import DAY_KEY, rows_on_days, split_by_ticker, warnings_table
from skewlab.models.base import Array
from skewlab.models.garch_process import GarchParameters, GarchProcess, VarianceChain

MOST_RETURNS = 2500
HORIZONS = (1, 5, 10, 21, 42, 63, 126, 252)  # trading days
FITTED = "fitted"
_FEWEST_RETURNS = 100
_ENOUGH_RETURNS = 1000
_FLOOR, _CAP = 0.01, 25.0  # times the sample variance
_MOMENTS = [f"{name}_{days}" for name in ("volatility", "skewness") for days in HORIZONS]
_COLUMNS = {"n_returns": "int64", "status": "str"} | dict.fromkeys(
    (*GarchParameters._fields, *_MOMENTS), "float64"
)


class Horizons(NamedTuple):
    horizon: pd.DataFrame
    warnings: pd.DataFrame


def histories(days: pd.DataFrame, returns: pd.DataFrame) -> Iterator[tuple[Any, Array]]:
    """Each row of `days`, with the returns that end on its date."""
    own = {
        ticker: (rows["date"], rows["log_return"].to_numpy())
        for ticker, rows in split_by_ticker(returns).items()
    }
    for day in days.itertuples():
        dates, values = own[day.ticker]
        yield day, values[: dates.searchsorted(day.date, side="right")][-MOST_RETURNS:]


def process_of(garch: GarchParameters, history: Array) -> GarchProcess:
    """What follows `history`. Its variance may rise to the cap, or as high as it has been."""
    path, usual = variances(garch, history), history.var()
    residuals = (history - garch.mean_return) / np.sqrt(path[:-1])
    return GarchProcess(garch, residuals, path[-1], _FLOOR * usual, max(_CAP * usual, path.max()))


def _status(process: GarchProcess) -> str:
    """Whether the expected variance stays within its limits for a year, left to itself."""
    garch, residuals, variance, floor, cap = process
    growth = garch.growth(residuals).mean() ** np.arange(HORIZONS[-1] + 1)
    later = variance * growth[-1] + garch.omega * growth[:-1].sum()
    if later > cap:
        return "explosive"
    return "collapsing" if min(variance, later) < floor else FITTED


def _fitted(history: Array) -> tuple[str, GarchProcess]:
    if len(history) < _FEWEST_RETURNS:
        status = "too few returns"
    elif garch := fit_garch(history):
        process = process_of(garch, history)
        if (status := _status(process)) == FITTED:
            return status, process
    else:
        status = "not converged"
    return status, process_of(
        GarchParameters(history.mean(), history.var(), 0.0, 0.0, 0.0), history
    )


def fit_daily_garch(returns: pd.DataFrame, moments: pd.DataFrame) -> pd.DataFrame:
    """A GJR-GARCH for each day of `moments`, from up to MOST_RETURNS returns that end on it.

    Unless `status` is "fitted", it says why the day falls back on a constant variance.
    """
    rows = []
    # On more threads BLAS rounds differently, and the search then ends at another point.
    with threadpool_limits(1):
        for day, history in histories(moments, returns):
            status, process = _fitted(history)
            _, deviation, skewness = VarianceChain(process).moments(HORIZONS)
            volatility = deviation * np.sqrt(day.days_per_year / np.array(HORIZONS))
            rows.append((len(history), status, *process.garch, *volatility, *skewness))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return moments[DAY_KEY].reset_index(drop=True).join(table)


def _doubts(horizon: pd.DataFrame) -> Iterator[str]:
    def share(rows: pd.DataFrame) -> tuple[str, str]:
        dates = horizon["ticker"].isin(rows["ticker"]).sum()
        return format_list(
            rows["ticker"].unique()
        ), f"{len(rows):,} of {format_count(dates, 'quote date')}"

    if len(short := horizon[horizon["n_returns"] < _ENOUGH_RETURNS]):
        tickers, dates = share(short)
        yield (
            f"{tickers}: GARCH has under {_ENOUGH_RETURNS:,} returns on {dates}, and as few as "
            f"{short['n_returns'].min():,}, so its skewness is uncertain. Give earlier closes: it "
            f"uses up to {MOST_RETURNS:,}."
        )
    if len(failed := horizon[horizon["status"] != FITTED]):
        tickers, dates = share(failed)
        why = "; ".join(f"{status}: {n:,}" for status, n in failed.groupby("status").size().items())
        yield (
            f"{tickers}: GARCH falls back on a constant variance on {dates} ({why}). The column "
            "status of horizon.csv says on which."
        )


def join_garch_fits(horizon: pd.DataFrame, panel: pd.DataFrame) -> Horizons:
    """The fits of the days that have quotes, and which are short of history or fell back."""
    horizon = rows_on_days(horizon, panel).sort_values(DAY_KEY, ignore_index=True)
    return Horizons(horizon, warnings_table(_doubts(horizon)))
