"""This module writes and opens the file of one pull: Parquet, with JSON metadata."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from skewlab.errors import InputError
from skewlab.sources.services.file_names import checksum_in_name, pull_file_name
from skewlab.storage import atomic_write


class _PullMetadata(Protocol):
    @property
    def ticker(self) -> str: ...


Metadata = TypeVar("Metadata", bound=_PullMetadata)

# Files of every earlier version must stay readable when this goes up.
FORMAT_VERSION = 1
_METADATA_KEY = b"skewlab"


def write_pull(folder: Path, day: date, kind: str, metadata: Any, rows: pd.DataFrame) -> Path:
    """Add a file to `folder`. Its name holds its checksum, so it cannot replace another pull."""
    header = {"format": kind, "version": FORMAT_VERSION, **asdict(metadata)}
    table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata(
        {_METADATA_KEY: json.dumps(header, default=_iso_format)}
    )
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd")
    content = buffer.getvalue().to_pybytes()
    path = folder / pull_file_name(day, metadata.fetched_at, hashlib.sha256(content).hexdigest())
    if not path.exists():
        with atomic_write(path) as draft, draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())  # else a power cut could leave the name without the bytes
    return path


def open_pull(
    path: Path, kind: str, schema: TypeAdapter[Metadata]
) -> tuple[Metadata, pq.ParquetFile]:
    """Check a file's checksum and version, and return its metadata and a handle on its rows."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    damaged = InputError(f"{path} is damaged or is no {kind} of skewlab. Restore it from a backup.")
    if not hashlib.sha256(content).hexdigest().startswith(checksum_in_name(path) or ""):
        raise damaged
    try:
        parquet = pq.ParquetFile(pa.BufferReader(content))
        header = json.loads(parquet.schema_arrow.metadata[_METADATA_KEY])
        if header["format"] != kind:
            raise damaged
        if header["version"] <= FORMAT_VERSION:
            return schema.validate_python(header), parquet
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise damaged from None
    raise InputError(
        f"{path} has format version {header['version']}, and this skewlab reads up to "
        f"{FORMAT_VERSION}. Upgrade skewlab."
    )


def valid_pulls(
    paths: Iterable[Path],
    read_metadata: Callable[[Path], Metadata],
    symbol: str,
    warnings: list[str],
) -> Iterator[tuple[Path, Metadata]]:
    """Yield the files that are intact and belong to `symbol`, and warn of the others."""
    for path in paths:
        try:
            metadata = read_metadata(path)
        except InputError as error:
            warnings.append(f"a file is skipped. {error}")
            continue
        if metadata.ticker == symbol:
            yield path, metadata
        else:
            warnings.append(f"a file is skipped. {path} is about {metadata.ticker}; move it there.")


def _iso_format(moment: date | datetime) -> str:
    return moment.isoformat()
