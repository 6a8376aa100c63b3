"""Read the data frames and time series in R's files. No code in a file is ever run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits

_TABLE_CLASSES = {b"data.frame", b"xts", b"zoo"}
_MISSING_INTEGER64 = np.iinfo(np.int64).min
Attributes = Mapping[str, Any]


def r_frames(name: str, content: bytes) -> dict[str, pd.DataFrame]:
    """Read the tables in an `.rds` or `.RData` file by their names, and skip its other objects."""
    try:
        from rdata import conversion, parser
    except ImportError:
        raise InputError(
            f"{name} is an R file, which needs the extra `formats`. In a clone of skewlab, run: "
            'pip install ".[formats]"'
        ) from None
    counted = 0

    def within_limits(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores `1:n` as three numbers."""

        def checked(state: Any) -> Any:
            nonlocal counted
            counted += 8 * abs(int(state.value[0]))
            limits.check_unpacked_size(name, counted, len(content), limits.MAX_IN_MEMORY_BYTES)
            return expand(state)

        return checked

    compact = {
        kind: within_limits(expand) if kind.startswith(b"compact") else expand
        for kind, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    classes: dict[Any, Any] = {"Date": _dates, "POSIXct": _times, "integer64": _integers}
    classes = {**conversion.DEFAULT_CLASS_MAP, **classes, "xts": _xts, "zoo": _zoo}
    root = parser.parse_data(content, altrep_constructor_dict=compact).object
    return {
        label: conversion.convert(node, classes, default_encoding="utf8")
        for label, node in _tables(root, "")
    }


def _tables(node: Any, label: str) -> Iterator[tuple[str, Any]]:
    """Yield the tables in a workspace or a plain list. A fitted model's own data is not one."""
    attributes = dict(_pairs(node.attributes))
    if "class" in attributes:
        if _TABLE_CLASSES & {text.value for text in attributes["class"].value}:
            yield label, node
    elif node.info.type.name == "LIST":
        for name, child in _pairs(node):
            yield from _tables(child, name)
    elif node.info.type.name == "VEC":
        names = [_text(text) for text in attributes["names"].value] if "names" in attributes else []
        for number, child in enumerate(node.value):
            yield from _tables(child, (names and names[number]) or f"{label}[[{number + 1}]]")


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """Yield the names and values of an R pairlist."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        yield _text(symbol.value) if symbol else "", node.value[0]
        node = node.value[1]


def _text(node: Any) -> str:
    return str((node.value or b"").decode(errors="replace"))


def _numbers(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _integers(values: Any, attributes: Attributes) -> np.ndarray:
    """bit64 keeps the bits of each integer in a double."""
    integers = np.ascontiguousarray(np.ma.getdata(values), float).view(np.int64)
    return np.where(integers == _MISSING_INTEGER64, np.nan, integers)


def _dates(days: Any, attributes: Attributes) -> Any:
    return pd.to_datetime(np.floor(_numbers(days)), unit="D").array


def _times(seconds: Any, attributes: Attributes) -> Any:
    """Convert POSIXct. If its zone was the writer's own, the file does not say which that was."""
    times = pd.to_datetime(_numbers(seconds), unit="s", utc=True)
    return times.tz_convert(str(attributes.get("tzone", [""])[0]) or "UTC").array


def _xts(matrix: Any, attributes: Attributes) -> pd.DataFrame:
    """Convert an xts matrix, such as quantmod's prices. Its index counts seconds."""
    return _zoo(matrix, {**attributes, "index": _times(attributes["index"], attributes)})


def _zoo(values: Any, attributes: Attributes) -> pd.DataFrame:
    if isinstance(values, pd.DataFrame):  # an xts is a zoo too
        return values
    numbers = _numbers(np.asarray(values))
    columns = attributes.get("dimnames", [None, None])[1] if numbers.ndim > 1 else None
    if columns is None and numbers.size == len(numbers):
        columns = ["value"]
    return pd.DataFrame(numbers, pd.Index(attributes["index"]), columns)
