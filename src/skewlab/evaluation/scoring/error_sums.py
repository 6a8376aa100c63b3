"""Sum the pricing errors, so that a panel of any size is scored one partition at a time."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.evaluation.questions import answerable
from skewlab.evaluation.scoring.controls import level_control_name, placebo_terms, same_level
from skewlab.evaluation.scoring.sums import SQUARES, column
from skewlab.frames import concat_tables, unique_rows
from skewlab.models.base import VOLATILITY_BOUNDS, Array, Contracts, Model
from skewlab.models.inversion import floored_volatility
from skewlab.threads import thread_map

MONEYNESS = ["below 0.90", "0.90 to 0.97", "0.97 to 1.03", "1.03 to 1.10", "1.10 and above"]
MATURITY = ["up to 30", "31 to 60", "61 to 91", "92 to 182", "over 182"]
MATURITY_LIMITS = [30, 60, 91, 182]
MAX_OUTLIERS = 10
_ONLY_IN_TOTAL = ("error:", "absolute:", "square:", "inside:", "n_spread", "spread_bp")


class ErrorSums(NamedTuple):
    """These tables can be stacked across partitions. The module `sums` describes the columns."""

    errors: pd.DataFrame  # for each `by, group, maturity, doubtful`
    losses: pd.DataFrame  # for each `by, group, date, doubtful`; the squares only
    outliers: pd.DataFrame  # single quotes, among them each model's MAX_OUTLIERS worst


def _volatility(contracts: Contracts, price: Array) -> Array:
    """A price beyond its bounds takes the nearest volatility, as omitting it would be a reward."""
    values = np.nan_to_num(floored_volatility(contracts, price), nan=VOLATILITY_BOUNDS[1])
    return np.where(np.isfinite(price), values, np.nan)


def _error_terms(prices: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    """Yield each column's name, and every quote's contribution to it."""
    contracts = to_contracts(prices)
    market, spot, bid, ask, premium = (
        prices[name].to_numpy(float) for name in ("market", "spot", "bid", "ask", "early_exercise")
    )
    market_volatility = _volatility(contracts, market)

    def squares(name: str, price: Array, volatility: Array) -> Iterator[tuple[str, Array]]:
        yield column(SQUARES["price"], name), (1e4 * (price - market) / spot) ** 2
        yield column(SQUARES["volatility"], name), (volatility - market_volatility) ** 2

    yield "n", np.ones_like(market)
    yield "n_spread", np.isfinite(bid + ask).astype(float)
    yield "spread_bp", np.nan_to_num(1e4 * (ask - bid) / spot)
    questions = answerable(names)
    model_prices = [prices[name].to_numpy(float) for name in names]
    volatilities = thread_map(partial(_volatility, contracts), model_prices)
    for name, price, volatility in zip(names, model_prices, volatilities, strict=True):
        error = price - market
        inside = (price + premium >= bid) & (price + premium <= ask)
        yield column("error", name), error
        yield column("absolute", name), np.abs(error)
        yield column("square", name), error**2
        yield column("inside", name), np.where(np.isnan(price), np.nan, inside)
        yield from squares(name, price, volatility)
        if any(each.model == name and each.has_flat_control for each in questions):
            yield from squares(
                level_control_name(name), *same_level(prices, contracts, price, volatility)
            )
    for question in questions:
        yield from placebo_terms(question, prices, contracts, market_volatility).items()


def _sum_by_key(
    keys: pd.DataFrame, terms: Iterable[tuple[str, Array]]
) -> tuple[pd.DataFrame, dict[str, Array]]:
    """Return the distinct rows of `keys`, and the sum of each term for each of them."""
    cells, cell = unique_rows(keys)
    return cells, {name: np.bincount(cell, term).astype(float) for name, term in terms}


def _by_group(keys: pd.DataFrame, terms: dict[str, Array], within: str) -> Iterator[pd.DataFrame]:
    groups = {
        "ticker": keys["ticker"],
        "moneyness": np.array(MONEYNESS)[keys["moneyness"]],
        "maturity": np.array(MATURITY)[keys["maturity"]],
    }
    for by, group in groups.items():
        selected = keys[["priced", "doubtful", within]].assign(
            by=by, group=pd.array(group, dtype="str")
        )
        cells, sums = _sum_by_key(selected, terms.items())
        yield pd.concat([cells.drop(columns="priced"), pd.DataFrame(sums)], axis=1)


def _outliers(prices: pd.DataFrame, names: Sequence[str], pattern: np.ndarray) -> pd.DataFrame:
    """Keep each model's worst quotes within each `pattern` of models that priced a quote.

    Which patterns are scored is known only once the partitions are joined.
    """
    errors = prices[list(names)].to_numpy(float) - prices[["market"]].to_numpy()
    squares = (1e4 * errors / prices[["spot"]].to_numpy()) ** 2
    worst = np.zeros(len(prices), dtype=bool)
    for number in np.unique(pattern):
        rows = np.flatnonzero(pattern == number)
        selected = squares[rows].T[np.isfinite(squares[rows[0]])]
        count = min(MAX_OUTLIERS, len(rows))
        worst[rows[np.argpartition(selected, -count, axis=1)[:, -count:]]] = True
    quotes = prices.loc[worst, ["ticker", "date", "expiry", "kind", "strike"]]
    columns = [column("square_bp", name) for name in names]
    values = pd.DataFrame(squares[worst], columns=columns)
    return pd.concat([quotes.reset_index(drop=True), values], axis=1)


def sum_errors(prices: pd.DataFrame, *, models: Sequence[Model]) -> ErrorSums:
    """Sum each model's pricing errors by ticker, moneyness and maturity.

    Parameters
    ----------
    prices
        A `tables.PRICES` table, or one partition of it.
    models
        The models whose columns are scored.

    Returns
    -------
    A `tables.ERROR_SUMS` table, a `tables.DAILY_LOSSES` table and a `tables.OUTLIERS` table.
    """
    names = [model.name for model in models]
    pattern = prices[names].notna().groupby(names).ngroup().to_numpy()
    days_to_expiry = (prices["expiry"] - prices["date"]).dt.days
    keys = prices[["ticker", "date"]].assign(
        priced=pattern,
        doubtful=prices.get("doubtful", False),
        moneyness=np.digitize(prices["strike"] / prices["forward"], [0.9, 0.97, 1.03, 1.1]),
        maturity=np.digitize(days_to_expiry, MATURITY_LIMITS, right=True),
    )
    keys, terms = _sum_by_key(keys, _error_terms(prices, names))
    squares = {name: term for name, term in terms.items() if not name.startswith(_ONLY_IN_TOTAL)}
    return ErrorSums(
        concat_tables(_by_group(keys, terms, "maturity")),
        concat_tables(_by_group(keys, squares, "date")),
        _outliers(prices, names, pattern),
    )
