"""The bundle file: writing it, and unpacking one that nobody has vouched for."""

import hashlib
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skewlab.errors import InputError
from skewlab.sources.registry import SOURCES
from skewlab.storage import ON_WINDOWS, atomic_write, portable_name

FORMAT = 2  # format 1 had no README and no report
INDEX, README = "bundle.json", "README.md"
MAX_BYTES = 16 * 2**30  # unpacked
MAX_MEMBERS = 200_000
_MAX_INDEX_BYTES = 64 * 2**20
# Only data lives under these; Snakemake would run a Snakefile or a profile found elsewhere.
_STORES = (f"{store.as_posix()}/" for source in SOURCES.values() for store in source.stores)
_FOLDERS = ("inputs/", "expected/", *_STORES)
_AGAIN = "Ask for the bundle again."


def is_member_name(name: str) -> bool:
    """Return whether `name` is a plain relative path under one of the bundle's folders."""
    plain = all(part.strip(". ") for part in name.split("/"))
    is_placed = name == README or name.startswith(_FOLDERS)
    return is_placed and plain and not re.search(r"[\\\x00-\x1f]", name)


def unpacked_name(name: str) -> str:
    """Return the path that a member gets here. Windows forbids names that other systems allow."""
    return "/".join(map(portable_name, name.split("/"))) if ON_WINDOWS else name


def is_bundle(path: Path) -> bool:
    """Return whether `path` is a zip file with a bundle's index."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return INDEX in archive.namelist()


def _entry(name: str) -> zipfile.ZipInfo:
    """With a fixed date, one study always gives the same bytes."""
    entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.external_attr = 0o644 << 16
    return entry


def _copy(source: Any, target: Any) -> str:
    checksum = hashlib.sha256()
    while block := source.read(2**20):
        checksum.update(block)
        target.write(block)
    return checksum.hexdigest()


def _index_hash(index: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(index, sort_keys=True).encode()).hexdigest()


def write_bundle(
    path: Path, contents: dict[str, Any], members: Mapping[str, Path], readme: str
) -> None:
    """Write the files in `members` under their names, a README, and the index with `contents`."""
    size = sum(file.stat().st_size for file in members.values())
    if size > MAX_BYTES or len(members) >= MAX_MEMBERS:
        raise InputError(
            f"A bundle holds up to {MAX_BYTES // 2**30} GiB in {MAX_MEMBERS:,} files. "
            "Split the study by tickers or dates."
        )
    with atomic_write(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(_entry(README), readme)
        hashes = {README: hashlib.sha256(readme.encode()).hexdigest()}
        for name, file in sorted(members.items()):
            with file.open("rb") as source, archive.open(_entry(name), "w", force_zip64=True) as to:
                hashes[name] = _copy(source, to)
        index = {"format": FORMAT, **contents, "files": hashes}
        archive.writestr(_entry(INDEX), json.dumps(index | {"seal": _index_hash(index)}, indent=1))


def _read_index(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > MAX_MEMBERS or sum(entry.file_size for entry in entries) > MAX_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_BYTES // 2**30} GiB or "
            f"{MAX_MEMBERS:,} files. Ask for a smaller study."
        )
    names = [entry.filename for entry in entries]
    if INDEX not in names or archive.getinfo(INDEX).file_size > _MAX_INDEX_BYTES:
        raise InputError(f"{path} is not a skewlab bundle. Make one with `skewlab bundle`.")
    index = json.loads(archive.read(INDEX))
    if not isinstance(index, dict) or not isinstance(index.get("format"), int):
        raise ValueError("no format")
    if not 1 <= index["format"] <= FORMAT:
        raise InputError(
            f"{path} has format {index['format']}, and this skewlab reads {FORMAT}. Upgrade it."
        )
    names.remove(INDEX)
    for name in names:
        if not is_member_name(name):
            raise InputError(f"{path} holds {name!r}, where no bundle has a file. {_AGAIN}")
    if index.pop("seal", None) != _index_hash(index):
        raise InputError(f"{path} was altered: {INDEX} does not match its hash. {_AGAIN}")
    if not all(isinstance(index.get(key), dict) for key in ("files", "config", "manifest")):
        raise ValueError("a key is missing")
    if sorted(names) != sorted(index["files"]):
        odd = min(set(names) ^ set(index["files"]), default="a file")
        raise InputError(f"{path} was altered: {odd} is missing, added or doubled. {_AGAIN}")
    return index


def unpack_bundle(path: Path, folder: Path) -> dict[str, Any]:
    """Write the members into the empty `folder` as plain files, and return the checked index."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            index = _read_index(archive, path)
            for name, expected in index["files"].items():
                file = folder / unpacked_name(name)
                file.parent.mkdir(parents=True, exist_ok=True)
                # zipfile stops at a member's stated size, so the limit above holds.
                with archive.open(name) as source, file.open("xb") as target:
                    if _copy(source, target) != expected:
                        raise InputError(
                            f"{path} was altered: {name} does not match its hash. {_AGAIN}"
                        )
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). {_AGAIN}") from None
    return index
