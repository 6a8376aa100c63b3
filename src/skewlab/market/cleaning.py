"""From one ticker's raw chain to European quotes. Each row left out is counted under one reason."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewlab.config.filters import Filters
from skewlab.market import reasons
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.market.forwards import slice_forwards
from skewlab.models.american import european_equivalent
from skewlab.models.inversion import price_bounds
from skewlab.sources.curve import Curve
from skewlab.tickers import ticker_key

QUOTE_COLUMNS = [
    *("ticker", "date", "expiry", "kind", "strike", "spot", "forward", "forward_source"),
    *("rate", "years", "bid", "ask", "early_exercise", "market", "root"),
]
_CONTRACT = [*SLICE, "kind", "strike"]
_ROUNDING = 1e-12  # so that a mid of 0.10, or a strike 20% away, is included as written


class Day(NamedTuple):
    """What the closes and rates say about one quote date."""

    traded: bool
    close: float
    dividends: float
    curve: Curve | None


class _Sieve:
    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self.counts: list[tuple[pd.Timestamp, str, int]] = []

    def drop(self, reason: str, unwanted: Any) -> pd.DataFrame:
        unwanted = np.asarray(unwanted)
        if unwanted.any():
            by_date = self.rows["date"][unwanted].value_counts()
            self.counts += [(date, reason, n) for date, n in by_date.items()]
            self.rows = self.rows[~unwanted]
        return self.rows


def _sound_contracts(sieve: _Sieve, ticker: str) -> None:
    rows = sieve.rows
    rows = sieve.drop(
        reasons.INCOMPLETE, rows[["expiry", "kind"]].isna().any(axis=1) | ~(rows["strike"] > 0)
    )
    # After a split or merger the exchange adds a digit to the root: AMD1.
    numbered = [
        root
        for root in rows["root"].unique()
        if root[-1:].isdigit() and not ticker_key(ticker).startswith(ticker_key(root))
    ]
    rows = sieve.drop(reasons.ADJUSTED, rows["adjusted"] | rows["root"].isin(numbered))
    if rows.duplicated(_CONTRACT).any():
        values = ["bid", "ask", "price", "spot", "forward"]
        rows = sieve.drop(reasons.REPEATED, rows.duplicated([*_CONTRACT, *values]))
        sieve.drop(reasons.CONFLICTING, rows.duplicated(_CONTRACT, keep=False))


def _attach_days(sieve: _Sieve, days: Mapping[pd.Timestamp, Day]) -> None:
    facts = pd.DataFrame(list(days.values()), index=list(days))
    rows = sieve.drop(reasons.NO_CLOSE, ~sieve.rows["date"].isin(facts.index[facts["traded"]]))
    rows = sieve.drop(reasons.NO_RATE, rows["date"].isin(facts.index[facts["curve"].isna()]))
    of_row = facts[["close", "dividends"]].reindex(rows["date"]).set_axis(rows.index)
    spot = rows["spot"].where(rows["spot"] > 0)
    spot = spot.fillna(spot.groupby(rows["date"]).transform("median")).fillna(of_row["close"])
    calendar_days = (rows["expiry"] - rows["date"]).dt.days
    years = calendar_days.to_numpy() / 365
    rate = np.empty_like(years)
    for date, at in rows.groupby("date").indices.items():
        if curve := days[date].curve:
            rate[at] = curve.at(years[at])
    sieve.rows = rows.assign(
        spot=spot, dividends=of_row["dividends"], days=calendar_days, years=years, rate=rate
    )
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


def _outside_bounds(rows: pd.DataFrame, american: bool) -> Any:
    contracts = contracts_of(rows)
    lower, upper = price_bounds(contracts)
    if american:
        spot = rows["spot"].to_numpy()
        lower = np.maximum(lower, contracts.sign * (spot - contracts.strike))
        upper = np.maximum(upper, np.where(contracts.sign > 0, spot, contracts.strike))
    return (rows["quote"] < lower - _ROUNDING * contracts.strike) | (rows["quote"] >= upper)


def _wanted_strikes(sieve: _Sieve, filters: Filters, american: bool) -> None:
    rows = sieve.rows
    if filters.kinds:
        rows = sieve.drop(reasons.OTHER_KIND, ~rows["kind"].isin(filters.kinds))
    if filters.moneyness is not None:
        distance = (rows["strike"] / rows["forward"] - 1).abs()
        rows = sieve.drop(reasons.TOO_FAR, distance > filters.moneyness + _ROUNDING)
    rows = sieve.drop(reasons.ARBITRAGE, _outside_bounds(rows, american))
    if filters.otm_only:
        above = rows["strike"] >= rows["forward"]
        rows = sieve.drop(reasons.IN_THE_MONEY, (rows["kind"] == "call") != above)
    if filters.min_price is not None:
        sieve.drop(reasons.TOO_CHEAP, rows["quote"] < filters.min_price - _ROUNDING)


def clean_chain(
    chain: pd.DataFrame,
    days: Mapping[pd.Timestamp, Day],
    *,
    filters: Filters,
    forward: str,
    american: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The kept quotes, sorted by slice and strike, and the `date, reason, n` of the others."""
    sieve = _Sieve(chain.reset_index(drop=True))
    _sound_contracts(sieve, chain["ticker"].iloc[0])
    _attach_days(sieve, days)
    _usable_prices(sieve, filters)

    # Parity needs both kinds and both sides of the money, so it comes before those filters.
    rows = sieve.rows.assign(slice=sieve.rows.groupby(SLICE).ngroup())
    forwards = slice_forwards(rows, forward, american)
    sieve.rows = rows.drop(columns="forward").join(forwards, on="slice")
    _wanted_strikes(sieve, filters, american)

    rows = sieve.rows
    market = rows["quote"].to_numpy()
    if american:
        market = european_equivalent(contracts_of(rows), rows["spot"].to_numpy(), market)
    sieve.rows = rows.assign(market=market, early_exercise=rows["quote"] - market)
    rows = sieve.drop(reasons.NO_VOLATILITY, ~(market > 0))

    quotes = rows.sort_values(["slice", "strike", "kind"])[QUOTE_COLUMNS]
    dropped = pd.DataFrame(sieve.counts, columns=["date", "reason", "n"])
    types = {"date": chain["date"].dtype, "reason": "str", "n": "int64"}
    return quotes.astype({"forward_source": "str"}), dropped.astype(types)
