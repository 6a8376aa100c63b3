"""The user's files that a config names. Snakemake imports this at each start, so no pandas."""

from pathlib import Path
from typing import Any, NamedTuple

from skewlab.config.study import ChainFile
from skewlab.sources.paths import files_by_ticker, matching_files
from skewlab.sources.registry import USER_DATA, source_for

IN_MEMORY = "a DataFrame"  # stands where a path would


class ChainSource(NamedTuple):
    """One chain file or DataFrame, with the facts that the config adds to it."""

    content: Any
    facts: dict[str, Any]


def chain_files(chains: list[ChainFile]) -> list[ChainSource]:
    """List each file that the config's `chains` match, once."""
    files = {}
    for item in chains:
        for path in matching_files("chains", item.path):
            files[path.resolve(), str(item.facts)] = ChainSource(path, item.facts)
    return list(files.values())


def series_files(key: str, setting: Any) -> list[Path]:
    """List the user's files for an input other than the chains. A named source has none."""
    if not isinstance(setting, str) or source_for(key, setting) is not USER_DATA:
        return []
    if key.endswith("closes") and "{ticker}" in setting:
        return list(files_by_ticker(key, setting).values())
    return matching_files(key, setting)
