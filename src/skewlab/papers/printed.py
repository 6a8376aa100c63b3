"""Read the numbers that the papers print, as transcribed in data/papers."""

from datetime import date
from typing import TYPE_CHECKING

from skewlab.shipped import shipped

if TYPE_CHECKING:
    from pandas import DataFrame

STOCKS = ("SPG", "C", "AXP")

# The first paper names 2016-11-11, the day of its first return, and 2017-11-11, a Saturday.
FIRST_CLOSE = date(2016, 11, 10)
LAST_CLOSE = date(2017, 11, 10)
RETURNS = 252


def read(name: str, dates: tuple[str, ...] = ()) -> "DataFrame":
    """Read a CSV file in data/papers by its name without the extension, parsing `dates`."""
    import pandas as pd  # late, because the workflow reads the constants above on every start

    return pd.read_csv(shipped("data/papers") / f"{name}.csv", parse_dates=list(dates))
