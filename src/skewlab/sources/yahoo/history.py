"""One pull of daily bars: what it can serve, and its reading as closes or as Treasury rates."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.compounding import from_bond_yield, from_discount_yield
from skewlab.sources.yahoo.archive import folder_of
from skewlab.sources.yahoo.stored import open_pull, write_pull

_KIND = "history"
_BILL = "^IRX"
_MATURITY_YEARS = {_BILL: 91 / 365, "^FVX": 5.0, "^TNX": 10.0}
CURVE_SYMBOLS = tuple(_MATURITY_YEARS)


@dataclass(frozen=True)
class Need:
    """The days whose bars a study needs, and when the quotes of the last day were taken."""

    first: date
    last: date
    quote_time: datetime | None = None


@dataclass(frozen=True)
class HistoryFacts:
    ticker: str  # Yahoo's symbol
    requested_from: date
    first_close: date
    last_close: date
    final_through: date  # the last day that was over when the bars were fetched
    lagging: bool  # Yahoo knew of a later trading day than `last_close`, but had no close for it
    currency: str
    timezone: str
    fetched_at: datetime

    def covers(self, need: Need) -> bool:
        if self.requested_from > need.first or self.first_close > need.last:
            return False
        if self.lagging and need.last > self.last_close:
            return False
        if need.last <= self.final_through:
            return True
        return need.quote_time is not None and need.quote_time <= self.fetched_at


_SCHEMA = TypeAdapter(HistoryFacts)


def write_history(root: Path, facts: HistoryFacts, bars: pd.DataFrame) -> Path:
    return write_pull(folder_of(root, facts.ticker), facts.fetched_at.date(), _KIND, facts, bars)


def history_facts(path: Path) -> HistoryFacts:
    return open_pull(path, _KIND, _SCHEMA)[0]


def read_history(path: Path) -> pd.DataFrame:
    """The bars as `tables.CLOSES`, with closes and dividends as they were on their day.

    Yahoo divides both by every later split, but the strikes of an old chain stay as they were.
    """
    bars = open_pull(path, _KIND, _SCHEMA)[1].read().to_pandas(date_as_object=False)
    split = bars["Stock Splits"].where(bars["Stock Splits"] > 0, 1.0)
    later_splits = split[::-1].cumprod().shift(fill_value=1.0)[::-1]
    closes = bars[["date"]].assign(
        close=bars["Close"] * later_splits,
        adj_close=bars["Adj Close"],
        dividend=bars["Dividends"] * later_splits,
        split=split,
    )
    return tables.conform(closes, tables.CLOSES)


def read_curve(files: dict[str, Path]) -> pd.DataFrame:
    """`tables.RATES` from the histories of any of `CURVE_SYMBOLS`, which Yahoo gives in percent."""
    points = [tables.conform(pd.DataFrame(), tables.RATES)]
    for symbol, path in files.items():
        bars = read_history(path).dropna(subset="close")
        years, quoted = _MATURITY_YEARS[symbol], bars["close"] / 100
        rate = from_discount_yield(quoted, years) if symbol == _BILL else from_bond_yield(quoted)
        points.append(bars[["date"]].assign(years=years, rate=rate))
    return tables.conform(pd.concat(points).sort_values(["date", "years"]), tables.RATES)
