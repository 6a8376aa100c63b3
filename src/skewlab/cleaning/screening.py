"""This module drops the rows that are not usable quotes, before any forward is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons, timing
from skewlab.cleaning.contract_terms import is_adjusted, slice_roots
from skewlab.cleaning.expiries import not_in_expiries, not_nearest_target
from skewlab.cleaning.row_filter import RowFilter
from skewlab.config.filters import Filters
from skewlab.tickers import EVERY_DAY, NEW_YORK

_SLICE = ["day", "expiry", "root"]
_CONTRACT = [*_SLICE, "strike", "kind"]
_VALUES = ["bid", "ask", "price", "spot", "forward"]
# Later stages need none of these, and would copy them at every drop.
_USED_UP = ["price", "last_price", "last_trade_date", "quote_time", "expiry_time"]


class Conventions(NamedTuple):
    """The config keys that say how a row becomes a price and a maturity."""

    day_count: int
    market_price: str


def _day_values(rows: pd.DataFrame, days: pd.DataFrame, name: str) -> np.ndarray:
    return days[name].to_numpy()[rows["day"]]


def _trades_in(rows: pd.DataFrame, days: pd.DataFrame, *markets: str) -> np.ndarray:
    return days["market"].isin(markets).to_numpy()[rows["day"]]


def _keep_standard_contracts(row_filter: RowFilter, days: pd.DataFrame) -> None:
    rows = row_filter.rows
    rows = row_filter.drop(
        (reasons.FETCH_FAILED, ~_day_values(rows, days, "fetched")),
        (reasons.INCOMPLETE, rows["expiry"].isna() | rows["kind"].isna() | ~(rows["strike"] > 0)),
        (reasons.ADJUSTED, is_adjusted(rows)),
    )
    forced, usual = (_day_values(rows, days, name) for name in ("style_forced", "american"))
    stated = rows["exercise"].isin(["european", "american"]) & ~forced
    rows = row_filter.assign(
        american=np.where(stated, rows["exercise"] == "american", usual),
        expiry=timing.last_trading_days(rows["expiry"], _trades_in(rows, days, NEW_YORK, "")),
    )
    rows = rows.assign(root=slice_roots(rows)).drop(columns=["adjusted", "exercise", "settlement"])
    # Of repeated rows the first stays, so the one that traded goes first.
    row_filter.rows = rows.sort_values([*_CONTRACT, "volume"], ascending=[True] * 5 + [False])


def _keep_one_row_per_contract(row_filter: RowFilter, market_price: str) -> None:
    if row_filter.rows.duplicated(_CONTRACT).any():
        values = [*_VALUES, "last_price"] if market_price == "last" else _VALUES
        earlier = timing.earlier_snapshots(row_filter.rows, _CONTRACT)
        rows = row_filter.drop((reasons.EARLIER_SNAPSHOT, earlier))
        rows = row_filter.drop((reasons.REPEATED, rows.duplicated([*_CONTRACT, *values])))
        row_filter.drop((reasons.CONFLICTING, rows.duplicated(_CONTRACT, keep=False)))


def _rates(rows: pd.DataFrame, curves: pd.DataFrame) -> np.ndarray:
    # A curve's maturities are in years of 365 days, whatever the study's day count.
    maturity, rate = rows["days"].to_numpy() / 365, np.full(len(rows), np.nan)
    points, points_of = curves[["years", "rate"]].to_numpy(), curves.groupby("date").indices
    for date, positions in rows.groupby("date").indices.items():
        if date in points_of:
            rate[positions] = np.interp(maturity[positions], *points[points_of[date]].T)
    if rows["discount"].notna().any():
        # Prices that were converted from a coin carry a discount of their own.
        stated = rows.groupby(_SLICE)["discount"].transform("median")
        implied = 0 - np.log(stated.where(stated > 0)) / rows["years"]
        rate = np.where((stated > 0) & (rows["years"] > 0), implied, rate)
    return rate


def _add_terms(
    row_filter: RowFilter, days: pd.DataFrame, curves: pd.DataFrame, day_count: int
) -> None:
    rows = row_filter.rows
    spot = rows["spot"].where(rows["spot"] > 0)
    spot = spot.fillna(spot.groupby(rows["day"]).transform("median"))
    always_open = _trades_in(rows, days, EVERY_DAY)
    row_filter.assign(
        spot=spot.where(spot.notna(), _day_values(rows, days, "close")),
        forward=rows["forward"].where(rows["forward"] > 0),
        days=(rows["expiry"] - rows["date"]).dt.days,
        years=lambda rows: timing.time_to_expiry(rows, always_open, _SLICE) / day_count,
        rate=lambda rows: _rates(rows, curves),
        discount=lambda rows: np.exp(-rows["rate"] * rows["years"]),
    )


def _add_prices(row_filter: RowFilter, market_price: str) -> pd.DataFrame:
    """Add `quote`, its `spread` if it is a mid, and `trade_age_days` if it is the last trade."""
    rows, last = row_filter.rows, row_filter.rows["last_price"]
    is_mid = (rows["bid"] > 0) & (rows["ask"] > 0) & (market_price == "mid")
    quote = ((rows["bid"] + rows["ask"]) / 2).where(is_mid, rows["price"])
    if market_price == "last":
        # A source with one price for each contract, and no last trades, gives its close.
        quote = last.where(last.notna().groupby(rows["day"]).transform("any"), quote)
    is_last = ~is_mid & (quote == last)
    age = (rows["date"] - rows["last_trade_date"].dt.normalize()).dt.days
    return row_filter.assign(
        quote=quote,
        spread=(rows["ask"] - rows["bid"]).where(is_mid),
        trade_age_days=age.where(is_last).astype(float),
    )


def number_slices(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the column `slice`, which numbers the slices of sorted rows from 0."""
    keys = rows["day"], rows["days"], rows["root"].cat.codes
    starts = np.logical_or.reduce([np.diff(key, prepend=-1) != 0 for key in keys])
    return rows.assign(slice=np.cumsum(starts) - 1)


def screen_rows(
    row_filter: RowFilter,
    days: pd.DataFrame,
    curves: pd.DataFrame,
    filters: Filters,
    conventions: Conventions,
) -> None:
    """Keep the rows that have a price, a spot and a rate, sorted by slice, strike and kind.

    Expiries that the filters do not choose stay as reference rows, as they inform the forwards.
    """
    _keep_standard_contracts(row_filter, days)
    _keep_one_row_per_contract(row_filter, conventions.market_price)
    row_filter.set_aside(reasons.OTHER_EXPIRY, not_in_expiries(row_filter.rows, filters.expiries))
    _add_terms(row_filter, days, curves, conventions.day_count)
    rows = _add_prices(row_filter, conventions.market_price)

    by_last = conventions.market_price == "last"
    unpriced = ~rows["quote"].between(0, np.inf, "neither")
    has_last = rows["last_price"] > 0
    # A last trade that the user asks for did trade, if not on this day.
    untraded = rows["spread"].isna() & (rows["volume"] == 0) & ~(has_last & by_last)
    by_default = filters.min_volume == "auto"
    rows = row_filter.drop(
        (reasons.NO_CLOSE, ~_day_values(rows, days, "traded")),
        (reasons.NO_RATE, rows["rate"].isna()),
        (reasons.NO_SPOT, rows["spot"].isna()),
        (reasons.EXPIRED, (rows["days"] <= 0) | (rows["years"] <= 0)),
        (reasons.CROSSED, rows["spread"] < 0),
        (reasons.NO_LAST_TRADE if by_last else reasons.NO_PRICE, unpriced),
        (reasons.LATER_TRADE, rows["trade_age_days"] < 0),
        (reasons.TOO_SOON, rows["days"] < (filters.min_days or 0)),
        (reasons.TOO_LATE, rows["days"] > (filters.max_days or np.inf)),
        (reasons.UNTRADED, by_default & untraded),
        (reasons.TOO_THIN, rows["volume"] < (0 if by_default else filters.min_volume or 0)),
    )
    eligible = ~rows["reference"] & rows["kind"].isin(filters.kinds or ["call", "put"])
    rows = row_filter.set_aside(
        reasons.NOT_NEAREST, not_nearest_target(rows, filters.target_days, eligible)
    )
    row_filter.rows = number_slices(rows.drop(columns=_USED_UP).assign(spread=rows["spread"].abs()))
