"""This module stores and reads snapshots: all of a ticker's contracts, as Yahoo quoted them."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.yahoo.archive import symbol_folder
from skewlab.sources.yahoo.stored import open_pull, write_pull
from skewlab.tickers import NEW_YORK

_KIND = "snapshot"
_ROOT_OF_SYMBOL = r"^(.+?)\s*\d{6}[CP]\d{8}$"

# In trading hours nearly every contract has an ask and most have a bid. Overnight Yahoo sets both
# to zero but for a few stale ones, which must not pass for a chain.
_MIN_SHARE_WITH_ASK = 0.5
_MIN_SHARE_TWO_SIDED = 0.1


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

    @property
    def usable(self) -> bool:
        """Tell whether enough contracts have a bid and an ask for a study to use the snapshot."""
        return (
            self.with_ask >= _MIN_SHARE_WITH_ASK * self.contracts
            and self.two_sided >= _MIN_SHARE_TWO_SIDED * self.contracts
        )

    @property
    def missing_expiries(self) -> int:
        """Count the expiries that had no contracts, except one that ends on the quote date."""
        return sum(expiry > self.quote_date for expiry in self.empty_expiries)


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
    """Read every row of a stored snapshot as a `tables.CHAIN` table.

    Yahoo's last prices and implied volatilities are left out, as they are often stale or
    placeholders.
    """
    metadata, parquet = open_pull(path, _KIND, _SCHEMA)
    rows = parquet.read().to_pandas(date_as_object=False)
    # Yahoo's volume is that of the contract's last day of trading, however long ago.
    midnight = pd.Timestamp(metadata.quote_date).tz_localize(
        metadata.timezone, nonexistent="shift_forward"
    )
    chain = rows[["expiry", "kind", "strike", "bid", "ask"]].assign(
        ticker=metadata.ticker,
        date=pd.Timestamp(metadata.quote_date),
        spot=metadata.spot,
        root=rows["contractSymbol"].str.extract(_ROOT_OF_SYMBOL, expand=False).fillna(""),
        adjusted=rows["contractSize"].fillna("REGULAR") != "REGULAR",
        volume=rows["volume"].mask(rows["lastTradeDate"] < midnight, 0.0),
        exchange=NEW_YORK if metadata.timezone == "America/New_York" else "",
    )
    return tables.conform(chain, tables.CHAIN)
