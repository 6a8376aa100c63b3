"""Recompute the first paper's moments from daily closes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.papers.cells import mark_reproduced
from skewlab.papers.printed import FIRST_CLOSE, LAST_CLOSE, RETURNS, STOCKS
from skewlab.papers.result import ALL, AuditResult, Facts
from skewlab.papers.utama import pricing

# Half a printed digit, but looser for skewness: vendors store a close of 70.11 as 70.110001.
_TOLERANCES = {"mean_return": 5e-9, "volatility": pricing.VOLATILITY_ROUNDING, "skewness": 5e-5}
_REMEDY = (
    f"The first paper needs daily closes from {FIRST_CLOSE} to {LAST_CLOSE}. Point `papers.closes` "
    "at files that cover those dates, or set `papers: true` to leave out the checks on closes."
)


def select_windows(closes: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Select the year of closes behind the paper's moments, for each of its stocks in `closes`."""
    return {ticker: _window(ticker, closes[ticker]) for ticker in STOCKS if ticker in closes}


def _window(ticker: str, closes: pd.DataFrame) -> pd.DataFrame:
    last = pd.Timestamp(LAST_CLOSE)
    if not (closes["date"] == last).any():
        raise InputError(f"{ticker} has no close on {LAST_CLOSE}. {_REMEDY}")
    window = closes[closes["date"] <= last].tail(RETURNS + 1).reset_index(drop=True)
    if len(window) <= RETURNS:
        raise InputError(
            f"{ticker} has only {len(window)} of the {RETURNS + 1} closes that end on "
            f"{LAST_CLOSE}. {_REMEDY}"
        )
    if np.isnan(estimate_moments(window)["skewness"]):
        raise InputError(f"The returns of {ticker} never vary, so they have no skewness. {_REMEDY}")
    return window


def estimate_moments(window: pd.DataFrame) -> dict[str, float]:
    """Estimate the mean, volatility and skewness of the log-returns in a window of closes."""
    estimates = window_moments(log_returns(window, "close"), window["date"].tail(1), RETURNS)
    return {name: float(estimates[name].iloc[0]) for name in _TOLERANCES}


def moments_by_stock(windows: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate the moments of each window, indexed by ticker."""
    rows = [estimate_moments(window) for window in windows.values()]
    return pd.DataFrame(rows, index=list(windows), columns=list(_TOLERANCES), dtype=float)


def implied_first_close(stock: pd.Series) -> float:
    """Compute the first close that a stock's printed mean return and last close imply."""
    return round(float(stock["spot"] * np.exp(-RETURNS * stock["mean_return"])), 2)


def with_first_close(window: pd.DataFrame, close: float) -> pd.DataFrame:
    """Return a copy of `window` with its first close replaced."""
    return window.assign(close=[close, *window["close"].iloc[1:]])


def moment_cells(windows: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each printed moment beside the one that the closes give."""
    stocks = pricing.printed_stocks()
    rows = [
        (ticker, "inputs", name, stocks.at[ticker, name], value, _TOLERANCES[name], "daily closes")
        for ticker, window in windows.items()
        for name, value in estimate_moments(window).items()
    ]
    columns = ["table", "row", "quantity", "printed", "recomputed", "tolerance", "basis"]
    return mark_reproduced(pd.DataFrame(rows, columns=columns))


def check_moments(puts: pd.DataFrame, windows: Mapping[str, pd.DataFrame]) -> AuditResult:
    """Check the printed moments against the closes, and whether one wrong close explains a gap."""
    facts: Facts = {ALL: {"returns": RETURNS}}
    for ticker, stock in pricing.printed_stocks().iterrows():
        facts[ticker] = {
            **{f"printed_{name}": stock[name] for name in _TOLERANCES},
            "spot": stock["spot"],
            "implied_first_close": implied_first_close(stock),
        }
        if ticker in windows:
            facts[ticker] |= _compare_with_printed(
                stock, windows[ticker], puts[puts["ticker"] == ticker]
            )
    return AuditResult.from_cases(
        "Do the moments match the stocks' closes?",
        "stocks",
        (facts[ticker]["matches"] for ticker in windows),
        facts,
        untested=len(STOCKS) - len(windows),
    )


def _compare_with_printed(
    stock: pd.Series, window: pd.DataFrame, puts: pd.DataFrame
) -> dict[str, float]:
    def as_printed(estimates: dict[str, float]) -> bool:
        return all(
            abs(estimates[name] - stock[name]) <= tolerance
            for name, tolerance in _TOLERANCES.items()
        )

    def price_gap(estimates: dict[str, float]) -> float:
        return pricing.largest_gap(puts, pricing.reprice(puts.assign(**estimates))).item()

    altered = with_first_close(window, implied_first_close(stock))
    real, implied = estimate_moments(window), estimate_moments(altered)
    returns = log_returns(window, "close")["log_return"]
    return {
        **real,
        "matches": as_printed(real),
        "largest_gap_from_closes": price_gap(real),
        "same_dates": window["date"].iloc[0].date() == FIRST_CLOSE,
        "same_spot": abs(window["close"].iloc[-1] - stock["spot"]) < 0.005,
        "first_close": window["close"].iloc[0],
        "last_close": window["close"].iloc[-1],
        "first_return": returns.iloc[0],
        "largest_return": returns.abs().max(),
        "implied_first_return": log_returns(altered, "close")["log_return"].iloc[0],
        "volatility_with_implied_close": implied["volatility"],
        "skewness_with_implied_close": implied["skewness"],
        "largest_gap_with_implied_close": price_gap(implied),
        "explained": as_printed(implied) and not as_printed(real),
    }
