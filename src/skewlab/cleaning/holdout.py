"""This module pairs each quote date with the previous one, and chooses the hold-out."""

import pandas as pd

from skewlab.frames import DAY_KEY, unique_rows

WEEK = pd.Timedelta(days=7)


def previous_days(rows: pd.DataFrame) -> pd.DataFrame:
    """Return `ticker, date, before` for each quote date that follows another within a week."""
    days = unique_rows(rows[DAY_KEY])[0].sort_values(DAY_KEY)
    days["before"] = days.groupby("ticker")["date"].shift()
    return days[days["date"] - days["before"] <= WEEK]


def choose_holdout(setting: str, days: pd.DataFrame) -> str:
    """Resolve `holdout: auto`: `next_day` if most days have a previous one, else `strikes`."""
    if setting != "auto":
        return setting
    return "next_day" if 2 * len(previous_days(days)) > len(days) else "strikes"
