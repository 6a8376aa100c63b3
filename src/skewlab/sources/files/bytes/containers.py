"""Unpack archives, compressed files and workbooks, recognised by their first bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.decoding import utf8_blocks
from skewlab.sources.files.bytes.workbooks import sheets_as_text
from skewlab.sources.paths import LOCK_FILE

# Only of an xlsx is it known which cells show a percentage.
XLSX, WORKBOOK = "xlsx workbook", "workbook"

_COMPRESSIONS = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_READ_ERRORS = (
    EOFError,
    OSError,
    RuntimeError,  # zipfile's word for a password or an unknown method
    OverflowError,
    MemoryError,
    ValueError,
    lzma.LZMAError,
    pa.ArrowException,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def translate_read_errors(name: str) -> Iterator[None]:
    """Turn errors of the operating system and of decompression into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(
            f"{name} may not be read. Check its permissions, or close it if it is open in Excel."
        ) from error
    except _READ_ERRORS as error:
        raise InputError(
            f"{name} is damaged, cut short or locked ({str(error)[:120]}). "
            "Download or save it again."
        ) from error


@dataclass(frozen=True)
class FilePart:
    """A part is a plain file, a member of a zip, or a sheet converted to CSV text."""

    name: str  # as messages give it
    title: str  # the name of the file, member or sheet alone
    container: str  # in words; empty for a file as it is
    open_bytes: Callable[[ExitStack], Any]
    encoding: str | None = None  # a legacy one; Unicode is told by its bytes

    def _open(self, stack: ExitStack) -> tuple[Any, Any]:
        packed = self.open_bytes(stack)
        if compression := _compression(packed.peek(10)):
            return packed, stack.enter_context(compression.open(packed))
        return packed, packed

    def read_start(self, size: int) -> bytes:
        """Return the first `size` bytes, decompressed."""
        with translate_read_errors(self.name), ExitStack() as stack:
            return self._open(stack)[1].read(size)

    def read_all(self) -> bytes:
        """Return all the bytes, decompressed, within the limit for formats held in memory."""
        with translate_read_errors(self.name), ExitStack() as stack:
            packed, stream = self._open(stack)
            content = io.BytesIO()
            while content.write(stream.read(2**22)):
                limits.check_unpacked_size(
                    self.name, content.tell(), packed.tell(), limits.MAX_IN_MEMORY_BYTES
                )
            return content.getvalue()

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """Yield the text as UTF-8 in whole records, about `size` bytes at a time."""
        with translate_read_errors(self.name), ExitStack() as stack:
            packed, stream = self._open(stack)
            unpacked = 0
            for block in utf8_blocks(self.name, stream, size, stack, self.encoding):
                unpacked += len(block)
                limits.check_unpacked_size(self.name, unpacked, packed.tell())
                yield block


def _compression(start: bytes) -> ModuleType | None:
    return next((module for mark, module in _COMPRESSIONS.items() if re.match(mark, start)), None)


def unpack(path: Path) -> list[FilePart]:
    """Split a file into its parts: sheets, zip members, or just the file itself."""
    name = str(path)
    with translate_read_errors(name):
        _check_file(path)
        with path.open("rb") as stream:
            start = stream.read(10)
        if start.startswith(_OLD_EXCEL):
            return _sheets(path, WORKBOOK)
        if start.startswith(_ZIP):
            return _members(path)
    container = "compressed" if _compression(start) else ""
    return [
        FilePart(name, path.name, container, lambda stack: stack.enter_context(path.open("rb")))
    ]


def _check_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, or a glob such as {path}/*.csv.")
    if not path.is_file():
        raise InputError(f"{path} is not a file that exists. Check the path.")
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {limits.MAX_FILE_BYTES / 1e9:g} GB. "
            "Split it into several files."
        )


def _members(path: Path) -> list[FilePart]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > limits.MAX_ARCHIVE_MEMBERS:
        raise InputError(
            f"{path} holds more than the limit of {limits.MAX_ARCHIVE_MEMBERS:,} files. Split it."
        )
    names = sorted(member.filename for member in members)
    is_workbook = not _WORKBOOK_MEMBERS.isdisjoint(names)
    limits.check_unpacked_size(
        str(path),
        sum(member.file_size for member in members),
        path.stat().st_size,
        limits.MAX_IN_MEMORY_BYTES if is_workbook else None,
    )
    if is_workbook:
        return _sheets(path, XLSX if "xl/workbook.xml" in names else WORKBOOK)

    def open_member(name: str, stack: ExitStack) -> Any:
        return stack.enter_context(stack.enter_context(zipfile.ZipFile(path)).open(name))

    return [
        FilePart(f"{path} ({name})", title, "zipped", partial(open_member, name))
        for name in names
        if not (title := PurePosixPath(name).name).startswith((".", LOCK_FILE))
    ]


def _sheets(path: Path, container: str) -> list[FilePart]:
    def open_sheet(text: str, stack: ExitStack) -> Any:
        return io.BufferedReader(io.BytesIO(text.encode()))

    return [
        FilePart(f"{path} (sheet {sheet})", sheet, container, partial(open_sheet, text))
        for sheet, text in sheets_as_text(path).items()
    ]
