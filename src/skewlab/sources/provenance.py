"""What every source is asked and gives back, and the record of the files that it used."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from skewlab import tables
from skewlab.config.reading import Reading
from skewlab.references import load_function
from skewlab.sources.registry import provider_for
from skewlab.sources.user_paths import IN_MEMORY
from skewlab.storage import file_sha256

FileRecord = dict[str, Any]  # a row of `tables.SOURCES`


class Pulls(NamedTuple):
    """What a fetch returns: the stored files that the study will use, and any warnings."""

    pulls: pd.DataFrame  # with the columns of `tables.SOURCES`
    warnings: pd.DataFrame


class Piece(NamedTuple):
    """Some rows of an input, and how a message names the place that they came from."""

    rows: pd.DataFrame
    origin: str


@dataclass
class ReadRequest:
    """A request for one input of a study. The source adds its files and warnings as it reads.

    Attributes
    ----------
    key
        The input's config key, such as `closes`.
    setting
        That key's value, or the DataFrame given in its place. For the user's chains it is a list
        of `user_paths.ChainSource`.
    tickers
        The study's tickers. The list is empty while the chains are read.
    pulls
        The files that the source's fetch chose, if it has a fetch.
    """

    key: str
    setting: Any
    tickers: list[str]
    pulls: pd.DataFrame | None
    columns: dict[str, str]
    reading: Reading
    calendar: str | dict[str, str] | None = None  # dates the timestamps in the user's chains
    files: list[FileRecord] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(self) -> Iterator[Piece]:
        """Yield the input's rows from whichever source the setting names."""
        yield from load_function(provider_for(self.key, self.setting).read)(self)

    def fetched_files(self) -> list[tuple[str, Path]]:
        """List the ticker and path of each file that the fetch chose."""
        assert self.pulls is not None, f"the source of '{self.key}' has no fetch"
        stored = self.pulls.dropna(subset="path")
        return list(zip(stored["ticker"], map(Path, stored["path"]), strict=True))

    def sources(self) -> pd.DataFrame:
        """Return the `tables.SOURCES` table of what has been read."""
        return sources_table(self.files) if self.pulls is None else self.pulls


def file_record(role: str, path: str | Path | pd.DataFrame, **more: Any) -> FileRecord:
    """Describe a file that serves the config key `role`, with its hash."""
    if isinstance(path, pd.DataFrame):
        return {"role": role, "path": IN_MEMORY, **more}
    return {"role": role, "path": Path(path).as_posix(), "sha256": file_sha256(Path(path)), **more}


def sources_table(records: Iterable[FileRecord] = ()) -> pd.DataFrame:
    """Return `records` as a `tables.SOURCES` table."""
    table = pd.DataFrame(list(records), columns=list(tables.SOURCES.columns))
    return table.astype(tables.SOURCES.dtypes).drop_duplicates()


def failed_tickers(sources: pd.DataFrame) -> dict[str, str]:
    """Return why each ticker that could not be fetched failed."""
    return dict(sources.dropna(subset="failure")[["ticker", "failure"]].to_numpy())
