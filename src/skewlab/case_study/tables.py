"""Build the case study's tables: the papers' models against each ticker's last day of quotes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab import tables
from skewlab.case_study.models import PAPER_MODELS
from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.frames import DAY_KEY, RowConditions, concat_tables, rows_on_days, split_by_ticker
from skewlab.models.gc3 import q3

ALL_QUOTES, UNFLAGGED_QUOTES = "all", "unflagged"


class CaseStudy(NamedTuple):
    """Holds the case study's tables, under the names of their result files."""

    case_study: pd.DataFrame
    case_study_inputs: pd.DataFrame
    case_study_mse: pd.DataFrame
    case_study_closes: pd.DataFrame


def squared_error(model: str) -> str:
    """Return the name of the column that holds a model's squared errors."""
    return f"{model}_squared_error"


def _quotes(prices: pd.DataFrame) -> pd.DataFrame:
    table = prices.reindex(columns=[*SLICE_KEY[:3], "kind", "strike", "market", *PAPER_MODELS])
    table.insert(6, "q3", q3(to_contracts(prices), prices["volatility"].to_numpy()))
    errors = {squared_error(name): (table[name] - table["market"]) ** 2 for name in PAPER_MODELS}
    details = prices[["flag", "trade_age_days", "early_exercise", "root"]]
    return table.assign(**errors, **details)[list(tables.CASE_STUDY.columns)]


def _window_closes(
    moments: pd.DataFrame, closes: pd.DataFrame, returns: pd.DataFrame, *, adjusted: bool
) -> pd.DataFrame:
    """Select the closes from which each ticker's moments were estimated."""
    histories = split_by_ticker(
        closes.merge(returns[[*DAY_KEY, "log_return"]], on=DAY_KEY, how="left")
    )
    table = concat_tables(
        histories[ticker][histories[ticker]["date"] <= date].tail(n_returns + 1)
        for ticker, date, n_returns in moments[[*DAY_KEY, "n_returns"]].itertuples(index=False)
    )
    if adjusted:
        table = table.assign(close=table["adj_close"], split=1.0)
    # The first close only starts the first return: its own return lies outside the window.
    log_return = table["log_return"].where(table.duplicated("ticker"))
    return table[[*DAY_KEY, "close", "split"]].assign(log_return=log_return, adjusted=adjusted)


def return_statistics(returns: pd.Series) -> dict[str, float]:
    """Describe daily returns, and test their normality by Jarque and Bera's test."""
    values = returns.dropna().to_numpy()
    z = (values - values.mean()) / values.std()
    statistic = len(z) / 6 * (np.mean(z**3) ** 2 + (np.mean(z**4) - 3) ** 2 / 4)
    return {
        "median_return": float(np.median(values)),
        "min_return": values.min(),
        "max_return": values.max(),
        "std_return": values.std(ddof=1),
        "jarque_bera": statistic,
        "jarque_bera_p": np.exp(-statistic / 2),  # the tail of a chi-square with two degrees
    }


def _inputs(prices: pd.DataFrame, moments: pd.DataFrame, closes: pd.DataFrame) -> pd.DataFrame:
    terms = dict.fromkeys(["rate", "years", "forward", "forward_source"], "first")
    slices = prices.groupby(SLICE_KEY, as_index=False).agg({"spot": "median"} | terms)
    statistics = pd.DataFrame(
        {"ticker": ticker, **return_statistics(returns)}
        for ticker, returns in closes.groupby("ticker")["log_return"]
    )
    table = slices.merge(moments, on=DAY_KEY).merge(statistics, on="ticker")
    # The moments lack their columns without announcement days, unless the study has earnings dates.
    return table.reindex(columns=list(tables.CASE_STUDY_INPUTS.columns))


def mean_squared_errors(quotes: pd.DataFrame) -> dict[str, dict[str, object]]:
    """Compute `n`, each model's MSE and the `winner`, for all quotes and for the unflagged ones."""
    squares = quotes[list(map(squared_error, PAPER_MODELS))].set_axis(PAPER_MODELS, axis=1)
    subsets = {ALL_QUOTES: squares, UNFLAGGED_QUOTES: squares[quotes["flag"] == ""]}
    return {
        subset: {"n": len(rows), **rows.mean(), "winner": rows.mean().idxmin() if len(rows) else ""}
        for subset, rows in subsets.items()
    }


def build_case_study(
    read_prices: Callable[[RowConditions], pd.DataFrame],
    panel: pd.DataFrame,
    moments: pd.DataFrame,
    closes: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    basis: str,
) -> CaseStudy:
    """Tabulate the first paper's case study for each ticker's last priced date.

    Parameters
    ----------
    read_prices
        Reads the rows of `tables.PRICES` that meet some conditions.
    panel
        A `tables.PANEL` table, which says which dates were priced.
    moments
        A `tables.MOMENTS` table.
    closes
        A `tables.CLOSES` table.
    returns
        A `tables.RETURNS` table.
    basis
        The config's `returns`: "adjusted" if dividends count towards a return, or else "close".

    Returns
    -------
    The `tables.CASE_STUDY`, `tables.CASE_STUDY_INPUTS`, `tables.CASE_STUDY_MSE` and
    `tables.CASE_STUDY_CLOSES` tables. A model that the study lacks has empty columns.
    """
    days = panel[panel["priced"]].groupby("ticker", as_index=False)["date"].max()
    prices = read_prices([("date", "in", list(days["date"].unique()))])
    moments = days.merge(moments, on=DAY_KEY)
    prices = rows_on_days(prices, days).merge(moments[[*DAY_KEY, "volatility"]], on=DAY_KEY)
    # Puts come first, so that out-of-the-money quotes run from the lowest strike to the highest.
    order = [*SLICE_KEY, "kind", "strike"]
    prices = prices.sort_values(
        order, ascending=[key != "kind" for key in order], ignore_index=True
    )
    quotes = _quotes(prices)
    window = _window_closes(moments, closes, returns, adjusted=basis == "adjusted")
    mse = pd.DataFrame(
        {"ticker": ticker, "date": date, "quotes": subset, **row}
        for (ticker, date), rows in quotes.groupby(DAY_KEY)
        for subset, row in mean_squared_errors(rows).items()
    )
    return CaseStudy(quotes, _inputs(prices, moments, window), mse, window)
