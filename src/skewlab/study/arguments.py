"""From the arguments of `run_study` to the settings of a study."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.config.filters import as_list
from skewlab.config.loading import nest_dotted_keys, read_settings, validate_config
from skewlab.config.models import resolve_models
from skewlab.config.study import ChainFile
from skewlab.models.base import Model
from skewlab.sources.registry import INPUT_KEYS
from skewlab.sources.user_paths import IN_MEMORY, ChainSource, chain_files
from skewlab.steps.settings import Settings


def _as_config_value(value: Any) -> Any:
    """Return a value as a config file would hold it."""
    if isinstance(value, pd.DataFrame):
        return IN_MEMORY
    if isinstance(value, dict):
        return {key: _as_config_value(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_config_value, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _chain_sources(given: Any, checked: list[ChainFile]) -> list[ChainSource]:
    items = given if isinstance(given, list | tuple) else [given]
    contents = [item.get("path") if isinstance(item, dict) else item for item in items]
    frames = [
        ChainSource(content, item.facts)
        for content, item in zip(contents, checked, strict=True)
        if isinstance(content, pd.DataFrame)
    ]
    return frames + chain_files([item for item in checked if item.path != IN_MEMORY])


def resolve_arguments(config: str | Path | None, keys: dict[str, Any]) -> Settings:
    """Check `keys` on top of the `config` file, keeping any DataFrames and `Model` objects."""
    given = read_settings([Path(config)] if config else []) | {
        key: value.to_frame(value.name or key) if isinstance(value, pd.Series) else value
        for key, value in keys.items()
    }
    given = nest_dotted_keys(given)
    asked = given.pop("models", None) or []
    asked = [asked] if isinstance(asked, Model) else as_list(asked)
    objects = [each for each in asked if isinstance(each, Model)]
    names = [each for each in asked if not isinstance(each, Model)]
    origin = str(config or "run_study")
    study = validate_config(_as_config_value(given) | {"models": names or None}, origin)
    in_memory = {key: given[key] for key in INPUT_KEYS if isinstance(given.get(key), pd.DataFrame)}
    if isinstance(study.chains, list):
        in_memory["chains"] = _chain_sources(given["chains"], study.chains)
    only_objects = objects and not names
    chosen = [] if only_objects else study.models
    models = resolve_models(chosen, study.model_files, objects, earnings=bool(study.earnings))
    return Settings(study, in_memory, models)
