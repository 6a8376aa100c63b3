"""Find the table in a JSON document: its quotes wherever they are nested, or else its records."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from skewlab.sources.files.layout.vocabulary import (
    CHAIN_HEADERS,
    ENCLOSING_FIELDS,
    KINDS,
    REPEATING_FIELDS,
    header_key,
)

Record = dict[str, Any]

_QUOTE_FIELDS = {*CHAIN_HEADERS["strike"], "instrumentname", "contractsymbol", "option"} - {"k"}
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
        return {"": pd.DataFrame(quotes, dtype=object)}
    if _is_columns(document):
        return {"": pd.DataFrame(document, dtype=object)}
    return {
        label: pd.DataFrame(map(_fields, records), dtype=object)
        for label, records in _lists(document, "")
    }


def _fields(node: Record, prefix: str = "") -> Record:
    """Flatten an object's scalar values, with names such as `day.close` for nested ones."""
    fields: Record = {}
    for name, value in node.items():
        if isinstance(value, dict):
            fields |= _fields(value, f"{prefix}{name}.")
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
        around = around | {
            ENCLOSING_FIELDS[header_key(name)]: value
            for name, value in fields.items()
            if header_key(name) in ENCLOSING_FIELDS
        }
        for name, child in node.items():
            if REPEATING_FIELDS.get(name) not in node:
                yield from _quotes(child, around | _fields_in_key(name))


def _is_quote(fields: Record) -> bool:
    return any(header_key(name) in _QUOTE_FIELDS for name in fields)


def _fields_in_key(name: str) -> Record:
    if expiry := _EXPIRY_AND_DAYS.fullmatch(name):
        return {"expiry": expiry[1]}
    return {"kind": name} if name.lower() in KINDS else {}


def _is_columns(document: Any) -> bool:
    """Tell whether the document maps each column to a list or to an object, as pandas writes."""
    return isinstance(document, dict) and all(
        isinstance(column, dict | list)
        and column
        and not any(
            isinstance(cell, dict | list)
            for cell in (column.values() if isinstance(column, dict) else column)
        )
        for column in document.values()
    )


def _lists(node: Any, label: str) -> Iterator[tuple[str, list[Record]]]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _lists(child, name)
    elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        yield label, node
