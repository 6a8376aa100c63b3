"""Which rows of a chain are usable quotes, before any forward is known."""

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.contract_terms import is_adjusted, slice_roots
from skewlab.cleaning.row_filter import RowFilter
from skewlab.config.filters import Filters

_SLICE = ["day", "expiry", "root"]
_CONTRACT = [*_SLICE, "strike", "kind"]
_VALUES = ["bid", "ask", "price", "spot", "forward"]


def _of_day(rows: pd.DataFrame, days: pd.DataFrame, name: str) -> np.ndarray:
    return days[name].to_numpy()[rows["day"]]


def _standard_contracts(sieve: RowFilter, days: pd.DataFrame) -> None:
    rows = sieve.rows
    rows = sieve.drop(
        (reasons.FETCH_FAILED, ~_of_day(rows, days, "fetched")),
        (reasons.INCOMPLETE, rows["expiry"].isna() | rows["kind"].isna() | ~(rows["strike"] > 0)),
        (reasons.ADJUSTED, is_adjusted(rows)),
    )
    stated = rows["exercise"].isin(["european", "american"]) & ~_of_day(rows, days, "style_forced")
    american = np.where(stated, rows["exercise"] == "american", _of_day(rows, days, "american"))
    rows = sieve.assign(american=american)
    rows = rows.assign(root=slice_roots(rows)).drop(columns=["adjusted", "exercise", "settlement"])
    # Of repeated rows the first stays, so the one that traded goes first.
    sieve.rows = rows = rows.sort_values([*_CONTRACT, "volume"], ascending=[True] * 5 + [False])
    if rows.duplicated(_CONTRACT).any():
        rows = sieve.drop((reasons.REPEATED, rows.duplicated([*_CONTRACT, *_VALUES])))
        sieve.drop((reasons.CONFLICTING, rows.duplicated(_CONTRACT, keep=False)))


def _rates(rows: pd.DataFrame, curves: pd.DataFrame) -> np.ndarray:
    years, rate = rows["years"].to_numpy(), np.full(len(rows), np.nan)
    points, points_of = curves[["years", "rate"]].to_numpy(), curves.groupby("date").indices
    for date, at in rows.groupby("date").indices.items():
        if date in points_of:
            rate[at] = np.interp(years[at], *points[points_of[date]].T)
    if "discount" in rows and rows["discount"].notna().any():
        # Prices that were converted from a coin carry a discount of their own.
        stated = rows.groupby(_SLICE)["discount"].transform("median").where(lambda it: it > 0)
        rate = np.where(stated.notna() & (years > 0), 0 - np.log(stated) / rows["years"], rate)
    return rate


def _terms_and_prices(sieve: RowFilter, days: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    rows = sieve.rows
    spot = rows["spot"].where(rows["spot"] > 0)
    spot = spot.fillna(spot.groupby(rows["day"]).transform("median"))
    calendar_days = (rows["expiry"] - rows["date"]).dt.days
    two_sided = (rows["bid"] > 0) & (rows["ask"] > 0)
    return sieve.assign(
        spot=spot.where(spot.notna(), _of_day(rows, days, "close")),
        forward=rows["forward"].where(rows["forward"] > 0),
        days=calendar_days,
        years=calendar_days / 365,
        rate=lambda rows: _rates(rows, curves),
        discount=lambda rows: np.exp(-rows["rate"] * rows["years"]),
        quote=((rows["bid"] + rows["ask"]) / 2).where(two_sided, rows["price"]),
        spread=(rows["ask"] - rows["bid"]).where(two_sided),
    )


def numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """Sorted rows, with their slices numbered from 0."""
    keys = rows["day"], rows["days"], rows["root"].cat.codes
    starts = np.logical_or.reduce([np.diff(key, prepend=-1) != 0 for key in keys])
    return rows.assign(slice=np.cumsum(starts) - 1)


def screen(sieve: RowFilter, days: pd.DataFrame, curves: pd.DataFrame, filters: Filters) -> None:
    """Leave rows with a `quote`, a spot and a rate, sorted by slice, strike and kind."""
    _standard_contracts(sieve, days)
    rows = _terms_and_prices(sieve, days, curves)
    volume, by_default = rows["volume"], filters.min_volume == "auto"
    rows = sieve.drop(
        (reasons.NO_CLOSE, ~_of_day(rows, days, "traded")),
        (reasons.NO_RATE, rows["rate"].isna()),
        (reasons.NO_SPOT, rows["spot"].isna()),
        (reasons.EXPIRED, rows["days"] <= 0),
        (reasons.CROSSED, rows["spread"] < 0),
        (reasons.NO_PRICE, ~rows["quote"].between(0, np.inf, "neither")),
        (reasons.TOO_SOON, rows["days"] < (filters.min_days or 0)),
        (reasons.TOO_LATE, rows["days"] > (filters.max_days or np.inf)),
        (reasons.UNTRADED, by_default & rows["spread"].isna() & (volume == 0)),
        (reasons.TOO_THIN, volume < (0 if by_default else filters.min_volume or 0)),
    )
    sieve.rows = numbered(rows.drop(columns="price"))
