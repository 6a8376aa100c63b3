"""This module drops the rows that are not usable quotes, before any forward is known."""

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.contract_terms import is_adjusted, slice_roots
from skewlab.cleaning.row_filter import RowFilter
from skewlab.config.filters import Filters

_SLICE = ["day", "expiry", "root"]
_CONTRACT = [*_SLICE, "strike", "kind"]
_VALUES = ["bid", "ask", "price", "spot", "forward"]


def _day_values(rows: pd.DataFrame, days: pd.DataFrame, name: str) -> np.ndarray:
    return days[name].to_numpy()[rows["day"]]


def _keep_standard_contracts(row_filter: RowFilter, days: pd.DataFrame) -> None:
    rows = row_filter.rows
    rows = row_filter.drop(
        (reasons.FETCH_FAILED, ~_day_values(rows, days, "fetched")),
        (reasons.INCOMPLETE, rows["expiry"].isna() | rows["kind"].isna() | ~(rows["strike"] > 0)),
        (reasons.ADJUSTED, is_adjusted(rows)),
    )
    stated = rows["exercise"].isin(["european", "american"]) & ~_day_values(
        rows, days, "style_forced"
    )
    american = np.where(stated, rows["exercise"] == "american", _day_values(rows, days, "american"))
    rows = row_filter.assign(american=american)
    rows = rows.assign(root=slice_roots(rows)).drop(columns=["adjusted", "exercise", "settlement"])
    # Of repeated rows the first stays, so the one that traded goes first.
    row_filter.rows = rows = rows.sort_values(
        [*_CONTRACT, "volume"], ascending=[True] * 5 + [False]
    )
    if rows.duplicated(_CONTRACT).any():
        rows = row_filter.drop((reasons.REPEATED, rows.duplicated([*_CONTRACT, *_VALUES])))
        row_filter.drop((reasons.CONFLICTING, rows.duplicated(_CONTRACT, keep=False)))


def _rates(rows: pd.DataFrame, curves: pd.DataFrame) -> np.ndarray:
    years, rate = rows["years"].to_numpy(), np.full(len(rows), np.nan)
    points, points_of = curves[["years", "rate"]].to_numpy(), curves.groupby("date").indices
    for date, positions in rows.groupby("date").indices.items():
        if date in points_of:
            rate[positions] = np.interp(years[positions], *points[points_of[date]].T)
    if "discount" in rows and rows["discount"].notna().any():
        # Prices that were converted from a coin carry a discount of their own.
        stated = (
            rows.groupby(_SLICE)["discount"]
            .transform("median")
            .where(lambda discount: discount > 0)
        )
        rate = np.where(stated.notna() & (years > 0), 0 - np.log(stated) / rows["years"], rate)
    return rate


def _add_terms_and_prices(
    row_filter: RowFilter, days: pd.DataFrame, curves: pd.DataFrame
) -> pd.DataFrame:
    rows = row_filter.rows
    spot = rows["spot"].where(rows["spot"] > 0)
    spot = spot.fillna(spot.groupby(rows["day"]).transform("median"))
    calendar_days = (rows["expiry"] - rows["date"]).dt.days
    two_sided = (rows["bid"] > 0) & (rows["ask"] > 0)
    return row_filter.assign(
        spot=spot.where(spot.notna(), _day_values(rows, days, "close")),
        forward=rows["forward"].where(rows["forward"] > 0),
        days=calendar_days,
        years=calendar_days / 365,
        rate=lambda rows: _rates(rows, curves),
        discount=lambda rows: np.exp(-rows["rate"] * rows["years"]),
        quote=((rows["bid"] + rows["ask"]) / 2).where(two_sided, rows["price"]),
        spread=(rows["ask"] - rows["bid"]).where(two_sided),
    )


def number_slices(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the column `slice`, which numbers the slices of sorted rows from 0."""
    keys = rows["day"], rows["days"], rows["root"].cat.codes
    starts = np.logical_or.reduce([np.diff(key, prepend=-1) != 0 for key in keys])
    return rows.assign(slice=np.cumsum(starts) - 1)


def screen_rows(
    row_filter: RowFilter, days: pd.DataFrame, curves: pd.DataFrame, filters: Filters
) -> None:
    """Keep the rows that have a price, a spot and a rate, sorted by slice, strike and kind."""
    _keep_standard_contracts(row_filter, days)
    rows = _add_terms_and_prices(row_filter, days, curves)
    volume, by_default = rows["volume"], filters.min_volume == "auto"
    rows = row_filter.drop(
        (reasons.NO_CLOSE, ~_day_values(rows, days, "traded")),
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
    row_filter.rows = number_slices(rows.drop(columns="price"))
