"""One snapshot: every contract of a ticker at every expiry, as Yahoo quoted it."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from skewlab.sources import tables
from skewlab.sources.yahoo.archive import folder_of
from skewlab.sources.yahoo.stored import open_pull, write_pull
from skewlab.tickers import NEW_YORK

_KIND = "snapshot"
_ROOT_OF_SYMBOL = r"^(.+?)\s*\d{6}[CP]\d{8}$"

# In trading hours nearly every contract has an ask and most have a bid. Overnight Yahoo sets both
# to zero but for a few stale ones, which must not pass for a chain.
_LEAST_SHARE_WITH_ASK = 0.5
_LEAST_SHARE_TWO_SIDED = 0.1


@dataclass(frozen=True)
class SnapshotMetadata:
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
        return (
            self.with_ask >= _LEAST_SHARE_WITH_ASK * self.contracts
            and self.two_sided >= _LEAST_SHARE_TWO_SIDED * self.contracts
        )

    @property
    def lacking(self) -> int:
        """Expiries that should have had contracts. One that ends today is emptied at the close."""
        return sum(expiry > self.quote_date for expiry in self.empty_expiries)


_SCHEMA = TypeAdapter(SnapshotMetadata)


def write_snapshot(root: Path, facts: SnapshotMetadata, contracts: pd.DataFrame) -> Path:
    return write_pull(folder_of(root, facts.ticker), facts.quote_date, _KIND, facts, contracts)


def snapshot_facts(path: Path) -> SnapshotMetadata:
    return open_pull(path, _KIND, _SCHEMA)[0]


def read_snapshot(path: Path) -> pd.DataFrame:
    """Every row of a snapshot as `tables.CHAIN`.

    Yahoo's last prices and implied volatilities stay behind: they are often stale or placeholders.
    """
    facts, parquet = open_pull(path, _KIND, _SCHEMA)
    rows = parquet.read().to_pandas(date_as_object=False)
    # Yahoo's volume is that of the contract's last day of trading, however long ago.
    midnight = pd.Timestamp(facts.quote_date).tz_localize(
        facts.timezone, nonexistent="shift_forward"
    )
    chain = rows[["expiry", "kind", "strike", "bid", "ask"]].assign(
        ticker=facts.ticker,
        date=pd.Timestamp(facts.quote_date),
        spot=facts.spot,
        root=rows["contractSymbol"].str.extract(_ROOT_OF_SYMBOL, expand=False).fillna(""),
        adjusted=rows["contractSize"].fillna("REGULAR") != "REGULAR",
        volume=rows["volume"].mask(rows["lastTradeDate"] < midnight, 0.0),
        exchange=NEW_YORK if facts.timezone == "America/New_York" else "",
    )
    return tables.conform(chain, tables.CHAIN)
