"""Where pulls from Yahoo lie: `ROOT/SYMBOL/DAY_FETCHED_CHECKSUM.parquet`.

Snakemake imports this module at each start, so it must stay free of pandas and PyArrow.
"""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

from skewlab.tickers import NEW_YORK, clean_ticker, file_stem, yahoo_symbol

CHECKSUM_DIGITS = 12
_NAME = re.compile(r"(?P<day>\d{4}-\d\d-\d\d)_\d{8}T\d{6}Z_(?P<checksum>[0-9a-f]{12})\.parquet")


def symbol_of(ticker: str) -> str:
    """Yahoo's chains are American, so here `DAX` is the fund and not the index."""
    return yahoo_symbol(clean_ticker(ticker), NEW_YORK)


def folder_of(root: Path, ticker: str) -> Path:
    return root / file_stem(symbol_of(ticker))


def file_name(day: date, fetched_at: datetime, sha256: str) -> str:
    return f"{day}_{fetched_at.astimezone(UTC):%Y%m%dT%H%M%SZ}_{sha256[:CHECKSUM_DIGITS]}.parquet"


def named_checksum(path: Path) -> str | None:
    """The start of the SHA-256 that the file was written with, unless it has been renamed."""
    parts = _NAME.fullmatch(path.name)
    return parts["checksum"] if parts else None


def list_pulls(folder: Path, start: date | None = None, end: date | None = None) -> list[Path]:
    """The files of one symbol, oldest first, less those whose names put them outside the dates."""

    def may_be_within(path: Path) -> bool:
        parts = _NAME.fullmatch(path.name)
        return not parts or str(start or date.min) <= parts["day"] <= str(end or date.max)

    return sorted(filter(may_be_within, folder.glob("[!.]*.parquet")))


def list_snapshots(root: Path, tickers: Iterable[str]) -> list[Path]:
    """Every stored pull of the tickers' chains, usable or not. No file is opened."""
    return sorted({path for ticker in tickers for path in list_pulls(folder_of(root, ticker))})
