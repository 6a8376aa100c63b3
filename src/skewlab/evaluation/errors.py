"""Pricing errors, summed by day so that a panel of any size is scored one part at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.frames import stacked
from skewlab.market.contracts import contracts_of
from skewlab.models.base import Array, Contracts, Model
from skewlab.models.inversion import black_volatility, price_bounds

MONEYNESS = ["below 0.90", "0.90 to 0.97", "0.97 to 1.03", "1.03 to 1.10", "1.10 and above"]
MATURITY = ["up to 30", "31 to 60", "61 to 91", "92 to 182", "over 182"]
SUMS = ["n", "error", "absolute", "square", "square_bp", "n_iv", "square_iv", "n_spread", "inside"]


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


def error_sums(
    prices: pd.DataFrame, moments: pd.DataFrame, returns: pd.DataFrame, *, models: Sequence[Model]
) -> pd.DataFrame:
    """SUMS for each `by, group, date, model`, and for each set of models that priced a quote.

    `priced` has a 1 or a 0 for each model, so the quotes in common can be chosen afterwards.
    """
    names = [model.name for model in models]
    known = prices[names].notna().to_numpy()
    pattern = prices[names].notna().groupby(names).ngroup().to_numpy()
    firsts = np.unique(pattern, return_index=True)[1]
    patterns = np.array(["".join(map(str, row)) for row in known[firsts].astype(int)])
    moneyness, days = prices["strike"] / prices["forward"], (prices["years"] * 365).round()
    groupings = {
        "ticker": pd.factorize(prices["ticker"]),
        "moneyness": (np.digitize(moneyness, [0.9, 0.97, 1.03, 1.1]), MONEYNESS),
        "maturity": (np.digitize(days, [30, 60, 91, 182], right=True), MATURITY),
    }
    terms, tables = _terms(prices, names), []
    for by, (group, labels) in groupings.items():
        keys = pd.DataFrame({"group": group, "date": prices["date"], "priced": pattern})
        cell = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        keys = keys.drop_duplicates()
        keys = keys.assign(group=np.array(labels)[keys["group"]], priced=patterns[keys["priced"]])
        for number, name in enumerate(names):
            sums = {
                key: np.bincount(cell, term) for key, term in zip(SUMS, terms[name], strict=True)
            }
            table = keys.assign(by=by, model=name, **sums)
            tables.append(table[table["priced"].str[number] == "1"])
    return stacked(tables)
