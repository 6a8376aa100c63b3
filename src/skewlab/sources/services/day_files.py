"""This module stores and reads the files that each hold one ticker's chain on one past day."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import groupby, islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pydantic import TypeAdapter

from skewlab.sources.services import us_market
from skewlab.sources.services.file_names import fetch_order, list_pulls
from skewlab.sources.services.store import open_pull, valid_pulls, write_pull
from skewlab.storage import portable_folder
from skewlab.tickers import file_stem

_DAYS_PER_TABLE = 60


@dataclass(frozen=True)
class DayDownload:
    """A download is a service's whole answer for one ticker and trading day."""

    day: date
    rows: pd.DataFrame  # in the service's columns; empty if it lacks the day
    revision: str = ""
    expiry_range: tuple[date, date] | None = None  # the expiries asked for, if not all
    expiries: tuple[date, ...] = ()  # those that came, where `expiry_range` is set
    rejected: str = ""  # why the answer must not be stored


@dataclass(frozen=True)
class DayMetadata:
    """This metadata describes one stored day."""

    ticker: str  # the service's symbol
    day: date
    rows: int
    rows_sha256: str  # unlike the file's checksum, this is equal whenever the rows are
    revision: str
    expiry_range: tuple[date, date] | None
    expiries: tuple[date, ...]
    latest_day: date  # the last day that the service had at the fetch
    fetched_at: datetime


_SCHEMA = TypeAdapter(DayMetadata)


def _kind(service_name: str) -> str:
    return f"{service_name} chain"


def day_metadata(path: Path, service_name: str) -> DayMetadata:
    """Read the metadata of a stored day."""
    return open_pull(path, _kind(service_name), _SCHEMA)[0]


def read_days(files: Iterable[tuple[str, Path]], service_name: str) -> Iterator[pd.DataFrame]:
    """Yield the stored rows, many days at a time, with the study's `ticker` and `day` added."""
    for ticker, ticker_files in groupby(files, key=lambda file: file[0]):
        while batch := list(islice(ticker_files, _DAYS_PER_TABLE)):
            tables = []
            for _, path in batch:
                metadata, parquet = open_pull(path, _kind(service_name), _SCHEMA)
                if metadata.rows:
                    day = pa.repeat(metadata.day, metadata.rows)
                    tables.append(parquet.read().append_column("day", day))
            if tables:
                rows = pa.concat_tables(tables, promote_options="permissive")
                yield rows.to_pandas(date_as_object=False).assign(ticker=ticker)


@dataclass(frozen=True)
class DayStore:
    """A store holds one service's days, in a folder for each symbol under `root`."""

    root: Path
    service_name: str

    def write(
        self, symbol: str, download: DayDownload, latest_day: date
    ) -> tuple[Path, DayMetadata]:
        """Add a day to the store, and return its path and metadata."""
        text = download.rows.to_csv(index=False, lineterminator="\n")
        metadata = DayMetadata(
            ticker=symbol,
            day=download.day,
            rows=len(download.rows),
            rows_sha256=hashlib.sha256(text.encode()).hexdigest(),
            revision=download.revision,
            expiry_range=download.expiry_range,
            expiries=download.expiries,
            latest_day=latest_day,
            fetched_at=us_market.now(),
        )
        kind = _kind(self.service_name)
        path = write_pull(self._folder(symbol), download.day, kind, metadata, download.rows)
        return path, metadata

    def copy(self, path: Path, latest_day: date) -> None:
        """Add a day from another store, recording `latest_day` as the service's last."""
        kind = _kind(self.service_name)
        metadata, parquet = open_pull(path, kind, _SCHEMA)
        metadata, rows = replace(metadata, latest_day=latest_day), parquet.read().to_pandas()
        write_pull(self._folder(metadata.ticker), metadata.day, kind, metadata, rows)

    def pulls(
        self, symbol: str, first: date, last: date, warnings: list[str]
    ) -> Iterator[tuple[Path, DayMetadata]]:
        """Yield a symbol's intact files in a range of days, and warn of damaged ones."""
        return self._valid(list_pulls(self._folder(symbol), first, last), symbol, warnings)

    def newest(self, symbols: Iterable[str]) -> DayMetadata | None:
        """Return the metadata of the symbols' most recently fetched file, if they have any."""
        newest: list[DayMetadata] = []
        for symbol in symbols:
            paths = sorted(list_pulls(self._folder(symbol)), key=fetch_order, reverse=True)
            newest += [metadata for _, metadata in islice(self._valid(paths, symbol, []), 1)]
        return max(newest, key=lambda metadata: metadata.fetched_at, default=None)

    def _folder(self, symbol: str) -> Path:
        return portable_folder(self.root, file_stem(symbol))

    def _valid(
        self, paths: list[Path], symbol: str, warnings: list[str]
    ) -> Iterator[tuple[Path, DayMetadata]]:
        return valid_pulls(
            paths, lambda path: day_metadata(path, self.service_name), symbol, warnings
        )
