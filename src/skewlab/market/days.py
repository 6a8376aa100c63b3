"""What the closes say about each quote date, as cleaning needs it."""

import numpy as np
import pandas as pd

from skewlab.frames import DAY, by_ticker
from skewlab.market.forwards import trailing_dividends
from skewlab.tickers import is_european


def trading_days(
    days: pd.DataFrame, closes: pd.DataFrame, dividends: pd.DataFrame, *, exercise: str
) -> pd.DataFrame:
    """With `fetched` (the ticker has closes), `traded`, `close`, `dividends`, `american`."""
    table = days.merge(closes[[*DAY, "close"]].assign(traded=True), on=DAY, how="left")
    paid, own_closes = np.full(len(table), np.nan), by_ticker(closes)
    for ticker, rows in table.groupby("ticker").indices.items():
        if ticker in own_closes:
            dates = pd.DatetimeIndex(table["date"].iloc[rows])
            paid[rows] = trailing_dividends(own_closes[ticker], dates)
    european = (table["exercise"] == "european") | table["ticker"].map(is_european)
    return table.assign(
        fetched=table["ticker"].isin(own_closes),
        traded=table["traded"].notna(),
        dividends=paid,
        american=~european if exercise == "auto" else exercise == "american",
    )
