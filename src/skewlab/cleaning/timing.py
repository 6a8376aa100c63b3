"""This module decides which snapshot of a day counts, and how long each contract has to run."""

import numpy as np
import pandas as pd

from skewlab.sources.sessions import as_days, schedule
from skewlab.tickers import NEW_YORK

_LAST_SATURDAY_EXPIRY = pd.Timestamp("2015-01-31")
_SATURDAY = 5
_SNAPSHOT_LENGTH = pd.Timedelta(minutes=30)
_COIN_EXPIRY_TIME = pd.Timedelta(hours=8)  # UTC, on the main exchanges
_DAY = pd.Timedelta(days=1)


def earlier_snapshots(rows: pd.DataFrame, contract: list[str]) -> np.ndarray:
    """Return a mask of the rows that belong to an earlier snapshot than their day's last.

    The rows of one snapshot may each have their own `quote_time`, so a day has several snapshots
    only if some contract is quoted twice. A contract that the last snapshot lacks goes too, as it
    was quoted against another spot.
    """
    time, day = rows["quote_time"], rows["day"]
    if time.nunique() < 2:
        return np.zeros(len(rows), bool)
    replaced = time < rows.groupby(contract)["quote_time"].transform("max")
    taken_with_replaced = replaced.groupby([day, time], dropna=False).transform("any")
    cutoff = time.where(replaced).groupby(day).transform("max")
    old = (time <= cutoff) & (time < time.groupby(day).transform("max") - _SNAPSHOT_LENGTH)
    return (taken_with_replaced | old).to_numpy()


def last_trading_days(expiry: pd.Series, in_us: np.ndarray | bool) -> pd.Series:
    """Move the Saturday expiries that US options had before February 2015 to their last session."""
    early = expiry[(expiry <= _LAST_SATURDAY_EXPIRY) & in_us]
    saturdays = early[early.dt.day_of_week == _SATURDAY]
    if saturdays.empty:
        return expiry
    moved = expiry.copy()
    moved[saturdays.index] = np.busday_offset(
        as_days(saturdays), 0, "backward", busdaycal=schedule(NEW_YORK).week
    ).astype(expiry.dtype)
    return moved


def time_to_expiry(rows: pd.DataFrame, always_open: np.ndarray, slice_key: list[str]) -> pd.Series:
    """Return the time to expiry in days: whole `days`, or exact where the market never closes.

    Elsewhere quotes and expiries both fall at about the close, so whole days are right.
    """
    timed = rows[always_open & rows["quote_time"].notna()]
    if timed.empty:
        return rows["days"]
    end = timed["expiry_time"].fillna(timed["expiry"] + _COIN_EXPIRY_TIME)
    exact = ((end - timed["quote_time"]) / _DAY).reindex(rows.index)
    # The quotes of a slice must share one maturity.
    return (
        exact.groupby([rows[name] for name in slice_key]).transform("median").fillna(rows["days"])
    )
