"""Writing files so that a kill leaves no half of one, naming them portably, and hashing them."""

import hashlib
import json
import os
import re
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from skewlab.errors import InputError

ON_WINDOWS = sys.platform == "win32"
_SHARING_VIOLATION = 32  # Windows' code for a file that another program holds open
# A virus scanner or an indexer holds a new file for a moment. These are the pauses, in seconds.
_RETRY_PAUSES = (0.05, 0.15, 0.3, 0.5)
_DEVICE_NAME = re.compile(r"^(CON|PRN|AUX|NUL|COM[0-9¹²³]|LPT[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
_FORBIDDEN_CHARACTER = re.compile(r'[<>:"\\|?*\x00-\x1f]|[. ]$')


def _is_held_open(path: Path) -> bool:
    """Return whether Windows would refuse to replace or delete a file, as it is open."""
    if not ON_WINDOWS:
        return False
    try:
        path.rename(path)  # changes nothing, but needs the same access as deleting
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def open_file_message(path: object) -> str:
    """Return the message for a file that another program holds open."""
    return f"{path} is open in another program, such as Excel. Close it, and try again."


def require_closed(paths: Iterable[Path]) -> None:
    """Raise `InputError` if another program holds one of these files, or one in these folders.

    Only Windows forbids replacing an open file, so elsewhere this never raises.
    """
    held = list(filter(_is_held_open, _visible_files(paths)))
    for pause in _RETRY_PAUSES:
        if held:
            time.sleep(pause)
            held = list(filter(_is_held_open, held))
    if held:
        raise InputError("\n".join(map(open_file_message, held)))


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a hidden sibling to write to; it takes the place of `path` when the block ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield draft
        try:
            draft.replace(path)
        except PermissionError:
            require_closed([path, draft])
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a text file atomically, with the same bytes on every system."""
    with atomic_write(path) as draft:
        draft.write_bytes(text.encode())


def write_json(path: Path, value: Any) -> None:
    """Write a JSON file atomically."""
    write_text(path, json.dumps(value, indent=1, default=str) + "\n")


def read_json(path: Path) -> Any:
    """Read a JSON file."""
    return json.loads(path.read_text(encoding="utf-8"))


def portable_name(name: str) -> str:
    """Change a file name that Windows forbids: `CON.DE` gives `CON_.DE`, and `9:30` `9_30`."""
    return _DEVICE_NAME.sub(r"\1_", _FORBIDDEN_CHARACTER.sub("_", name))


def portable_folder(parent: Path, name: str) -> Path:
    """Return the folder for `name` in `parent`, under a name that every system allows.

    Earlier releases used the name as it is, so a folder that already has it stays in use.
    """
    portable = portable_name(name)
    # `exists` would not do: Windows takes `BP.` for `BP`.
    if portable != name and any(path.name == name for path in parent.glob("*")):
        return parent / name
    return parent / portable


def file_sha256(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest(*values: Any) -> str:
    """Return a short fingerprint of anything that JSON can hold."""
    text = json.dumps(values, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def sorted_paths(paths: Iterable[Path]) -> list[Path]:
    """Sort paths in the same order on every system. Windows' own order ignores case."""
    return sorted(paths, key=lambda path: path.parts)


def _visible_files(paths: Iterable[Path]) -> list[Path]:
    files = (file for path in paths for file in (path, *path.glob("[!.]*")))
    return sorted_paths(filter(Path.is_file, files))


def file_hashes(paths: Iterable[Path], start: Path = Path()) -> dict[str, str]:
    """Hash the files that exist, and the visible files in folders, by their path from `start`."""
    return {
        Path(os.path.relpath(file, start)).as_posix(): file_sha256(file)
        for file in _visible_files(paths)
    }
