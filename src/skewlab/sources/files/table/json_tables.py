"""Find the table in a JSON document: its quotes wherever they are nested, or else its records."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.layout.vocabulary import (
    CHAIN_HEADERS,
    ENCLOSING_FIELDS,
    KINDS,
    REPEATING_FIELDS,
    SHORT_STRIKE_HEADERS,
    header_key,
)

Record = dict[str, Any]

_CELL_BYTES = 8
_MAX_PREFIX_LENGTH = 100
_QUOTE_FIELDS = {*CHAIN_HEADERS["strike"], "instrumentname", "contractsymbol", "option"} - {
    *SHORT_STRIKE_HEADERS
}
_EXPIRY_AND_DAYS = re.compile(r"(\d{4}-\d\d-\d\d):-?\d+")  # Schwab's keys


def json_frames(name: str, content: bytes) -> dict[str, pd.DataFrame]:
    """Parse JSON or JSON Lines, and return each table in it by its label."""
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        document = [json.loads(line) for line in content.splitlines() if line.strip()]
    if quotes := list(_quotes(document, {})):
        return {"": _frame(name, quotes, len(content))}
    if columns := _columns(document):
        columns = _without_uneven_lists(name, columns)
        rows = {index for it in columns.values() for index in _row_labels(it)}
        _check_size(name, len(rows) * len(columns), [], len(content))
        shared = {key: [value] * len(rows) for key, value in _enclosing(document).items()}
        _check_size(name, 0, shared.values(), len(content))
        frame = pd.DataFrame(columns, dtype=object)
        return {"": frame.assign(**{key: it for key, it in shared.items() if key not in frame})}
    return {
        label: _frame(name, list(map(_fields, records)), len(content))
        for label, records in _lists(document, "")
    }


def _frame(name: str, records: list[Record], file_size: int) -> pd.DataFrame:
    cells = len(records) * len({key for record in records for key in record})
    _check_size(name, cells, (record.values() for record in records), file_size)
    return pd.DataFrame(records, dtype=object)


def _check_size(name: str, cells: int, rows: Iterable[Iterable[Any]], file_size: int) -> None:
    """Every key becomes a whole column, and an enclosing object's text is repeated in each row."""
    text = sum(len(value) for row in rows for value in row if isinstance(value, str))
    limits.check_table_size(name, _CELL_BYTES * cells + text, file_size)


def _enclosing(fields: Record) -> Record:
    """Return the fields that describe all the quotes in an object, under their headers."""
    return {
        ENCLOSING_FIELDS[header_key(name)]: value
        for name, value in fields.items()
        if header_key(name) in ENCLOSING_FIELDS and not isinstance(value, dict | list)
    }


def _fields(node: Record, prefix: str = "") -> Record:
    """Flatten an object's scalar values, with names such as `day.close` for nested ones."""
    fields: Record = {}
    for name, value in node.items():
        if isinstance(value, dict):
            fields |= _fields(value, f"{prefix}{name}."[-_MAX_PREFIX_LENGTH:])
        elif not isinstance(value, list):
            fields[prefix + name] = value
    return fields


def _quotes(node: Any, around: Record) -> Iterator[Record]:
    """Yield each quote, with the fields that it inherits from the objects around it."""
    if isinstance(node, list):
        for item in node:
            yield from _quotes(item, around)
    elif isinstance(node, dict):
        fields = _fields(node)
        sides = [it for name, it in node.items() if name.lower() in KINDS and isinstance(it, dict)]
        if _is_quote(fields) and not any(map(_is_quote, sides)):
            yield around | fields
            return
        around = around | _enclosing(fields)
        for name, child in node.items():
            if REPEATING_FIELDS.get(name) not in node:
                yield from _quotes(child, around | _fields_in_key(name))


def _is_quote(fields: Record) -> bool:
    return any(header_key(name) in _QUOTE_FIELDS for name in fields)


def _fields_in_key(name: str) -> Record:
    if expiry := _EXPIRY_AND_DAYS.fullmatch(name):
        return {"expiry": expiry[1]}
    return {"kind": name} if name.lower() in KINDS else {}


def _columns(document: Any) -> Record:
    """Return the columns of a document that has a list, or an object by index, for each.

    pandas writes such documents, and so does MarketData.app, with a status beside the lists.
    """
    if not isinstance(document, dict):
        return {}
    columns = {name: it for name, it in document.items() if isinstance(it, dict | list)}
    cells = (it.values() if isinstance(it, dict) else it for it in columns.values())
    is_flat = all(it and not any(isinstance(cell, dict | list) for cell in it) for it in cells)
    return columns if is_flat else {}


def _without_uneven_lists(name: str, columns: Record) -> Record:
    """Drop each list whose length is not that of the others, unless the quotes need it."""
    lengths = {key: len(it) for key, it in columns.items() if isinstance(it, list)}
    usual = Counter(lengths.values()).most_common(1)
    even = {key: it for key, it in columns.items() if key not in lengths or len(it) == usual[0][0]}
    has_symbols = any(header_key(key) in ("optionsymbol", "contractsymbol") for key in even)
    spare = ("ticker", "expiry", "kind", "strike") if has_symbols else ()
    needed = {it for own, aliases in CHAIN_HEADERS.items() if own not in spare for it in aliases}
    for key in columns:
        if key not in even and header_key(key) in needed:
            raise InputError(
                f"{name}: {key[:40]!r} has {lengths[key]:,} values and the other lists have "
                f"{usual[0][0]:,}, so they cannot be matched. Download the file again."
            )
    return even


def _row_labels(column: Record | list) -> Iterable[Any]:
    return column if isinstance(column, dict) else range(len(column))


def _lists(node: Any, label: str) -> Iterator[tuple[str, list[Record]]]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _lists(child, name)
    elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        yield label, node
