"""Any text as UTF-8, in blocks that end where a record ends."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OR_WINDOWS = "skewlab-windows"
_SNIFFED_BYTES = 4096

Read = Callable[[int], bytes]


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Values are ASCII but for currency signs and spaces, so one code page serves for all."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_text)


def utf8_blocks(name: str, stream: Any, size: int, stack: ExitStack) -> Iterator[bytes]:
    read, read_line = _readers(stream, stack)
    while block := read(size):
        block += _rest_of_record(name, read_line, block)
        if b"\0" in block:
            raise InputError(
                f"{name} is not text, or is damaged. "
                "Save it as CSV, xlsx or Parquet; gzip and zip are read too."
            )
        yield block if block.isascii() else block.decode("utf-8", _OR_WINDOWS).encode()


def _readers(stream: Any, stack: ExitStack) -> tuple[Read, Read]:
    """The stream's own `read` and `readline` where they serve, for decoding doubles the time."""
    start = stream.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES]
    encoding = _encoding(start[:64])
    if encoding == "utf-8" and b"\n" in start and not re.search(rb"\r[^\n]", start):
        return stream.read, stream.readline
    errors = _OR_WINDOWS if encoding.startswith("utf-8") else "strict"
    text = stack.enter_context(io.TextIOWrapper(stream, encoding, errors))
    return lambda size: text.read(size).encode(), lambda size: text.readline(size).encode()


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < 2:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _rest_of_record(name: str, read_line: Read, block: bytes) -> bytes:
    """To the end of the line, and on to the end of a quoted field that is still open."""
    rest = read_line(limits.LINE_BYTES)
    if len(rest) >= limits.LINE_BYTES and b"\0" not in rest:
        raise InputError(
            f"{name} has a line longer than the limit of {limits.LINE_BYTES:,} bytes. "
            "Save it as a table, a row to a line."
        )
    quotes = (block.count(b'"') if b'"' in block else 0) + rest.count(b'"')
    while quotes % 2 and len(rest) < limits.FIELD_CHARACTERS:
        if not (line := read_line(limits.LINE_BYTES)):
            break
        rest += line
        quotes += line.count(b'"')
    return rest
