"""From raw chains to European quotes. Each row left out is counted under one reason."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewlab.config.filters import Filters
from skewlab.frames import DAY
from skewlab.market import reasons
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.market.forwards import SOURCES, slice_forwards
from skewlab.models.american import european_equivalent
from skewlab.models.inversion import price_bounds
from skewlab.tickers import ticker_key

QUOTE_COLUMNS = [
    *("ticker", "date", "expiry", "kind", "strike", "spot", "forward", "forward_source"),
    *("rate", "years", "bid", "ask", "early_exercise", "market", "root"),
]
_SOUND_COLUMNS = [
    *(*SLICE, "kind", "strike", "spot", "forward", "rate", "years"),
    *("bid", "ask", "quote", "market"),
]
_CONTRACT = [*SLICE, "kind", "strike"]
_ROUNDING = 1e-12  # so that a mid of 0.10, or a strike 20% away, is included as written


class Cleaned(NamedTuple):
    quotes: pd.DataFrame  # the kept ones, sorted by slice and strike
    sound: pd.DataFrame  # the same before the filters on kind, strike and price, with `quote`
    dropped: pd.DataFrame  # `ticker, reason, n`
    summary: pd.DataFrame  # a row for each of the days


class _Sieve:
    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self.counts: list[tuple[str, str, int]] = []

    def drop(self, reason: str, unwanted: Any) -> pd.DataFrame:
        unwanted = np.asarray(unwanted)
        if unwanted.any():
            counts = self.rows["ticker"][unwanted].value_counts()
            self.counts += [(ticker, reason, n) for ticker, n in counts.items()]
            self.rows = self.rows[~unwanted]
        return self.rows


def _is_numbered(ticker: str, root: str) -> bool:
    """After a split or merger the exchange adds a digit to the root: AMD1."""
    return root[-1:].isdigit() and not ticker_key(ticker).startswith(ticker_key(root))


def _sound_contracts(sieve: _Sieve) -> None:
    rows = sieve.drop(reasons.FETCH_FAILED, ~sieve.rows["fetched"])
    rows = sieve.drop(
        reasons.INCOMPLETE, rows[["expiry", "kind"]].isna().any(axis=1) | ~(rows["strike"] > 0)
    )
    adjusted = rows["adjusted"].to_numpy(copy=True)
    for (ticker, root), at in rows.groupby(["ticker", "root"]).indices.items():
        adjusted[at] |= _is_numbered(ticker, root)
    rows = sieve.drop(reasons.ADJUSTED, adjusted)
    if rows.duplicated(_CONTRACT).any():
        values = ["bid", "ask", "price", "spot", "forward"]
        rows = sieve.drop(reasons.REPEATED, rows.duplicated([*_CONTRACT, *values]))
        sieve.drop(reasons.CONFLICTING, rows.duplicated(_CONTRACT, keep=False))


def _spots_and_rates(sieve: _Sieve, curves: pd.DataFrame) -> None:
    rows = sieve.drop(reasons.NO_CLOSE, ~sieve.rows["traded"])
    rows = sieve.drop(reasons.NO_RATE, ~rows["date"].isin(curves["date"]))
    spot = rows["spot"].where(rows["spot"] > 0)
    spot = spot.fillna(spot.groupby(rows["day"]).transform("median")).fillna(rows["close"])
    calendar_days = (rows["expiry"] - rows["date"]).dt.days
    years = calendar_days.to_numpy() / 365
    rate = np.empty_like(years)
    points, points_of = curves[["years", "rate"]].to_numpy(), curves.groupby("date").indices
    for date, at in rows.groupby("date").indices.items():
        rate[at] = np.interp(years[at], *points[points_of[date]].T)
    sieve.rows = rows.assign(spot=spot, days=calendar_days, years=years, rate=rate)
    sieve.drop(reasons.NO_SPOT, spot.isna())


def _usable_prices(sieve: _Sieve, filters: Filters) -> None:
    rows = sieve.drop(reasons.EXPIRED, sieve.rows["days"] <= 0)
    rows = sieve.drop(reasons.CROSSED, (rows["bid"] > rows["ask"]) & (rows["ask"] > 0))
    mid = ((rows["bid"] + rows["ask"]) / 2).where((rows["bid"] > 0) & (rows["ask"] > 0))
    sieve.rows = rows.assign(quote=mid.fillna(rows["price"]))
    rows = sieve.drop(reasons.NO_PRICE, ~sieve.rows["quote"].between(0, np.inf, "neither"))
    if filters.min_days is not None:
        rows = sieve.drop(reasons.TOO_SOON, rows["days"] < filters.min_days)
    if filters.max_days is not None:
        sieve.drop(reasons.TOO_LATE, rows["days"] > filters.max_days)


def _with_forwards(rows: pd.DataFrame, setting: str) -> pd.DataFrame:
    rows = rows.assign(slice=rows.groupby(SLICE).ngroup())
    styles = (
        slice_forwards(rows[rows["american"] == american], setting, american)
        for american in (False, True)
    )
    return rows.drop(columns="forward").join(pd.concat(styles), on="slice")


def _outside_bounds(rows: pd.DataFrame) -> Any:
    contracts, spot, american = contracts_of(rows), rows["spot"].to_numpy(), rows["american"]
    lower, upper = price_bounds(contracts)
    lower = np.maximum(lower, american * contracts.sign * (spot - contracts.strike))
    upper = np.maximum(upper, american * np.where(contracts.sign > 0, spot, contracts.strike))
    return (rows["quote"] < lower - _ROUNDING * contracts.strike) | (rows["quote"] >= upper)


def _wanted_strikes(sieve: _Sieve, filters: Filters) -> None:
    rows = sieve.rows
    if filters.kinds:
        rows = sieve.drop(reasons.OTHER_KIND, ~rows["kind"].isin(filters.kinds))
    if filters.moneyness is not None:
        distance = (rows["strike"] / rows["forward"] - 1).abs()
        rows = sieve.drop(reasons.TOO_FAR, distance > filters.moneyness + _ROUNDING)
    rows = sieve.drop(reasons.ARBITRAGE, rows["outside"])
    if filters.otm_only:
        above = rows["strike"] >= rows["forward"]
        rows = sieve.drop(reasons.IN_THE_MONEY, (rows["kind"] == "call") != above)
    if filters.min_price is not None:
        sieve.drop(reasons.TOO_CHEAP, rows["quote"] < filters.min_price - _ROUNDING)


def _as_european(sieve: _Sieve) -> None:
    rows = sieve.rows
    market, american = rows["quote"].to_numpy(copy=True), rows[rows["american"]]
    market[rows["american"]] = european_equivalent(
        contracts_of(american), american["spot"].to_numpy(), american["quote"].to_numpy()
    )
    sieve.rows = rows.assign(market=market, early_exercise=rows["quote"] - market)
    sieve.drop(reasons.NO_VOLATILITY, ~(market > 0))


def _summary(days: pd.DataFrame, quotes: pd.DataFrame) -> pd.DataFrame:
    """Each day's kept quotes by their forward's source, and how far parity is from the spot."""
    day, source = quotes["day"], quotes["forward_source"]
    counts = {f"from_{name}": np.bincount(day[source == name], None, len(days)) for name in SOURCES}
    nearest = quotes[source == "parity"].drop_duplicates("day").set_index("day")
    carry = np.log(nearest["forward"] / nearest["spot"]) - nearest["rate"] * nearest["years"]
    return days[[*DAY, "fetched", "traded", "american"]].assign(
        n=sum(counts.values()), **counts, gap=carry, gap_years=nearest["years"]
    )


def clean_chain(
    chain: pd.DataFrame,
    days: pd.DataFrame,
    curves: pd.DataFrame,
    *,
    filters: Filters,
    forward: str,
) -> Cleaned:
    """Clean the rows of `chain` that belong to the trading `days`."""
    days = days.reset_index(drop=True)
    facts = days[[*DAY, "fetched", "traded", "close", "dividends", "american"]]
    sieve = _Sieve(chain.merge(facts.assign(day=days.index), on=DAY))
    _sound_contracts(sieve)
    _spots_and_rates(sieve, curves)
    _usable_prices(sieve, filters)

    # Parity needs both kinds and both sides of the money, so it comes before those filters.
    rows = _with_forwards(sieve.rows, forward).sort_values(["slice", "strike", "kind"])
    sieve.rows = rows = rows.assign(outside=_outside_bounds(rows)).astype({"forward_source": "str"})
    _wanted_strikes(sieve, filters)
    _as_european(sieve)

    sound = rows.assign(market=sieve.rows["market"]).fillna({"market": rows["quote"]})
    dropped = pd.DataFrame(sieve.counts, columns=["ticker", "reason", "n"])
    return Cleaned(
        sieve.rows[QUOTE_COLUMNS].reset_index(drop=True),
        sound.loc[~rows["outside"], _SOUND_COLUMNS].reset_index(drop=True),
        dropped.astype({"ticker": "str", "reason": "str", "n": "int64"}),
        _summary(days, sieve.rows),
    )
