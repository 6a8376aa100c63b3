"""This module names and lists stored pulls, named `ROOT/SYMBOL/DAY_FETCHED_CHECKSUM.parquet`.

Snakemake imports it at each start, so it must stay free of pandas and PyArrow.
"""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

from skewlab.sources.locations import SNAPSHOTS
from skewlab.tickers import NEW_YORK, clean_ticker, file_stem, yahoo_symbol

CHECKSUM_DIGITS = 12
_FILE_NAME = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d)_\d{8}T\d{6}Z_(?P<checksum>[0-9a-f]{12})\.parquet"
)


def archive_symbol(ticker: str) -> str:
    """Return the Yahoo symbol under which a ticker's pulls are stored.

    Yahoo's chains are American, so here `DAX` is the fund and not the index.
    """
    return yahoo_symbol(clean_ticker(ticker), NEW_YORK)


def symbol_folder(root: Path, ticker: str) -> Path:
    """Return the folder under `root` that holds a ticker's pulls."""
    return root / file_stem(archive_symbol(ticker))


def pull_file_name(day: date, fetched_at: datetime, sha256: str) -> str:
    """Build a pull's file name from its day, the time of the fetch and its checksum."""
    return f"{day}_{fetched_at.astimezone(UTC):%Y%m%dT%H%M%SZ}_{sha256[:CHECKSUM_DIGITS]}.parquet"


def checksum_in_name(path: Path) -> str | None:
    """Return the SHA-256 prefix in a file's name, or None if the file was renamed."""
    parts = _FILE_NAME.fullmatch(path.name)
    return parts["checksum"] if parts else None


def list_pulls(folder: Path, start: date | None = None, end: date | None = None) -> list[Path]:
    """List one symbol's files, oldest first, except those named for a day outside the range."""

    def may_be_within(path: Path) -> bool:
        parts = _FILE_NAME.fullmatch(path.name)
        return not parts or str(start or date.min) <= parts["day"] <= str(end or date.max)

    return sorted(filter(may_be_within, folder.glob("[!.]*.parquet")))


def list_snapshots(root: Path, tickers: Iterable[str]) -> list[Path]:
    """List every stored snapshot of the tickers, usable or not, without opening any."""
    return sorted({path for ticker in tickers for path in list_pulls(symbol_folder(root, ticker))})


def list_study_snapshots(tickers: Iterable[str]) -> list[Path]:
    """List the tickers' snapshots in the study folder's own archive."""
    return list_snapshots(SNAPSHOTS, tickers)
