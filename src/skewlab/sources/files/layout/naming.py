"""Give a table's columns our names: the user's mapping first, then the vocabulary."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import (
    HEADERS,
    OPTIONAL,
    OWN_NAMES,
    SIDED_NAMES,
    key,
    loose_key,
)
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import is_date
from skewlab.sources.files.values.dates import date_readings
from skewlab.sources.files.values.expiries import is_month

Names = dict[str, int]
# Whether a column with a fitting header also holds the right thing: (our name, column).
Suits = Callable[[str, int], bool]

_SHARED_NAMES = ("date", "ticker")


def matching_columns(
    headers: Sequence[str],
    aliases: Sequence[str],
    usable: Callable[[int], bool] = lambda column: True,
) -> list[int]:
    """The usable columns under the best alias that has any."""
    exact, loose = [key(text) for text in headers], [loose_key(text) for text in headers]
    present = {*exact, *loose}
    for alias in filter(present.__contains__, aliases):
        for keys in (exact, loose):
            if found := [i for i, text in enumerate(keys) if text == alias and usable(i)]:
                return found
    return []


def mapped_columns(table: Table, kind: str, columns: Mapping[str, str]) -> Names:
    """The user's names that apply to this kind of file.

    One mapping serves a whole study, so a shared name may be meant for another file.
    """
    own = OWN_NAMES[kind]
    applicable = [*HEADERS[kind], *(SIDED_NAMES if kind == "chain" else ()), *own]
    overridden = {own[name] for name in own if name in columns}
    names = {}
    for name in applicable:
        if name not in columns or name in overridden:
            continue
        header = columns[name]
        found = [i for i, text in enumerate(table.header) if text == header] or [
            i for i, text in enumerate(table.keys) if text and text == key(header)
        ]
        if found:
            names[own.get(name, name)] = only_column(table, name, found)
        elif name not in _SHARED_NAMES or _looks_mistyped(table, header, HEADERS[kind][name]):
            raise unknown_header(table, name, header)
    return names


def _looks_mistyped(table: Table, header: str, aliases: Sequence[str]) -> bool:
    """Near a header other than the one that would be taken anyway."""
    taken = matching_columns(table.header, aliases)
    near = get_close_matches(key(header), table.keys, n=1, cutoff=0.8)
    return bool(near) and table.keys.index(near[0]) not in taken


def unknown_header(table: Table, name: str, header: str) -> InputError:
    near = get_close_matches(key(header), [text for text in table.keys if text], n=1)
    guess = f"Did you mean {table.label(table.keys.index(near[0]))}? " if near else ""
    return InputError(
        f"{table.name} has no column {header!r}, which `columns` gives for {name}. "
        f"{guess}Its headers are: {table.listed_headers()}."
    )


def only_column(table: Table, name: str, found: Sequence[int]) -> int:
    if len(found) > 1:
        places = " and ".join(f"{table.label(i)} (column {i + 1})" for i in found[:2])
        raise InputError(
            f"{table.name}: both {places} could be the {name}. Rename or remove one, "
            f"or name the right one with `columns: {{{name}: HEADER}}`."
        )
    return found[0]


def name_columns(
    table: Table,
    vocabulary: Mapping[str, Sequence[str]],
    given: Names,
    suits: Suits = lambda name, column: True,
) -> Names:
    """`given`, and a column for each other name of `vocabulary` that has one."""
    names = dict(given)
    for name, aliases in vocabulary.items():
        if name in names:
            continue

        def usable(column: int, name: str = name) -> bool:
            return column not in names.values() and suits(name, column)

        found = matching_columns(table.header, aliases, usable)
        if name in ("date", "expiry"):
            # `Time` may be the hour alone, and `Maturity` a number of years.
            holds = _holds_dates if name == "date" else _holds_expiries
            dated = [i for i in table.under(aliases) if usable(i) and holds(table, i)]
            dated = matching_columns(table.header, aliases, dated.__contains__)
            found = dated or [i for i in found if table.keys[i] in aliases[:2]]
        if len(found) == 1 or (found and name not in OPTIONAL):
            names[name] = only_column(table, name, found)
    return names


def _holds_dates(table: Table, column: int) -> bool:
    return not table.sample or any(map(date_readings, table.sample_of(column)))


def _holds_expiries(table: Table, column: int) -> bool:
    return _holds_dates(table, column) or any(map(is_month, table.sample_of(column)))


def dated_columns(table: Table) -> list[int]:
    """Columns of dates. Plain numbers count only under pandas' index, which may have no header."""
    dated = [i for i in range(len(table.header)) if any(map(is_date, table.sample_of(i)[:5]))]
    labels = [*table.keys[:1], *(key(row[0]) for row in table.below)]
    is_index = "" in labels or "date" in labels
    return dated or ([0] if is_index and _holds_dates(table, 0) else [])


def with_date_column(table: Table, names: Names, columns: Mapping[str, str]) -> Names:
    """A series has one date, so the only column of dates is it, whatever its header."""
    if "date" in names:
        return names
    dated = dated_columns(table)
    if len(dated) == 1:
        return {**{name: i for name, i in names.items() if i != dated[0]}, "date": dated[0]}
    if "date" in columns:
        raise unknown_header(table, "date", columns["date"])
    raise missing_column(table, "date")


def missing_column(table: Table, name: str, what: str | None = None) -> InputError:
    return InputError(
        f"{table.name} has no column for {what or f'the {name}'}. Its headers are: "
        f"{table.listed_headers()}. If one of them is it, add `columns: {{{name}: HEADER}}` "
        "to the config."
    )
