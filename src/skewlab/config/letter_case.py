"""Accepting a config's keys and keywords in any letter case."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from skewlab.config.filters import as_list
from skewlab.models.registry import MODULES
from skewlab.sources.registry import SOURCES


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type and every type within it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)


def _keywords(key: str, annotation: Any) -> set[str]:
    literals = (part for part in _parts(annotation) if get_origin(part) is Literal)
    words = {word for literal in literals for word in get_args(literal) if isinstance(word, str)}
    if key == "models":
        return {"all", *MODULES}
    return words | {name for name, source in SOURCES.items() if key in source.providers}


def _lower_keywords(value: Any, words: set[str], may_be_path: bool) -> Any:
    if isinstance(value, list):
        return [_lower_keywords(item, words, may_be_path) for item in value]
    if not isinstance(value, str) or not words:
        return value
    if may_be_path and value not in words and Path(value).name in _names_here(value):
        return value  # a folder called Yahoo
    items = as_list(value)
    if any(item.lower() in words for item in items) and not (may_be_path and len(items) > 1):
        return ",".join(item.lower() if item.lower() in words else item for item in items)
    return value


def _names_here(value: str) -> list[str]:
    """List the current folder if `value` exists in it. Some file systems ignore letter case."""
    return [path.name for path in Path().iterdir()] if value.lower() in SOURCES else []


def lower_case_keywords(settings: Any, schema: type[BaseModel]) -> Any:
    """Return `settings` with the keys and keywords that `schema` knows in lower case.

    Paths, tickers and the names of users' own models keep their case.
    """
    if isinstance(settings, list):
        return [lower_case_keywords(item, schema) for item in settings]
    if not isinstance(settings, dict):
        return settings
    lowered = {}
    for given, value in settings.items():
        key = str(given).lower()
        if key not in schema.model_fields or (key != given and key in settings):
            lowered[given] = value  # the schema reports it
            continue
        annotation = schema.model_fields[key].annotation
        for part in _parts(annotation):
            if isinstance(part, type) and issubclass(part, BaseModel):
                value = lower_case_keywords(value, part)
        if not (key == "models" and settings.get("model_files")):
            may_be_path = any(key in source.providers for source in SOURCES.values())
            value = _lower_keywords(value, _keywords(key, annotation), may_be_path)
        lowered[key] = value
    return lowered
