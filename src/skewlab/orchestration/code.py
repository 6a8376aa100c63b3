"""A fingerprint of the code that a rule runs, so that a change reruns that rule and no other."""

import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from skewlab.storage import digest, file_sha256

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
# Parsing whole files would add a second to every start. Imports here are absolute.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.+)|import ([\w.]+))", re.MULTILINE)
_file_hash = cache(file_sha256)


@cache
def _source(module: str) -> Path | None:
    base = _SOURCE_ROOT.joinpath(*module.split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _imports(path: Path) -> frozenset[str]:
    """Every name that might be a module, also of imports inside functions."""
    names = set()
    for parent, members, module in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names |= {parent or module, *(f"{parent}.{name}" for name in re.findall(r"\w+", members))}
    return frozenset(names)


@cache
def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:  # its distribution has another name
        return ""


def code_digest(modules: Iterable[str]) -> str:
    """Covers `modules`, all that they import, templates beside those, and libraries' versions."""
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if top != "skewlab":
            libraries.add(top)
        elif name != top and (path := _source(name)) and path not in files:
            files.add(path)
            waiting += _imports(path)
    for folder in {path.parent for path in files}:
        files.update(path for path in (folder / "templates").glob("[!.]*") if path.is_file())
    return digest(
        {path.relative_to(_SOURCE_ROOT).as_posix(): _file_hash(path) for path in files},
        {name: _version(name) for name in libraries if name not in sys.stdlib_module_names},
    )
