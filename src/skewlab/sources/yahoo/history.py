"""One pull of daily bars: what it can serve, and its reading as closes or as Treasury rates."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.compounding import from_bond_yield, from_discount_yield
from skewlab.sources.yahoo.archive import folder_of
from skewlab.sources.yahoo.bars import as_closes
from skewlab.sources.yahoo.stored import open_pull, write_pull

_KIND = "history"
_BILL = "^IRX"
_MATURITY_YEARS = {_BILL: 91 / 365, "^FVX": 5.0, "^TNX": 10.0}
CURVE_SYMBOLS = tuple(_MATURITY_YEARS)


@dataclass(frozen=True)
class HistoryRequest:
    """The days whose bars a study needs, and when the quotes of the last day were taken."""

    first: date
    last: date
    quote_time: datetime | None = None
    wished_from: date | None = None  # bars back to here are welcome, but the study runs without
    dates: tuple[date, ...] = ()  # of all its quotes
    symbol: str = ""  # Yahoo's, where the ticker alone does not tell

    @property
    def earliest(self) -> date:
        return min(self.first, self.wished_from or self.first)


@dataclass(frozen=True)
class HistoryMetadata:
    ticker: str  # Yahoo's symbol
    requested_from: date
    first_close: date
    last_close: date
    final_through: date  # the last day that was over when the bars were fetched
    lagging: bool  # Yahoo knew of a later trading day than `last_close`, but had no close for it
    currency: str
    timezone: str
    fetched_at: datetime
    listed_on: date | None = None  # the first day of trading, where Yahoo says

    def covers(self, need: HistoryRequest) -> bool:
        if self.requested_from > need.first or self.first_close > need.last:
            return False
        if self.lagging and need.last > self.last_close:
            return False
        if need.last <= self.final_through:
            return True
        return need.quote_time is not None and need.quote_time <= self.fetched_at


_SCHEMA = TypeAdapter(HistoryMetadata)


def write_history(root: Path, facts: HistoryMetadata, bars: pd.DataFrame) -> Path:
    return write_pull(folder_of(root, facts.ticker), facts.fetched_at.date(), _KIND, facts, bars)


def history_facts(path: Path) -> HistoryMetadata:
    return open_pull(path, _KIND, _SCHEMA)[0]


def open_history(path: Path) -> tuple[HistoryMetadata, pd.DataFrame]:
    """The facts, and the bars as yfinance gave them."""
    facts, parquet = open_pull(path, _KIND, _SCHEMA)
    return facts, parquet.read().to_pandas(date_as_object=False)


def read_history(path: Path) -> pd.DataFrame:
    """The bars as `tables.CLOSES`, with closes and dividends as they were on their day."""
    facts, bars = open_history(path)
    return as_closes(bars, facts.currency)[0]


def read_curve(files: dict[str, Path]) -> pd.DataFrame:
    """`tables.RATES` from the histories of any of `CURVE_SYMBOLS`, which Yahoo gives in percent."""
    points = [tables.conform(pd.DataFrame(), tables.RATES)]
    for symbol, path in files.items():
        bars = open_history(path)[1].drop_duplicates("date", keep="last")
        bars = bars[np.isfinite(bars["Close"])]  # a yield may be zero or negative
        years, quoted = _MATURITY_YEARS[symbol], bars["Close"] / 100
        rate = from_discount_yield(quoted, years) if symbol == _BILL else from_bond_yield(quoted)
        points.append(bars[["date"]].assign(years=years, rate=rate))
    return tables.conform(pd.concat(points).sort_values(["date", "years"]), tables.RATES)
