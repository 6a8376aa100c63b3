"""Match a table's headers to skewlab's column names: the user's mapping, then known aliases."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import (
    HEADERS,
    KIND_SPECIFIC_NAMES,
    OPTIONAL,
    SIDED_NAMES,
    header_key,
    loose_header_key,
)
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import is_date
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.expiries import are_months, is_month

ColumnMap = dict[str, int]
# Whether a column with a fitting header also holds the right thing: (our name, column).
ColumnCheck = Callable[[str, int], bool]

_SHARED_NAMES = ("date", "ticker")


def matching_columns(
    headers: Sequence[str],
    aliases: Sequence[str],
    usable: Callable[[int], bool] = lambda column: True,
) -> list[int]:
    """Return the usable columns whose header is the first of `aliases` that matches any."""
    exact, loose = (
        [header_key(text) for text in headers],
        [loose_header_key(text) for text in headers],
    )
    present = {*exact, *loose}
    for alias in filter(present.__contains__, aliases):
        for keys in (exact, loose):
            if candidates := [i for i, text in enumerate(keys) if text == alias and usable(i)]:
                return candidates
    return []


def user_mapped_columns(table: Table, kind: str, columns: Mapping[str, str]) -> ColumnMap:
    """Resolve the entries of the user's `columns` that apply to this kind of file.

    One mapping serves a whole study, so an unmatched `date` or `ticker` may be meant for another
    file.
    """
    specific = KIND_SPECIFIC_NAMES[kind]
    applicable = [*HEADERS[kind], *(SIDED_NAMES if kind == "chain" else ()), *specific]
    overridden = {specific[name] for name in specific if name in columns}
    names = {}
    for name in applicable:
        if name not in columns or name in overridden:
            continue
        header = columns[name]
        candidates = [i for i, text in enumerate(table.header) if text == header] or [
            i for i, text in enumerate(table.keys) if text and text == header_key(header)
        ]
        if candidates:
            names[specific.get(name, name)] = require_one_column(table, name, candidates)
        elif name not in _SHARED_NAMES or _looks_mistyped(table, header, HEADERS[kind][name]):
            raise unknown_header_error(table, name, header)
    return names


def _looks_mistyped(table: Table, header: str, aliases: Sequence[str]) -> bool:
    """Tell whether `header` resembles a header other than the one that the aliases select."""
    taken = matching_columns(table.header, aliases)
    near = get_close_matches(header_key(header), table.keys, n=1, cutoff=0.8)
    return bool(near) and table.keys.index(near[0]) not in taken


def unknown_header_error(table: Table, name: str, header: str) -> InputError:
    """Build the error for a header in `columns` that the table does not have."""
    near = get_close_matches(header_key(header), [text for text in table.keys if text], n=1)
    guess = f"Did you mean {table.label(table.keys.index(near[0]))}? " if near else ""
    return InputError(
        f"{table.name} has no column {header!r}, which `columns` gives for {name}. "
        f"{guess}Its headers are: {table.format_headers()}."
    )


def require_one_column(table: Table, name: str, candidates: Sequence[int]) -> int:
    """Return the only candidate for the column `name`, or raise an error if there are several."""
    if len(candidates) > 1:
        places = " and ".join(f"{table.label(i)} (column {i + 1})" for i in candidates[:2])
        first, second = (table.header[i] for i in candidates[:2])
        remedy = (
            "or give each table a sheet or file of its own"
            if first == second
            else f"or name the right one with `columns: {{{name}: HEADER}}`"
        )
        raise InputError(
            f"{table.name}: both {places} could be the {name}. Rename or remove one, {remedy}."
        )
    return candidates[0]


def match_columns(
    table: Table,
    vocabulary: Mapping[str, Sequence[str]],
    given: ColumnMap,
    fits_column: ColumnCheck = lambda name, column: True,
) -> ColumnMap:
    """Extend `given` with a column for each name of `vocabulary` that the table has."""
    names = dict(given)
    for name, aliases in vocabulary.items():
        if name in names:
            continue

        def usable(column: int, name: str = name) -> bool:
            return column not in names.values() and fits_column(name, column)

        candidates = matching_columns(table.header, aliases, usable)
        if name in ("date", "expiry"):
            # `Time` may be the hour alone, and `Maturity` a number of years or only a month.
            named = [i for i in table.columns_named(aliases) if usable(i)]
            dated = [i for i in named if _holds_dates(table, i) and not _holds_months(table, i)]
            if name == "expiry" and not dated:
                dated = [i for i in named if _holds_expiries(table, i)]
            dated = matching_columns(table.header, aliases, dated.__contains__)
            candidates = dated or [i for i in candidates if table.keys[i] in aliases[:2]]
        if len(candidates) == 1 or (candidates and name not in OPTIONAL):
            names[name] = require_one_column(table, name, candidates)
    return names


def _holds_dates(table: Table, column: int) -> bool:
    return not table.sample or any(map(parse_date_candidates, table.sample_cells(column)))


def _holds_months(table: Table, column: int) -> bool:
    return are_months(table.sample_cells(column), table.keys[column])


def _holds_expiries(table: Table, column: int) -> bool:
    return _holds_dates(table, column) or any(map(is_month, table.sample_cells(column)))


def dated_columns(table: Table) -> list[int]:
    """Return the columns of dates. Plain numbers count as dates only in pandas' index column."""
    dated = [i for i in range(len(table.header)) if any(map(is_date, table.sample_cells(i)[:5]))]
    labels = [*table.keys[:1], *(header_key(row[0]) for row in table.below)]
    is_index = "" in labels or "date" in labels
    return dated or ([0] if is_index and _holds_dates(table, 0) else [])


def with_date_column(table: Table, names: ColumnMap, columns: Mapping[str, str]) -> ColumnMap:
    """Add `date` to `names`, taking the only column of dates if no header identifies it."""
    if "date" in names:
        return names
    dated = dated_columns(table)
    if len(dated) == 1:
        return {**{name: i for name, i in names.items() if i != dated[0]}, "date": dated[0]}
    if "date" in columns:
        raise unknown_header_error(table, "date", columns["date"])
    raise missing_column_error(table, "date")


def missing_column_error(table: Table, name: str, what: str | None = None) -> InputError:
    """Build the error for a required column that no header matches."""
    return InputError(
        f"{table.name} has no column for {what or f'the {name}'}. Its headers are: "
        f"{table.format_headers()}. If one of them is it, add `columns: {{{name}: HEADER}}` "
        "to the config."
    )
