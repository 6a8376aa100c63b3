"""Fits each quote date's GARCH, and computes its moments at longer horizons."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from skewlab.estimation.earnings import EarningsCalendar, is_single_stock
from skewlab.estimation.garch import fit_garch, fit_long_run_component, recent_variances, variances
from skewlab.formatting import format_count, format_list
from skewlab.frames import DAY_KEY, rows_on_days, split_by_ticker, warnings_table
from skewlab.models.base import Array
from skewlab.models.garch_process import GarchParameters, GarchProcess, VarianceChain

MAX_RETURNS = 2500
HORIZONS = (1, 5, 10, 21, 42, 63, 126, 252)  # trading days
FITTED = "fitted"
_MIN_RETURNS = 100
_RELIABLE_RETURNS = 1000
_FLOOR, _CAP = 0.01, 25.0  # times the sample variance
_MOMENTS = [f"{name}_{days}" for name in ("volatility", "skewness") for days in HORIZONS]
_COLUMNS = {"n_returns": "int64", "status": "str"} | dict.fromkeys(
    (*GarchParameters._fields, *_MOMENTS), "float64"
)


class Horizons(NamedTuple):
    """Holds a study's GARCH fits, and the warnings about them."""

    horizon: pd.DataFrame
    warnings: pd.DataFrame


def return_histories(
    days: pd.DataFrame, returns: pd.DataFrame, earnings: EarningsCalendar | None = None
) -> Iterator[tuple[Any, Array]]:
    """Yield each row of `days` with the returns that end on its date.

    They omit the days of `earnings` announcements, once the variance of those can be estimated.
    """
    by_ticker = {
        ticker: (rows["date"].to_numpy(), rows["log_return"].to_numpy())
        for ticker, rows in split_by_ticker(returns).items()
    }
    for day in days.itertuples():
        dates, values = by_ticker[day.ticker]
        history = values[: dates.searchsorted(day.date.to_datetime64(), side="right")]
        known = earnings.as_of(day.ticker, day.date) if earnings else None
        if known and np.isfinite(known.jump_variance):
            history = history[known.is_ordinary]
        yield day, history[-MAX_RETURNS:]


def process_of(garch: GarchParameters, history: Array) -> GarchProcess:
    """Build the process that follows `history`, with a cap of at least its highest variance."""
    path, sample_variance = variances(garch, history), history.var()
    residuals = (history - garch.mean_return) / np.sqrt(path[:-1])
    floor, cap = _FLOOR * sample_variance, max(_CAP * sample_variance, path.max())
    recent = recent_variances(history)[-1] if garch.delta else 0.0
    return GarchProcess(garch, residuals, path[-1], floor, cap, recent)


def _status(process: GarchProcess) -> str:
    """Say whether the expected variance stays between the floor and the cap for a year."""
    garch, residuals, variance, floor, cap, _ = process
    growth = garch.growth(residuals).mean() ** np.arange(HORIZONS[-1] + 1)
    later = variance * growth[-1] + process.intercept * growth[:-1].sum()
    if later > cap:
        return "explosive"
    return "collapsing" if min(variance, later) < floor else FITTED


def fit_process(
    history: Array, *, symmetric: bool = False, single_stock: bool = False
) -> tuple[str, GarchProcess]:
    """Fit a GARCH to daily log-returns, and return its status and the process that follows them.

    A status other than `FITTED` says why the process has a constant variance instead. A
    `symmetric` fit has gamma = 0. The long-run variance of a `single_stock` may follow the last
    year's, if there are enough returns to estimate that.
    """
    if len(history) < _MIN_RETURNS:
        status = "too few returns"
    elif garch := fit_garch(history, symmetric=symmetric):
        if single_stock and len(history) >= _RELIABLE_RETURNS:
            garch = fit_long_run_component(history, garch, symmetric=symmetric)
        process = process_of(garch, history)
        if (status := _status(process)) == FITTED:
            return status, process
    else:
        status = "not converged"
    return status, process_of(
        GarchParameters(history.mean(), history.var(), 0.0, 0.0, 0.0), history
    )


def fit_daily_garch(
    returns: pd.DataFrame, moments: pd.DataFrame, earnings: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Fit a GJR-GARCH for each quote date, to at most `MAX_RETURNS` returns that end on it.

    Parameters
    ----------
    returns
        A `tables.RETURNS` table.
    moments
        A `tables.MOMENTS` table, which gives the tickers and dates to fit.
    earnings
        A `tables.EARNINGS_CALENDAR` table. The returns of its announcements are left out.

    Returns
    -------
    A `tables.HORIZON` table. A `status` other than "fitted" says why that date falls back on a
    constant variance.
    """
    rows, calendar = [], EarningsCalendar(earnings, returns)
    # On more threads BLAS rounds differently, and the search then ends at another point.
    with threadpool_limits(1):
        for day, history in return_histories(moments, returns, calendar):
            status, process = fit_process(history, single_stock=is_single_stock(day.ticker))
            _, deviation, skewness = VarianceChain(process).moments(HORIZONS)
            volatility = deviation * np.sqrt(day.days_per_year / np.array(HORIZONS))
            rows.append((len(history), status, *process.garch, *volatility, *skewness))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return moments[DAY_KEY].reset_index(drop=True).join(table)


def _garch_warnings(horizon: pd.DataFrame) -> Iterator[str]:
    def describe(rows: pd.DataFrame) -> tuple[str, str]:
        dates = horizon["ticker"].isin(rows["ticker"]).sum()
        return format_list(
            rows["ticker"].unique()
        ), f"{len(rows):,} of {format_count(dates, 'quote date')}"

    if len(short := horizon[horizon["n_returns"] < _RELIABLE_RETURNS]):
        tickers, dates = describe(short)
        yield (
            f"{tickers}: GARCH has under {_RELIABLE_RETURNS:,} returns on {dates}, and as few as "
            f"{short['n_returns'].min():,}, so its skewness is uncertain. Give earlier closes: it "
            f"uses up to {MAX_RETURNS:,}."
        )
    if len(failed := horizon[horizon["status"] != FITTED]):
        tickers, dates = describe(failed)
        why = "; ".join(f"{status}: {n:,}" for status, n in failed.groupby("status").size().items())
        yield (
            f"{tickers}: GARCH falls back on a constant variance on {dates} ({why}). The column "
            "status of horizon.csv says on which."
        )


def join_garch_fits(horizon: pd.DataFrame, panel: pd.DataFrame) -> Horizons:
    """Keep the GARCH fits of the dates that have quotes, and warn of the unreliable ones.

    Parameters
    ----------
    horizon
        The tables of `fit_daily_garch`, concatenated over the partitions.
    panel
        A `tables.PANEL` table.

    Returns
    -------
    A `tables.HORIZON` table, and warnings about short histories and failed fits.
    """
    horizon = rows_on_days(horizon, panel).sort_values(DAY_KEY, ignore_index=True)
    return Horizons(horizon, warnings_table(_garch_warnings(horizon)))
