"""From a path and the user's settings to the tables of one kind."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from skewlab.config.columns import COLUMN_NAMES
from skewlab.config.reading import Reading
from skewlab.errors import InputError, did_you_mean
from skewlab.sources.files.bytes.containers import unpack
from skewlab.sources.files.layout.naming import dated_columns, matching_columns
from skewlab.sources.files.layout.series import is_curve, looks_like_rates
from skewlab.sources.files.layout.vocabulary import (
    CHAIN_HEADERS,
    CLOSES_HEADERS,
    key,
)
from skewlab.sources.files.table.base import FRAME_NAME, Table
from skewlab.sources.files.table.formats import tables_in
from skewlab.sources.files.table.frames import frame_table
from skewlab.sources.files.values.contracts import holds_contracts

Source: TypeAlias = str | Path | pd.DataFrame
Columns = Mapping[str, str] | None
ReadingLike = Reading | Mapping[str, Any] | None

# A part of a zip that is meant as data, so that a fault in it must not pass in silence.
_DATA_FILE = re.compile(
    r"(?!read.?me|licen[cs]e).*"
    r"\.(csv|tsv|txt|dat|gz|bz2|xz|xlsx|parquet|zip|feather|rda|rds|rdata|dta|sas7bdat|xpt|pkl)",
    re.I,
)


@dataclass(frozen=True)
class Request:
    """A file, and how the user asks for it to be read."""

    path: Path
    columns: dict[str, str]
    reading: Reading
    frame: pd.DataFrame | None = None  # in place of a file

    @classmethod
    def checked(cls, path: Source, columns: Columns, reading: ReadingLike) -> "Request":
        mapping = {str(name): str(header) for name, header in (columns or {}).items()}
        for name in mapping:
            if name not in COLUMN_NAMES:
                raise InputError(
                    f"`columns` has the unknown name {name!r}; it maps our name to the file's "
                    f"header. {did_you_mean(name, COLUMN_NAMES)}"
                )
        try:
            settings = Reading.model_validate(reading or {})
        except ValidationError as error:
            fault = error.errors()[0]
            name = ".".join(map(str, fault["loc"]))
            unknown = fault["type"] == "extra_forbidden"
            remedy = did_you_mean(name, Reading.model_fields) if unknown else f"{fault['msg']}."
            raise InputError(f"`reading` has a wrong entry {name!r}. {remedy}") from None
        if isinstance(path, pd.DataFrame | pd.Series):
            return cls(Path(FRAME_NAME), mapping, settings, path)
        return cls(Path(path), mapping, settings)

    def tables(self) -> list[Table]:
        """Every table in the file. Among several parts, one that holds none is passed over."""
        if self.frame is not None:
            return [frame_table(self.frame, FRAME_NAME, "", "DataFrame")]
        parts = unpack(self.path)
        parts = [part for part in parts if part.title == self.reading.sheet] or parts
        own_words = [*self.columns.values(), *chain(*self.reading.values.values())]
        tables: list[Table] = []
        faults = []
        for part in parts:
            try:
                tables += tables_in(part, self.path, own_words, self.reading.encoding)
            except InputError as fault:
                if _DATA_FILE.fullmatch(part.title):
                    raise
                faults.append(fault)
        tables = [table for table in tables if table.title == self.reading.sheet] or tables
        if not tables:
            raise faults[0] if faults else InputError(f"{self.path} is empty. Export it again.")
        return [table for table in tables if table.sample] or tables[:1]

    def kind_of(self, table: Table) -> str | None:
        def is_mapped(name: str) -> bool:
            return name in self.columns and key(self.columns[name]) in table.keys

        strikes = [alias for alias in CHAIN_HEADERS["strike"] if alias != "k"]
        # NSE's file of shares has the headers of its options, with a series and no strikes.
        is_shares = any(map(table.sample_of, table.under(CLOSES_HEADERS["series"])))
        if (
            is_mapped("strike")
            or matching_columns(
                table.header, strikes, lambda i: not is_shares or bool(table.sample_of(i))
            )
            or {"k", "bid"} <= set(table.keys)
            or any(holds_contracts(table.sample_of(i)[:5]) for i in range(len(table.header)))
        ):
            return "chain"
        if not dated_columns(table) and not matching_columns(table.header, CLOSES_HEADERS["date"]):
            return "rates" if is_curve(table) else None
        return "rates" if is_mapped("rate") or looks_like_rates(table) else "closes"

    def tables_of(self, kind: str) -> list[Table]:
        """The tables of `kind`; failing that the first, whose reader then says what it lacks."""
        tables = self.tables()
        if len(tables) == 1:
            return tables
        return [table for table in tables if self.kind_of(table) == kind] or tables[:1]

    def table_of(self, kind: str) -> Table:
        tables = self.tables_of(kind)
        if len(tables) > 1:
            titles = ", ".join(table.title for table in tables[:20])
            raise InputError(
                f"{self.path} holds several tables of {kind}: {titles}. "
                f"Choose one with `reading: {{sheet: {tables[0].title}}}` in the config."
            )
        if kind != "chain" and self.kind_of(tables[0]) == "chain":
            raise InputError(
                f"{tables[0].name} holds option quotes, not {kind}. List it under `chains`."
            )
        return tables[0]
