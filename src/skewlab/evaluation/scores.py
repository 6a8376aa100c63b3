"""Pricing errors, summed by day so that a panel of any size is scored one part at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.market.contracts import contracts_of
from skewlab.models.base import Array, Contracts
from skewlab.models.inversion import black_volatility, price_bounds

POOLED = "ALL"
MONEYNESS = ["below 0.90", "0.90 to 0.97", "0.97 to 1.03", "1.03 to 1.10", "1.10 and above"]
MATURITY = ["up to 30", "31 to 60", "61 to 91", "92 to 182", "over 182"]
KEYS = ["by", "group", "date", "model"]
SUMS = ["n", "error", "absolute", "square", "square_bp", "n_iv", "square_iv", "n_spread", "inside"]


def ticker_group(ticker: str) -> str:
    """Allstate's ticker is the name of the pool."""
    return f"{ticker} (ticker)" if ticker == POOLED else ticker


def _volatility(contracts: Contracts, price: Array) -> Array:
    """A price below its bound counts as zero volatility: leaving it out would reward the model."""
    return black_volatility(contracts, np.maximum(price, price_bounds(contracts)[0]))


def _terms(prices: pd.DataFrame, models: Sequence[str]) -> dict[str, list[Array]]:
    """For each model, every quote's share of each of SUMS."""
    contracts = contracts_of(prices)
    market, spot, bid, ask, premium = (
        prices[column].to_numpy() for column in ("market", "spot", "bid", "ask", "early_exercise")
    )
    market_volatility = _volatility(contracts, market)
    terms = {}
    for name in models:
        price = prices[name].to_numpy()
        error = price - market
        miss = _volatility(contracts, price) - market_volatility
        terms[name] = [
            np.ones_like(error),
            error,
            np.abs(error),
            error**2,
            (1e4 * error / spot) ** 2,
            np.isfinite(miss),
            np.nan_to_num(miss**2),
            np.isfinite(bid + ask),
            (price + premium >= bid) & (price + premium <= ask),
        ]
    return terms


def error_sums(prices: pd.DataFrame, models: Sequence[str]) -> pd.DataFrame:
    """KEYS and SUMS for one ticker's quotes that all `models` priced."""
    prices = prices.dropna(subset=list(models))
    day, dates = pd.factorize(prices["date"])
    moneyness, days = prices["strike"] / prices["forward"], (prices["years"] * 365).round()
    groupings = {
        "ticker": (np.zeros_like(day), [ticker_group(name) for name in prices["ticker"].unique()]),
        "moneyness": (np.digitize(moneyness, [0.9, 0.97, 1.03, 1.1]), MONEYNESS),
        "maturity": (np.digitize(days, [30, 60, 91, 182], right=True), MATURITY),
    }
    terms = _terms(prices, models)
    tables = []
    for by, (group, labels) in groupings.items():
        cell, size = group * len(dates) + day, len(labels) * len(dates)
        sums = [[np.bincount(cell, term, size) for term in terms[name]] for name in models]
        index = pd.MultiIndex.from_product(
            [models, labels, dates], names=["model", "group", "date"]
        )
        values = np.array(sums, dtype=float).transpose(0, 2, 1).reshape(-1, len(SUMS))
        tables.append(pd.DataFrame(values, index, SUMS).reset_index().assign(by=by))
    table = pd.concat(tables)
    return table.loc[table["n"] > 0, KEYS + SUMS]


def pooled(sums: pd.DataFrame) -> pd.DataFrame:
    """Add up the parts' sums, and add the pool of all tickers."""
    everyone = sums[sums["by"] == "ticker"].assign(group=POOLED)
    return pd.concat([sums, everyone]).groupby(KEYS, as_index=False).sum()


def measures(totals: pd.DataFrame) -> pd.DataFrame:
    """The scores of rows of SUMS. Errors are model less market."""
    n = totals["n"].where(totals["n"] > 0)
    return pd.DataFrame(
        {
            "n": totals["n"].fillna(0).astype(int),
            "mse": totals["square"] / n,
            "rmse": np.sqrt(totals["square"] / n),
            "mae": totals["absolute"] / n,
            "bias": totals["error"] / n,
            "rmse_bp": np.sqrt(totals["square_bp"] / n),
            "rmse_iv": np.sqrt(totals["square_iv"] / totals["n_iv"]),
            "inside_spread": totals["inside"] / totals["n_spread"],
        }
    )


def score_table(sums: pd.DataFrame, tickers: Sequence[str], models: Sequence[str]) -> pd.DataFrame:
    """A row for every ticker and model, with n = 0 where nothing could be scored."""
    totals = sums[sums["by"] == "ticker"].groupby(["group", "model"])[SUMS].sum()
    groups = [*map(ticker_group, tickers), POOLED]
    every = pd.MultiIndex.from_product([groups, models], names=["ticker", "model"])
    return measures(totals.reindex(every)).reset_index()
