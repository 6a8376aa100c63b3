"""The user's files that a config names. Snakemake imports this at each start: no pandas."""

from pathlib import Path
from typing import Any, NamedTuple

from skewlab.config.study import ChainFile
from skewlab.sources.paths import files_by_ticker, matching_files


class ChainSource(NamedTuple):
    content: Any  # a path, or a DataFrame
    facts: dict[str, Any]  # those that it lacks


def chain_files(chains: list[ChainFile] | str) -> list[ChainSource]:
    """Each file once. The sample and Yahoo have none."""
    files = {}
    for item in [] if isinstance(chains, str) else chains:
        for path in matching_files("chains", item.path):
            files[path.resolve(), str(item.facts)] = ChainSource(path, item.facts)
    return list(files.values())


def series_files(key: str, setting: str | float | None) -> list[Path]:
    """The files of closes, rates or dividends. A number, the sample and Yahoo have none."""
    if not isinstance(setting, str) or setting in ("sample", "yahoo"):
        return []
    if key.endswith("closes") and "{ticker}" in setting:
        return list(files_by_ticker(key, setting).values())
    return matching_files(key, setting)
