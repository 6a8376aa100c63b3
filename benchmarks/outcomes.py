"""Time a study of closes alone against `arch`, and against a tenth of its tickers."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from time import process_time

import numpy as np
from arch import arch_model
from threadpoolctl import threadpool_limits

import skewlab
from skewlab.estimation.horizon import MAX_RETURNS
from tests.outcomes import markets

YEARS, TICKERS = 30, 10


def _time_study(path: Path, log_returns: np.ndarray) -> tuple[float, np.ndarray]:
    """Return a whole study's CPU seconds, and the number of returns behind each forecast."""
    markets.closes_of(log_returns)[["ticker", "date", "close"]].to_csv(path, index=False)
    start = process_time()
    with warnings.catch_warnings(action="ignore"):
        result = skewlab.run_study(chains="none", closes=str(path))
    return process_time() - start, result.outcome_periods["n_returns"].to_numpy()


def _time_arch(log_returns: np.ndarray, counts: np.ndarray) -> float:
    start = process_time()
    for count in counts:
        for asymmetric_terms in (0, 1):
            percent = 100 * log_returns[:count][-MAX_RETURNS:]
            arch_model(percent, o=asymmetric_terms, rescale=False).fit(disp="off")
    return process_time() - start


def run(scratch: Path) -> Iterator[str]:
    """Yield the two ratios of CPU time."""
    shocks = np.random.default_rng(0).standard_t(7, (252 * YEARS, TICKERS)) * np.sqrt(5 / 7)
    log_returns = 3e-4 + markets.garch_returns(shocks, *markets.ASYMMETRIC)
    with threadpool_limits(1):
        # Neither side is charged for its imports.
        _, counts = _time_study(scratch / "warm.csv", log_returns[:300, :1])
        _time_arch(log_returns[:, 0], counts)
        one, counts = _time_study(scratch / "one.csv", log_returns[:, :1])
        arch = _time_arch(log_returns[:, 0], counts)
        many, _ = _time_study(scratch / "many.csv", log_returns)
    yield (
        f"{YEARS} years of one ticker take {one / arch:.2f} times as long as arch's "
        f"{2 * len(counts)} fits alone: {one:.1f} s against {arch:.1f} s"
    )
    yield f"{TICKERS} tickers take {many / one:.1f} times as long as one: {many:.1f} s"
