"""This module names and lists stored downloads ("pulls"): `DAY_FETCHED_CHECKSUM.parquet`.

Snakemake imports it at each start, so it must stay free of pandas and PyArrow.
"""

import re
from datetime import UTC, date, datetime
from pathlib import Path

_CHECKSUM_DIGITS = 12
_FILE_NAME = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d)_(?P<fetched>\d{8}T\d{6}Z)_(?P<checksum>[0-9a-f]{12})\.parquet"
)


def pull_file_name(day: date, fetched_at: datetime, sha256: str) -> str:
    """Build a pull's file name from its day, the time of the fetch and its checksum."""
    return f"{day}_{fetched_at.astimezone(UTC):%Y%m%dT%H%M%SZ}_{sha256[:_CHECKSUM_DIGITS]}.parquet"


def checksum_in_name(path: Path) -> str | None:
    """Return the SHA-256 prefix in a file's name, or None if the file was renamed."""
    parts = _FILE_NAME.fullmatch(path.name)
    return parts["checksum"] if parts else None


def fetch_order(path: Path) -> tuple[str, str]:
    """Return a key that sorts pulls by the time of their fetch, and then by their day."""
    parts = _FILE_NAME.fullmatch(path.name)
    return parts["fetched"] if parts else "", path.name


def list_pulls(folder: Path, start: date | None = None, end: date | None = None) -> list[Path]:
    """List one symbol's files, oldest first, except those named for a day outside the range."""

    def may_be_within(path: Path) -> bool:
        parts = _FILE_NAME.fullmatch(path.name)
        return not parts or str(start or date.min) <= parts["day"] <= str(end or date.max)

    return sorted(filter(may_be_within, folder.glob("[!.]*.parquet")))
