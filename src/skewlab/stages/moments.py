"""Moments of the window of returns that ends on each quote date."""

import pandas as pd

from skewlab.errors import InputError
from skewlab.estimation.moments import window_moments
from skewlab.stages.job import Job
from skewlab.stages.parts import read_table, write_csv, write_table
from skewlab.words import counted

_MOST_SHOWN = 5


def _shortfall(ticker: str, returns: pd.DataFrame, dates: pd.DatetimeIndex, window: int) -> str:
    """Why some of a ticker's quote dates have no moments; empty if holidays are the only cause."""
    first, last = returns["date"].min(), returns["date"].max()
    counts = returns["date"].searchsorted(dates, side="right")
    short = dates[counts < window]
    if len(short):
        return (
            f"{ticker}: the history is too short for {counted(len(short), 'quote date')}: the "
            f"closes give {counted(counts[len(short) - 1], 'return')} up to {short[-1]:%Y-%m-%d}, "
            f"and window is {window}. Give earlier closes, or lower window."
        )
    if dates[-1] > last or not dates.isin(returns["date"]).any():
        lacking = dates[~dates.isin(returns["date"])]
        remedy = "Give closes that include the quote dates."
        if lacking[-1].day_of_week > 4:
            remedy = f"That is a {lacking[-1]:%A}: give the Friday before as the chain's `date`."
        return (
            f"{ticker}: there is no close for the quotes of {lacking[-1]:%Y-%m-%d}; returns run "
            f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}. {remedy}"
        )
    return ""


def run(job: Job) -> None:
    window, returns = job.settings["window"], read_table(job.path("returns"))
    rows_of, failed = returns.groupby("ticker").indices, job.record("closes")["failures"]
    tables = []
    problems: list[str] = []
    for ticker, days in job.record("chains")["tickers"].items():
        if ticker in failed:
            continue
        own, dates = returns.iloc[rows_of.get(ticker, [])], pd.to_datetime(sorted(days))
        moments = window_moments(own, dates, window)
        if moments["skewness"].isna().any():
            date = moments["date"][moments["skewness"].isna()].iloc[0]
            raise InputError(
                f"closes: {ticker} does not move in the {window} returns to {date:%Y-%m-%d}, so "
                "it has no skewness. Check that the right column is read: skewlab inspect FILE."
            )
        moments.insert(0, "ticker", ticker)
        tables.append(moments)
        problems += filter(None, [_shortfall(ticker, own, dates, window)])
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        raise InputError("closes: " + "\n".join(problems[:_MOST_SHOWN]))
    for problem in problems:
        job.warn(problem)
    write_table(job.outputs["table"], table)
    write_csv(job.outputs["csv"], table)
