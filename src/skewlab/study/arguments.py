"""From the arguments of `run_study` to a checked config, its models, and its tables in memory."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from skewlab.config.filters import as_list
from skewlab.config.loading import read_settings, validate_config
from skewlab.config.models import resolve_models
from skewlab.config.study import ChainFile, Study
from skewlab.ingest.files import ChainSource, chain_files
from skewlab.ingest.provenance import IN_MEMORY
from skewlab.models.base import Model


class Request(NamedTuple):
    study: Study
    models: list[Model]
    chains: list[ChainSource]
    closes: Any  # each of these is the config's value, or the DataFrame given in its place
    rate: Any
    dividends: Any


def _as_written(value: Any) -> Any:
    """A value as a config file would hold it."""
    if isinstance(value, pd.DataFrame):
        return IN_MEMORY
    if isinstance(value, dict):
        return {key: _as_written(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_written, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _chains(given: Any, checked: list[ChainFile] | str) -> list[ChainSource]:
    if isinstance(checked, str):
        return []
    items = given if isinstance(given, list | tuple) else [given]
    contents = [item["path"] if isinstance(item, dict) else item for item in items]
    frames = [
        ChainSource(content, item.facts)
        for content, item in zip(contents, checked, strict=True)
        if isinstance(content, pd.DataFrame)
    ]
    return frames + chain_files([item for item in checked if item.path != IN_MEMORY])


def resolve_arguments(config: str | Path | None, keys: dict[str, Any]) -> Request:
    given = read_settings([Path(config)] if config else []) | {
        key: value.to_frame(value.name or key) if isinstance(value, pd.Series) else value
        for key, value in keys.items()
    }
    asked = given.pop("models", None) or ["all"]
    asked = [asked] if isinstance(asked, Model) else as_list(asked)
    objects = [each for each in asked if isinstance(each, Model)]
    names = [each for each in asked if not isinstance(each, Model)]
    study = validate_config(
        _as_written(given) | {"models": names or None}, str(config or "run_study")
    )
    series = (
        given[key] if isinstance(given.get(key), pd.DataFrame) else getattr(study, key)
        for key in ("closes", "rate", "dividends")
    )
    models = resolve_models(study.models if names else [], study.model_files, objects)
    return Request(study, models, _chains(given.get("chains"), study.chains), *series)
