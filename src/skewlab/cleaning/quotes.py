"""From raw chains to European quotes. Each row left out is counted under one reason."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.cleaning.forwards import FORWARD_SOURCES, slice_forwards
from skewlab.cleaning.row_filter import RowFilter
from skewlab.cleaning.scale import check_scales
from skewlab.cleaning.screening import numbered, screen
from skewlab.cleaning.strike_consistency import contradicted
from skewlab.config.filters import Filters
from skewlab.frames import DAY_KEY
from skewlab.models.american import european_equivalent
from skewlab.models.base import Array
from skewlab.models.cash_dividends import Dividends
from skewlab.models.inversion import price_bounds

QUOTE_COLUMNS = [
    *("ticker", "date", "expiry", "kind", "strike", "spot", "forward", "forward_source"),
    *("rate", "years", "bid", "ask", "early_exercise", "market", "root", "doubtful"),
]
_VALID_QUOTE_COLUMNS = [
    *(*SLICE_KEY, "kind", "strike", "spot", "forward", "rate", "years"),
    *("bid", "ask", "quote", "market"),
]
_WORDS = ["ticker", "kind", "root", "exercise", "settlement"]
_ROUNDING = 1e-12  # so that a mid of 0.10, or a strike 20% away, is included as written
_LOW_SPOT = 10
_TICKS = (0.01, 0.001, 0.0001)


class CleanedQuotes(NamedTuple):
    quotes: pd.DataFrame  # the kept ones, sorted by slice and strike
    valid_quotes: (
        pd.DataFrame
    )  # the same before the filters on kind, strike and price, with `quote`;
    # its `market` is NaN for an American quote in the money that is not kept
    dropped: pd.DataFrame  # `ticker, reason, n`
    summary: pd.DataFrame  # a row for each of the days


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """By `take`, as `astype` would make a Python string of every cell."""
    words = {name: table[name].cat for name in table.select_dtypes("category")}
    text = {name: it.categories.astype("str").array.take(it.codes) for name, it in words.items()}
    return table.assign(**text).reset_index(drop=True)


def _outside_bounds(rows: pd.DataFrame) -> Any:
    contracts, spot, american = to_contracts(rows), rows["spot"].to_numpy(), rows["american"]
    lower, upper = price_bounds(contracts)
    lower = np.maximum(lower, american * contracts.sign * (spot - contracts.strike))
    upper = np.maximum(upper, american * np.where(contracts.sign > 0, spot, contracts.strike))
    return (rows["quote"] < lower - _ROUNDING * contracts.strike) | (rows["quote"] >= upper)


def _least_price(rows: pd.DataFrame, setting: float | str | None) -> Any:
    """By default ten ticks: of a cent, unless a cheap underlying's options move in finer ones."""
    if setting != "auto":
        return setting or 0
    cheap = rows[rows["spot"] < _LOW_SPOT]
    tick = pd.Series(_TICKS[-1], cheap.index)
    for coarser in _TICKS[-2::-1]:
        halves = 2 * cheap["quote"] / coarser  # a mid can lie between two ticks
        whole = ((halves - halves.round()).abs() < 0.01).groupby(cheap["day"]).transform("mean")
        tick[whole > 0.9] = coarser
    return 10 * tick.reindex(rows.index, fill_value=_TICKS[0])


def _wanted(sieve: RowFilter, filters: Filters) -> pd.DataFrame:
    rows = sieve.rows
    distance = (rows["strike"] / rows["forward"] - 1).abs()
    return sieve.drop(
        (reasons.OTHER_KIND, ~rows["kind"].isin(filters.kinds or ["call", "put"])),
        (reasons.TOO_FAR, distance > (filters.moneyness or np.inf) + _ROUNDING),
        (reasons.ARBITRAGE, rows["outside"]),
        (reasons.IN_THE_MONEY, rows["in_the_money"] & bool(filters.otm_only)),
        (reasons.TOO_CHEAP, rows["quote"] < _least_price(rows, filters.min_price) - _ROUNDING),
        (reasons.CONTRADICTED, rows["contradicted"]),
    )


def _european(rows: pd.DataFrame, kept: np.ndarray, dividends: Dividends) -> Array:
    """American quotes in the money cost the most, and are NaN unless they are to be scored."""
    market = np.where(rows["american"], np.nan, rows["quote"])
    wanted = (rows["american"] & (kept | ~rows["in_the_money"])).to_numpy()
    own = rows[wanted]
    spot, quote = own["spot"].to_numpy(), own["quote"].to_numpy()
    paid = dividends.take(own["slice"].to_numpy())
    market[wanted] = european_equivalent(to_contracts(own), spot, quote, paid)
    return np.where(market > 0, market, np.nan)


def _summary(days: pd.DataFrame, quotes: pd.DataFrame, filters: Filters) -> pd.DataFrame:
    """Each day's kept quotes, by their forward's source and what is in doubt about them."""
    by_volume = filters.min_volume not in ("auto", 0, None)
    masks = {f"from_{name}": quotes["forward_source"] == name for name in FORWARD_SOURCES} | {
        "doubtful": quotes["doubtful"],
        "no_volume": quotes["volume"].isna() & by_volume,
        "american": quotes["american"],
        "n": slice(None),
    }
    counts = {name: np.bincount(quotes["day"][it], None, len(days)) for name, it in masks.items()}
    return (
        days[[*DAY_KEY, "fetched", "traded"]]
        .assign(**counts, spot_is_close=(days["spot"] / days["close"] - 1).abs() < 0.002)
        .assign(american=np.where(counts["n"], counts["american"] > 0, days["american"]))
    )


def clean_chain(
    chain: pd.DataFrame,
    days: pd.DataFrame,
    curves: pd.DataFrame,
    *,
    filters: Filters,
    forward: str,
) -> CleanedQuotes:
    """Clean the rows of `chain` that belong to the trading `days`."""
    days = days.sort_values(DAY_KEY, ignore_index=True)
    rows = chain.drop(columns="exchange").merge(days[DAY_KEY].assign(day=days.index), on=DAY_KEY)
    sieve = RowFilter(rows.astype(dict.fromkeys(_WORDS, "category")))
    screen(sieve, days, curves, filters)

    sieve.rows, scales = check_scales(sieve.rows, days)
    rows = sieve.drop((reasons.OTHER_SCALE, sieve.rows["off_scale"]))
    rows = sieve.assign(contradicted=contradicted(rows))
    whole_slice = rows.groupby("slice")["contradicted"].transform("all")
    rows = numbered(sieve.drop((reasons.CONTRADICTED, whole_slice)))

    # Parity needs both kinds and both sides of the money, so it comes before those filters.
    slices, dividends = slice_forwards(rows[~rows["contradicted"]], days, forward)
    sieve.rows = rows.drop(columns="forward").join(slices, on="slice")
    rows = sieve.assign(
        outside=_outside_bounds,
        in_the_money=lambda it: (it["kind"] == "call") != (it["strike"] >= it["forward"]),
    )
    valid_quotes = rows[~rows["outside"] & ~rows["contradicted"]]
    kept = valid_quotes.index.isin(_wanted(sieve, filters).index)
    market = _european(valid_quotes, kept, dividends)
    sieve.assign(market=market[kept], early_exercise=lambda it: it["quote"] - it["market"])
    quotes = sieve.drop((reasons.NO_VOLATILITY, np.isnan(market[kept])))
    return CleanedQuotes(
        _as_text(quotes[QUOTE_COLUMNS]),
        _as_text(valid_quotes.assign(market=market)[_VALID_QUOTE_COLUMNS]),
        sieve.dropped(),
        _summary(days, quotes, filters).join(scales),
    )
