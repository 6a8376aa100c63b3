"""Unpack a file by what its first bytes say, whatever its name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.decoding import utf8_blocks
from skewlab.sources.files.bytes.workbooks import sheets_as_text

_GZIP, _ZIP, _PARQUET, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    EOFError,
    OSError,
    RuntimeError,  # zipfile's word for a password or an unknown method
    OverflowError,
    ValueError,
    lzma.LZMAError,
    pa.ArrowException,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Turn the complaints of the system and the unpackers into an InputError."""
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{name} may not be read. Check its permissions.") from error
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged, cut short or locked ({str(error)[:120]}). "
            "Download or save it again."
        ) from error


@dataclass(frozen=True)
class Text:
    """A text file, a member of a zip, or a sheet written out as text."""

    name: str  # as messages give it
    title: str  # the name of the file, member or sheet alone
    container: str
    open_bytes: Callable[[ExitStack], Any]

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """The text as UTF-8 in whole records, about `size` bytes at a time."""
        with reporting_damage(self.name), ExitStack() as stack:
            packed = stream = self.open_bytes(stack)
            if packed.peek(2).startswith(_GZIP):
                stream = stack.enter_context(gzip.GzipFile(fileobj=packed))
            unpacked = 0
            for block in utf8_blocks(self.name, stream, size, stack):
                unpacked += len(block)
                limits.check_unpacked(self.name, unpacked, packed.tell())
                yield block


def unpack(path: Path) -> list[Text] | None:
    """The texts that a file holds, or None for Parquet."""
    name = str(path)
    with reporting_damage(name):
        _check_file(path)
        with path.open("rb") as stream:
            start = stream.read(4)
        if start == _PARQUET:
            return None
        if start == _OLD_EXCEL:
            return _sheets(path)
        if start == _ZIP:
            return _members(path)
    container = "gzipped text" if start.startswith(_GZIP) else "text"
    return [Text(name, path.name, container, lambda stack: stack.enter_context(path.open("rb")))]


def _check_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, or a glob such as {path}/*.csv.")
    if not path.is_file():
        raise InputError(f"{path} is not a file that exists. Check the path.")
    if path.stat().st_size > limits.FILE_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {limits.FILE_BYTES / 1e9:g} GB. "
            "Split it into several files."
        )


def _members(path: Path) -> list[Text]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{path} holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files. Split it."
        )
    names = sorted(member.filename for member in members)
    is_workbook = not _WORKBOOK_MEMBERS.isdisjoint(names)
    limits.check_unpacked(
        str(path),
        sum(member.file_size for member in members),
        path.stat().st_size,
        limits.WORKBOOK_BYTES if is_workbook else None,
    )
    if is_workbook:
        return _sheets(path)

    def open_member(name: str, stack: ExitStack) -> Any:
        return stack.enter_context(stack.enter_context(zipfile.ZipFile(path)).open(name))

    return [
        Text(f"{path} ({name})", title, "zipped text", partial(open_member, name))
        for name in names
        if not (title := PurePosixPath(name).name).startswith(".")
    ]


def _sheets(path: Path) -> list[Text]:
    def open_sheet(text: str, stack: ExitStack) -> Any:
        return io.BufferedReader(io.BytesIO(text.encode()))

    return [
        Text(f"{path} (sheet {sheet})", sheet, "workbook", partial(open_sheet, text))
        for sheet, text in sheets_as_text(path).items()
    ]
