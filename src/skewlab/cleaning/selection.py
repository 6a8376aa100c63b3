"""This module applies the filters that need a forward, and converts quotes to European prices."""

from typing import Any

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.contracts import to_contracts
from skewlab.cleaning.row_filter import RowFilter
from skewlab.config.filters import Filters
from skewlab.models.american import european_equivalent
from skewlab.models.base import Array
from skewlab.models.cash_dividends import Dividends
from skewlab.models.inversion import price_bounds

_ROUNDING = 1e-12  # so that a mid of 0.10, or a strike 20% away, is included as written
_LOW_SPOT = 10
_TICKS = (0.01, 0.001, 0.0001)


def _outside_bounds(rows: pd.DataFrame) -> Any:
    contracts, spot, american = to_contracts(rows), rows["spot"].to_numpy(), rows["american"]
    lower, upper = price_bounds(contracts)
    lower = np.maximum(lower, american * contracts.sign * (spot - contracts.strike))
    upper = np.maximum(upper, american * np.where(contracts.sign > 0, spot, contracts.strike))
    return (rows["quote"] < lower - _ROUNDING * contracts.strike) | (rows["quote"] >= upper)


def _min_price(rows: pd.DataFrame, setting: float | str | None) -> Any:
    """Resolve `min_price`. `auto` is ten ticks, of a cent unless the quotes show a finer tick."""
    if setting != "auto":
        return setting or 0
    cheap = rows[rows["spot"] < _LOW_SPOT]
    tick = pd.Series(_TICKS[-1], cheap.index)
    for coarser in _TICKS[-2::-1]:
        halves = 2 * cheap["quote"] / coarser  # a mid can lie between two ticks
        whole = ((halves - halves.round()).abs() < 0.01).groupby(cheap["day"]).transform("mean")
        tick[whole > 0.9] = coarser
    return 10 * tick.reindex(rows.index, fill_value=_TICKS[0])


def _apply_filters(row_filter: RowFilter, filters: Filters) -> pd.DataFrame:
    rows = row_filter.rows
    distance = (rows["strike"] / rows["forward"] - 1).abs()
    return row_filter.drop(
        (reasons.OTHER_KIND, ~rows["kind"].isin(filters.kinds or ["call", "put"])),
        (reasons.TOO_FAR, distance > (filters.moneyness or np.inf) + _ROUNDING),
        (reasons.ARBITRAGE, rows["outside"]),
        (reasons.IN_THE_MONEY, rows["in_the_money"] & bool(filters.otm_only)),
        (reasons.TOO_CHEAP, rows["quote"] < _min_price(rows, filters.min_price) - _ROUNDING),
        (reasons.CONTRADICTED, rows["contradicted"]),
    )


def _european_prices(rows: pd.DataFrame, kept: np.ndarray, dividends: Dividends) -> Array:
    """Remove the early-exercise premium. It is slow in the money, so unkept ones there get NaN."""
    market = np.where(rows["american"], np.nan, rows["quote"])
    wanted = (rows["american"] & (kept | ~rows["in_the_money"])).to_numpy()
    american = rows[wanted]
    spot, quote = american["spot"].to_numpy(), american["quote"].to_numpy()
    paid = dividends.take(american["slice"].to_numpy())
    market[wanted] = european_equivalent(to_contracts(american), spot, quote, paid)
    return np.where(market > 0, market, np.nan)


def select_quotes(
    row_filter: RowFilter, filters: Filters, dividends: Dividends
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Apply the filters, and return the kept quotes and the valid ones, with European prices."""
    rows = row_filter.assign(
        outside=_outside_bounds,
        in_the_money=lambda rows: (rows["kind"] == "call") != (rows["strike"] >= rows["forward"]),
    )
    valid = (~rows["outside"] & ~rows["contradicted"] & (rows["flag"] == "")).to_numpy()
    kept = rows.index.isin(_apply_filters(row_filter, filters).index)
    market, needed = np.full(len(rows), np.nan), kept | valid
    market[needed] = _european_prices(rows[needed], kept[needed], dividends)
    # A flagged quote that no volatility explains is scored as it was quoted.
    quoted = row_filter.rows["quote"]
    european = np.where(np.isnan(market[kept]), quoted, market[kept])
    row_filter.assign(market=european, early_exercise=quoted - european)
    quotes = row_filter.drop((reasons.NO_VOLATILITY, np.isnan(market[kept])))
    return quotes, rows.assign(market=market)[valid]
