"""This module stores pulls of daily bars, and reads them as closes or as Treasury rates."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.compounding import from_bond_yield, from_discount_yield
from skewlab.sources.services.store import open_pull, write_pull
from skewlab.sources.yahoo.archive import symbol_folder
from skewlab.sources.yahoo.bars import closes_from_bars

_KIND = "history"
_BILL = "^IRX"
_MATURITY_YEARS = {_BILL: 91 / 365, "^FVX": 5.0, "^TNX": 10.0}
CURVE_SYMBOLS = tuple(_MATURITY_YEARS)


@dataclass(frozen=True)
class HistoryRequest:
    """A request names the days whose bars a study needs, and the time of its last quotes."""

    first: date
    last: date
    quote_time: datetime | None = None
    wished_from: date | None = None  # bars back to here are welcome, but the study runs without
    dates: tuple[date, ...] = ()  # of all its quotes
    symbol: str = ""  # Yahoo's, where the ticker alone does not tell

    @property
    def earliest(self) -> date:
        """Return the first day to ask Yahoo for."""
        return min(self.first, self.wished_from or self.first)


@dataclass(frozen=True)
class HistoryMetadata:
    """This metadata describes one stored pull of daily bars."""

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

    def covers(self, request: HistoryRequest) -> bool:
        """Tell whether the pull spans the requested days, with a usable close for the last."""
        if self.requested_from > request.first or self.first_close > request.last:
            return False
        if self.lagging and request.last > self.last_close:
            return False
        if request.last <= self.final_through:
            return True
        return request.quote_time is not None and request.quote_time <= self.fetched_at


_SCHEMA = TypeAdapter(HistoryMetadata)


def write_history(root: Path, metadata: HistoryMetadata, bars: pd.DataFrame) -> Path:
    """Add a pull of daily bars to the store under `root`, and return its path."""
    return write_pull(
        symbol_folder(root, metadata.ticker), metadata.fetched_at.date(), _KIND, metadata, bars
    )


def history_metadata(path: Path) -> HistoryMetadata:
    """Read the metadata of a stored pull of daily bars."""
    return open_pull(path, _KIND, _SCHEMA)[0]


def open_history(path: Path) -> tuple[HistoryMetadata, pd.DataFrame]:
    """Read a stored pull's metadata, and its bars as yfinance gave them."""
    metadata, parquet = open_pull(path, _KIND, _SCHEMA)
    return metadata, parquet.read().to_pandas(date_as_object=False)


def read_history(path: Path) -> pd.DataFrame:
    """Read a stored pull as a `tables.CLOSES` table, not adjusted for later splits."""
    metadata, bars = open_history(path)
    return closes_from_bars(bars, metadata.currency)[0]


def read_final_history(path: Path) -> pd.DataFrame:
    """Read a stored pull as `read_history` does, without a day that was not over at the fetch."""
    metadata, bars = open_history(path)
    closes = closes_from_bars(bars, metadata.currency)[0]
    return closes[closes["date"] <= pd.Timestamp(metadata.final_through)]


def read_curve(files: dict[str, Path]) -> pd.DataFrame:
    """Read stored pulls of `CURVE_SYMBOLS`, quoted in percent, as a `tables.RATES` table."""
    points = [tables.conform(pd.DataFrame(), tables.RATES)]
    for symbol, path in files.items():
        bars = open_history(path)[1].drop_duplicates("date", keep="last")
        bars = bars[np.isfinite(bars["Close"])]  # a yield may be zero or negative
        years, quoted = _MATURITY_YEARS[symbol], bars["Close"] / 100
        rate = from_discount_yield(quoted, years) if symbol == _BILL else from_bond_yield(quoted)
        points.append(bars[["date"]].assign(years=years, rate=rate))
    return tables.conform(pd.concat(points).sort_values(["date", "years"]), tables.RATES)
