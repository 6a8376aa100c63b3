"""This module stores and reads snapshots: all of a ticker's contracts, as Yahoo quoted them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.services.store import open_pull, write_pull
from skewlab.sources.services.us_market import option_roots
from skewlab.sources.yahoo.archive import symbol_folder
from skewlab.tickers import NEW_YORK

_KIND = "snapshot"

# In trading hours nearly every contract has an ask and most have a bid. Overnight Yahoo sets both
# to zero but for a few stale ones, which must not pass for a chain.
_MIN_SHARE_WITH_ASK = 0.5
_MIN_SHARE_TWO_SIDED = 0.1


@dataclass(frozen=True)
class NextEarnings:
    """This is the next earnings announcement that Yahoo knew of at a snapshot."""

    day: date  # the first possible one, where Yahoo gives a range
    time: str | None  # "before" the open or "after" the close
    estimated: bool


@dataclass(frozen=True)
class SnapshotMetadata:
    """This metadata describes one stored snapshot."""

    ticker: str  # Yahoo's symbol
    quote_date: date  # at the exchange
    quote_time: datetime  # of the underlying's latest regular trade
    market_state: str
    spot: float
    spot_range: tuple[float, float]  # over the replies, one per expiry
    currency: str
    timezone: str
    fetched_at: datetime
    contracts: int
    with_ask: int
    two_sided: int  # 0 < bid <= ask
    empty_expiries: tuple[date, ...]  # listed now or in the pull before, but without contracts
    next_earnings: NextEarnings | None = None  # releases before 0.3.0 did not store it

    @property
    def usable(self) -> bool:
        """Tell whether enough contracts have a bid and an ask to give mid prices."""
        return (
            self.with_ask >= _MIN_SHARE_WITH_ASK * self.contracts
            and self.two_sided >= _MIN_SHARE_TWO_SIDED * self.contracts
        )

    def serves(self, market_price: str) -> bool:
        """Tell whether a study can use the snapshot. Last trades need no bids and asks."""
        return market_price == "last" or self.usable

    @property
    def missing_expiries(self) -> int:
        """Count the expiries that had no contracts, except one that ends on the quote date."""
        return sum(expiry > self.quote_date for expiry in self.empty_expiries)

    lacking = missing_expiries  # its name up to release 0.2.0


_SCHEMA = TypeAdapter(SnapshotMetadata)


def write_snapshot(root: Path, metadata: SnapshotMetadata, contracts: pd.DataFrame) -> Path:
    """Add a snapshot to the archive under `root`, and return its path."""
    return write_pull(
        symbol_folder(root, metadata.ticker), metadata.quote_date, _KIND, metadata, contracts
    )


def snapshot_facts(path: Path) -> SnapshotMetadata:
    """Read the metadata of a stored snapshot."""
    return open_pull(path, _KIND, _SCHEMA)[0]


def read_snapshot(path: Path) -> pd.DataFrame:
    """Read every row of a stored snapshot as a `tables.CHAIN` table."""
    metadata, parquet = open_pull(path, _KIND, _SCHEMA)
    rows = parquet.read().to_pandas(date_as_object=False)
    last_trade_date = rows["lastTradeDate"].dt.tz_convert(metadata.timezone)
    last_trade_date = last_trade_date.dt.tz_localize(None).dt.normalize()
    # Yahoo's volume is that of the contract's last day of trading, however long ago.
    traded_earlier = last_trade_date < pd.Timestamp(metadata.quote_date)
    chain = rows[["expiry", "kind", "strike", "bid", "ask"]].assign(
        ticker=metadata.ticker,
        date=pd.Timestamp(metadata.quote_date),
        spot=metadata.spot,
        root=option_roots(rows["contractSymbol"]),
        adjusted=rows["contractSize"].fillna("REGULAR") != "REGULAR",
        volume=rows["volume"].mask(traded_earlier, 0.0),
        exchange=NEW_YORK if metadata.timezone == "America/New_York" else "",
        last_price=rows["lastPrice"].where(rows["lastPrice"] > 0),
        last_trade_date=last_trade_date,
        quote_time=pd.Timestamp(metadata.quote_time).tz_convert(None),
    )
    return tables.conform(chain, tables.CHAIN)


def read_next_earnings(files: Iterable[tuple[str, Path]]) -> pd.DataFrame:
    """Read the next earnings date of each snapshot that has one, given with its ticker.

    The table has `ticker, date, time, estimated`, and the snapshot's quote date as `known_from`.
    """
    rows = [
        (ticker, earnings.day, earnings.time, earnings.estimated, metadata.quote_date)
        for ticker, path in files
        if (earnings := (metadata := snapshot_facts(path)).next_earnings)
    ]
    types = {"ticker": "str", "date": tables.DATE, "time": "str", "estimated": "bool"}
    types["known_from"] = tables.DATE
    return pd.DataFrame(rows, columns=list(types)).astype(types)
