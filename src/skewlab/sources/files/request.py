"""Open a file with the user's settings, and select its tables of one kind."""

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
from skewlab.sources.files.layout.matching import dated_columns, matching_columns
from skewlab.sources.files.layout.rate_series import is_curve, looks_like_rates
from skewlab.sources.files.layout.vocabulary import (
    CHAIN_HEADERS,
    CLOSES_HEADERS,
    SHORT_STRIKE_HEADERS,
    header_key,
)
from skewlab.sources.files.table.base import FRAME_NAME, Table
from skewlab.sources.files.table.dataframes import frame_table
from skewlab.sources.files.table.formats import find_tables
from skewlab.sources.files.values.occ_symbols import has_contract_symbols

Source: TypeAlias = str | Path | pd.DataFrame
Columns = Mapping[str, str] | None
ReadingLike = Reading | Mapping[str, Any] | None

# A part of a zip that is meant as data, so that an error in it is reported.
_DATA_FILE = re.compile(
    r"(?!read.?me|licen[cs]e).*"
    r"\.(csv|tsv|txt|dat|gz|bz2|xz|xlsx|parquet|zip|feather|rda|rds|rdata|dta|sas7bdat|xpt|pkl)",
    re.I,
)


@dataclass(frozen=True)
class ReadRequest:
    """A request holds a file or DataFrame and the user's settings for reading it."""

    path: Path
    columns: dict[str, str]
    reading: Reading
    frame: pd.DataFrame | None = None  # in place of a file

    @classmethod
    def create(cls, path: Source, columns: Columns, reading: ReadingLike) -> "ReadRequest":
        """Validate `columns` and `reading`, and build the request."""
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
            first = error.errors()[0]
            name = ".".join(map(str, first["loc"]))
            unknown = first["type"] == "extra_forbidden"
            remedy = did_you_mean(name, Reading.model_fields) if unknown else f"{first['msg']}."
            raise InputError(f"`reading` has a wrong entry {name!r}. {remedy}") from None
        if isinstance(path, pd.DataFrame | pd.Series):
            return cls(Path(FRAME_NAME), mapping, settings, path)
        return cls(Path(path), mapping, settings)

    def tables(self) -> list[Table]:
        """Return every table in the file, skipping sheets and archive members that hold none."""
        if self.frame is not None:
            return [frame_table(self.frame, FRAME_NAME, "", "DataFrame")]
        parts = unpack(self.path)
        parts = [part for part in parts if part.title == self.reading.sheet] or parts
        user_words = [*self.columns.values(), *chain(*self.reading.values.values())]
        tables: list[Table] = []
        errors = []
        for part in parts:
            try:
                tables += find_tables(part, self.path, user_words, self.reading.encoding)
            except InputError as error:
                if _DATA_FILE.fullmatch(part.title):
                    raise
                errors.append(error)
        tables = [table for table in tables if table.title == self.reading.sheet] or tables
        if not tables:
            raise errors[0] if errors else InputError(f"{self.path} is empty. Export it again.")
        return [table for table in tables if table.sample] or tables[:1]

    def detect_kind(self, table: Table) -> str | None:
        """Return "chain", "closes" or "rates" for a table, or None if it is none of them."""

        def is_mapped(name: str) -> bool:
            return name in self.columns and header_key(self.columns[name]) in table.keys

        strikes = [alias for alias in CHAIN_HEADERS["strike"] if alias not in SHORT_STRIKE_HEADERS]
        is_dated = dated_columns(table) or matching_columns(table.header, CLOSES_HEADERS["date"])
        # Beside a date, K may be a ticker or an oscillator, and `Close` is then a stock's.
        prices = ["bid", "pmarket", "cmarket", "market", *CHAIN_HEADERS["expiry"]]
        has_prices = table.columns_named(prices) or not is_dated
        # NSE's file of shares has the headers of its options, with a series and no strikes.
        is_shares = any(map(table.sample_cells, table.columns_named(CLOSES_HEADERS["series"])))
        if (
            is_mapped("strike")
            or matching_columns(
                table.header, strikes, lambda i: not is_shares or bool(table.sample_cells(i))
            )
            or (has_prices and set(SHORT_STRIKE_HEADERS) & set(table.keys))
            or "implstrike" in table.keys
            or any(
                has_contract_symbols(table.sample_cells(i)[:5]) for i in range(len(table.header))
            )
        ):
            return "chain"
        if not is_dated:
            return "rates" if is_curve(table) else None
        return "rates" if is_mapped("rate") or looks_like_rates(table) else "closes"

    def tables_of_kind(self, kind: str, tables: list[Table] | None = None) -> list[Table]:
        """Return the tables of `kind`, or else the first, whose reader will say what it lacks.

        Pass the file's `tables` if they have been read already.
        """
        tables = tables or self.tables()
        if len(tables) == 1:
            return tables
        return [table for table in tables if self.detect_kind(table) == kind] or tables[:1]

    def single_table(self, kind: str) -> Table:
        """Return the file's only table of `kind`, or raise an error that lists the choices."""
        return self.only_table(self.tables_of_kind(kind), kind)

    def only_table(self, tables: list[Table], kind: str) -> Table:
        """Return the only one of `tables`, after checking that it holds no option quotes."""
        if len(tables) > 1:
            titles = ", ".join(table.title for table in tables[:20])
            raise InputError(
                f"{self.path} holds several tables of {kind}: {titles}. "
                f"Choose one with `reading: {{sheet: {tables[0].title}}}` in the config."
            )
        if kind != "chain" and self.detect_kind(tables[0]) == "chain":
            raise InputError(
                f"{tables[0].name} holds option quotes, not {kind}. List it under `chains`."
            )
        return tables[0]
