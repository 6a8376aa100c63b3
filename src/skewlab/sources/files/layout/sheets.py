"""Read tickers from the names of sheets, and keep different stocks from merging under one ticker.

The members of a zip and the objects in an R file are treated as sheets.
"""

import json
import re
from contextlib import suppress

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.bytes.containers import WORKBOOK, XLSX
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.values.dates import MONTHS
from skewlab.sources.files.values.numbers import parse_number_candidates
from skewlab.tickers import clean_ticker, ticker_key

_EXTENSION = re.compile(r"(\.(csv|tsv|txt|dat|json|parquet|feather|gz|bz2|xz))+$", re.IGNORECASE)
_DESCRIPTION = re.compile(
    r"(?<![a-z])(calls?|puts?|options?|chains?|quotes?|data|prices?|closes?|stocks?|history"
    r"|inputs?|raw|eod|table|export|market|main|sheet\d*|(tabelle|feuil|hoja|foglio|blad)\d+)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_TICKER = re.compile(r"[\^$]?[A-Z]{1,10}([.&-][A-Z]{1,4})?|\d{4,6}\.[A-Z]{1,4}|[0135689]\d{5}")
_MAX_LOWER_CASE_LENGTH = 4  # `Apple` is a name, `Spg` a ticker
_MARRIOTT = "MAR"


def ticker_in_sheet_name(table: Table, has_siblings: bool) -> str | None:
    """Return the ticker in a sheet's name such as `SPG` or `SPG puts`, if that is all it holds."""
    if not has_siblings and table.form not in (WORKBOOK, XLSX):
        return None
    name = _DESCRIPTION.sub("", _EXTENSION.sub("", table.title)).strip(" _-()")
    if has_siblings and len(name) <= _MAX_LOWER_CASE_LENGTH:
        name = name.upper()
    if _TICKER.fullmatch(name) and (name.lower() not in MONTHS or name == _MARRIOTT):
        with suppress(InputError):
            return clean_ticker(name)
    return None


def rename_sheets(title: str) -> str:
    """Return the remedy for sheets whose tickers are not known."""
    key = json.dumps(title, ensure_ascii=False)
    return (
        "Name each sheet after its ticker, give each a column `ticker`, or list each sheet's "
        f"ticker in the config, like `reading: {{values: {{ticker: {{{key}: AAPL}}}}}}`."
    )


def unread_sheet_warning(table: Table) -> str | None:
    """Return a warning for a sheet of no known kind, if it has numbers that may be quotes."""
    if table.form not in (WORKBOOK, XLSX):
        return None
    columns = (table.sample_cells(column) for column in range(len(table.header)))
    if sum(any(map(parse_number_candidates, cells)) for cells in columns) < 2:
        return None
    return (
        f"{table.name} is not read, as none of its headers is known as the strike: "
        f"{table.format_headers()}. If it holds quotes, give it the headers of the other sheets."
    )


class SheetMergeCheck:
    """This class watches the sheets of one file that take a common ticker from outside them."""

    def __init__(self) -> None:
        self._sheet_of_slice: dict[tuple, Table] = {}
        self._sheets: dict[str, Table] = {}
        self._ticker = ""

    def add(self, table: Table, ticker: str, quotes: pd.DataFrame) -> None:
        """Record a sheet's quotes; raise an error if they seem to be another stock's."""
        self._ticker, self._sheets[table.name] = ticker, table
        named = {
            ticker_key(name): sheet
            for sheet in self._sheets.values()
            if (name := ticker_in_sheet_name(sheet, has_siblings=True))
        }
        if ticker_key(ticker) in named and len(named) > 1:
            first, second, *_ = named.values()
            raise self._error(first, second, "they are named after different tickers")
        slices = quotes[["date", "expiry", "kind"]].dropna().drop_duplicates()
        for key in slices.itertuples(index=False):
            other = self._sheet_of_slice.setdefault(key, table)
            if other is not table and table.form in (WORKBOOK, XLSX):
                error = self._error(other, table, f"both hold {key.kind}s of one date and expiry")
                raise InputError(
                    f"{error} If they are two expiries of one stock, keep `ticker`, remove "
                    "`expiry`, and name each sheet after its expiry, as YYYY-MM-DD."
                )

    def warnings(self) -> list[str]:
        """Return a warning if sheets were merged whose names suggest different stocks."""
        titles = [sheet.title for sheet in self._sheets.values()]
        if len({_bare_name(title) for title in titles}) < 2:
            return []
        shown = ", ".join(titles[:5]) + (", ..." if len(titles) > 5 else "")
        return [
            f"the sheets {shown} are all read as quotes of {self._ticker}. If they are different "
            f"stocks, remove the file's `ticker`. {rename_sheets(titles[0])}"
        ]

    def _error(self, first: Table, second: Table, reason: str) -> InputError:
        is_named = all(ticker_in_sheet_name(sheet, True) for sheet in (first, second))
        remedy = (
            "Each sheet's name is then its ticker, and `tickers` selects among them."
            if is_named
            else rename_sheets(first.title)
        )
        return InputError(
            f"{second.name} and the sheet {first.title} would both be read as {self._ticker}, but "
            f"{reason}. Remove the file's `ticker` from the config. {remedy}"
        )


def _bare_name(title: str) -> str:
    """Return a sheet's name without the kinds, numbers and months that divide a chain."""
    words = re.findall(r"[^\W\d_]+", _EXTENSION.sub("", title).lower())
    rest = [
        word for word in words if word not in MONTHS and word.rstrip("s") not in ("call", "put")
    ]
    return title if rest == ["sheet"] else " ".join(rest)
