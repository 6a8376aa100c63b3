"""The table of sources: which files a step read, and which tickers Yahoo could not serve."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.sources.sample_files import LABEL, sample_file
from skewlab.storage import file_sha256

IN_MEMORY = "a DataFrame"  # stands where a path would
_COLUMNS = ["role", "ticker", "path", "sha256", "facts", "quote_time", "failure", "unsettled"]
Source = dict[str, Any]


def source(role: str, path: str | Path | pd.DataFrame, **more: Any) -> Source:
    if isinstance(path, pd.DataFrame):
        return {"role": role, "path": IN_MEMORY, **more}
    return {"role": role, "path": str(path), "sha256": file_sha256(Path(path)), **more}


def sample_source(role: str) -> Source:
    path = sample_file(role)
    return source(role, path) | {"path": LABEL + path.name}


def source_table(rows: Iterable[Source] = ()) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=_COLUMNS).astype("str").drop_duplicates()


def fetched_files(sources: pd.DataFrame) -> list[tuple[str, Path]]:
    found = sources.dropna(subset="path")
    return list(zip(found["ticker"], map(Path, found["path"]), strict=True))


def failed_tickers(sources: pd.DataFrame) -> dict[str, str]:
    return dict(sources.dropna(subset="failure")[["ticker", "failure"]].to_numpy())
