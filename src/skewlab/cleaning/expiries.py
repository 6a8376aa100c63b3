"""This module applies `filters.expiries` and `filters.target_days`."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.cleaning.timing import last_trading_days
from skewlab.formatting import format_list


def _spellings(expiries: list[dt.date]) -> tuple[pd.Series, pd.Series]:
    """Return the dates as written, and with old Saturdays moved as the chain's are."""
    written = pd.Series(expiries, dtype="datetime64[us]")
    return written, last_trading_days(written, in_us=True)


def not_in_expiries(rows: pd.DataFrame, expiries: list[dt.date] | None) -> np.ndarray:
    """Return a mask of the rows whose expiry is not among `expiries`, if those are given."""
    if expiries is None:
        return np.zeros(len(rows), bool)
    return ~rows["expiry"].isin(pd.concat(_spellings(expiries))).to_numpy()


def not_nearest_target(rows: pd.DataFrame, target: int | None, eligible: pd.Series) -> np.ndarray:
    """Return a mask of the rows outside the expiry that is nearest `target` days on their day.

    Only an expiry with an `eligible` row can be chosen. Of two equally near, the earlier wins.
    """
    if target is None:
        return np.zeros(len(rows), bool)
    distance = (rows["days"] - target + 0.25).abs()
    return (distance != distance.where(eligible).groupby(rows["day"]).transform("min")).to_numpy()


def listed_expiries(rows: pd.DataFrame, days: pd.Index) -> pd.Series:
    """Return each day's expiries as one text of ISO dates, separated by spaces."""
    listed = rows[["day", "expiry"]].dropna().drop_duplicates().sort_values("expiry")
    texts = listed["expiry"].dt.strftime("%Y-%m-%d").groupby(listed["day"]).agg(" ".join)
    return texts.reindex(days, fill_value="").astype("str")


def unlisted_expiry_warnings(
    summary: pd.DataFrame, expiries: list[dt.date] | None
) -> Iterator[str]:
    """Name each of `expiries` that a ticker never lists, with the nearest ones that it does."""
    if expiries is None:
        return
    for ticker, texts in summary.groupby("ticker")["expiries"]:
        listed = pd.DatetimeIndex(sorted(set(" ".join(texts).split())))
        for written, moved in zip(*_spellings(expiries), strict=True):
            if len(listed) and written not in listed and moved not in listed:
                place = listed.searchsorted(written)
                nearest = listed[max(place - 1, 0) : place + 1].strftime("%Y-%m-%d")
                yield (
                    f"{ticker}: no option expires on {written:%Y-%m-%d}. The nearest listed "
                    f"{'expiry is' if len(nearest) == 1 else 'expiries are'} "
                    f"{format_list(nearest)}. Correct filters.expiries, or use filters.target_days."
                )
