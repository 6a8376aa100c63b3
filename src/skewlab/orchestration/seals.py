"""A seal for each job: the hashes of the tables that it wrote, and what it made them from.

Snakemake trusts any output that exists and is new enough. Seals catch one that was edited, damaged
or emptied, and one that `--touch` passed off as made with other settings.
"""

import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from skewlab.errors import InputError
from skewlab.storage import file_hashes, read_json, write_json

_UNSEALED = ("report.html", "figures", "tables")  # users may polish these


def _path(log: Path) -> Path:
    return log.parents[1] / "cache" / "seals" / f"{log.stem}.json"


def _read(path: Path) -> dict[str, Any] | None:
    try:
        seal = read_json(path)
        return {key: seal[key] for key in ("outputs", "inputs", "settings", "attempt")}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def seal_of(log: Path) -> dict[str, Any] | None:
    return _read(_path(log))


def _seals(folder: Path) -> Iterator[dict[str, Any]]:
    return filter(None, map(_read, sorted(folder.glob("cache/seals/*.json"))))


def unseal(log: Path) -> None:
    _path(log).unlink(missing_ok=True)


def seal(log: Path, inputs: Iterable[Path], outputs: Iterable[Path], **facts: Any) -> None:
    hashes = {str(path): file_hashes([path]) for path in outputs if path.name not in _UNSEALED}
    write_json(_path(log), {"outputs": hashes, "inputs": list(map(str, inputs)), **facts})


def withdraw_altered(folder: Path) -> Iterator[str]:
    """Take away each output that is not as it was written, so that Snakemake makes it again."""
    aside = folder / "changed" / time.strftime("%Y%m%dT%H%M%S")
    for each in _seals(folder):
        for name, expected in each["outputs"].items():
            output = Path(name)
            if output.exists() and (found := file_hashes([output])) != expected:
                for file in (file for file in found if found[file] != expected.get(file)):
                    kept = aside / Path(file).relative_to(folder)
                    kept.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(file, kept)
                    yield f"{file} was not as the study wrote it, and is now in {aside}."
                shutil.rmtree(output, ignore_errors=True)


def check_lineage(folder: Path, tables: Iterable[Path], settings: dict[str, Any]) -> None:
    """Refuse `tables` if any of them, or any that they came from, was made with other settings."""
    makers = {output: each for each in _seals(folder) for output in each["outputs"]}
    waiting = list(map(str, tables))
    while waiting:
        table = waiting.pop()
        if maker := makers.pop(table, None):
            waiting += maker["inputs"]
            for key, value in maker["settings"].items():
                if value != settings[key]:
                    raise InputError(
                        f"{table} was made before a change of '{key}', and kept, as by --touch. "
                        "Run the study with --forceall."
                    )
