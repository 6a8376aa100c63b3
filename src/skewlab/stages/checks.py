"""Warn of doubtful closes, and put an interval on each ticker's latest skewness."""

from collections import defaultdict

import pandas as pd

from skewlab.estimation import checks
from skewlab.estimation.moments import skewness_interval, windows_ending
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import read_table
from skewlab.words import listed


def run(job: Job) -> Record:
    window, spots = job.settings["window"], job.record("chains")["tickers"]
    closes, returns = (
        dict(iter(read_table(job.path(name)).groupby("ticker"))) for name in ("closes", "returns")
    )
    intervals = {}
    tickers_by_warning = defaultdict(list)
    for ticker, moments in read_table(job.path("moments")).groupby("ticker"):
        last, windows = windows_ending(returns[ticker], moments["date"], window)
        intervals[ticker] = skewness_interval(windows[-1])
        first, end = last[0] - window + 1, last[-1] + 1
        own_spots = pd.Series(spots[ticker], dtype=float).rename(pd.Timestamp)
        for warning in (
            *checks.dominant_returns(returns[ticker], moments["date"], window),
            *checks.jumps(returns[ticker].iloc[first:end]),
            *checks.gaps(closes[ticker]["date"].iloc[first : end + 1]),
            *checks.spot_mismatches(closes[ticker], own_spots),
        ):
            tickers_by_warning[warning].append(ticker)
    for warning, tickers in tickers_by_warning.items():
        job.warn(f"{listed(tickers)}: {warning}")
    return {"skewness_intervals": intervals}
