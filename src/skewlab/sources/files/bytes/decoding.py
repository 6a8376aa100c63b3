"""Decode text in any encoding to UTF-8, in blocks that end where a record ends."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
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
_SNIFFED_LINES = 200
# Chinese (GBK and Big5), Japanese, Korean, Central European and Cyrillic.
_CODE_PAGES = ("gb18030", "cp950", "cp932", "euc_kr", "cp1250", "cp1251")
_CELL = re.compile(r"[^,;|\t\n]+")
# Western text has its accents one or two at a time, and no signs within its words.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{3}|[^\0-\x7f\xa0€£¥]{2}(?![a-z])|[a-z][\xa1-\xbf][a-z]|\ufffd"
)

Read = Callable[[int], bytes]


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not valid UTF-8 as Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_text)


def is_unicode(start: bytes) -> bool:
    """Tell whether a file that begins with these bytes is UTF-8, UTF-16 or UTF-32."""
    return _encoding(start[:64]) != "utf-8" or start.decode(errors="ignore").encode() == start


def legacy_encoding(start: bytes, is_known: Callable[[str], bool]) -> str | None:
    """Detect the code page of text that is not Unicode; None means Windows-1252.

    Headers are too short for statistical detection, so a code page that yields words for which
    `is_known` is true is preferred.
    """
    lines = [line for line in start.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:_SNIFFED_LINES])

    def known_words(text: str) -> int:
        return sum(is_known(cell) for cell in set(_CELL.findall(text)) if not cell.isascii())

    western = sample.decode("utf-8", _OR_WINDOWS)
    scores: dict[str | None, int] = {None: known_words(western)}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            scores[page] = known_words(sample.decode(page))
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    if not _NOT_WESTERN.search(western):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else None


def utf8_blocks(
    name: str, stream: Any, size: int, stack: ExitStack, legacy: str | None
) -> Iterator[bytes]:
    """Yield a stream as UTF-8 blocks of about `size` bytes, decoding from `legacy` if given."""
    read, read_line = _readers(stream, stack, legacy)
    while block := read(size):
        block += _rest_of_record(name, read_line, block)
        if b"\0" in block:
            raise InputError(f"{name} is not text, or is damaged. Save it as CSV, xlsx or Parquet.")
        yield block if block.isascii() else block.decode("utf-8", _OR_WINDOWS).encode()


def _readers(stream: Any, stack: ExitStack, legacy: str | None) -> tuple[Read, Read]:
    """Return `read` and `readline` functions, without decoding where it is not needed."""
    start = stream.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES]
    encoding = legacy or _encoding(start[:64])
    if encoding == "utf-8" and b"\n" in start and not re.search(rb"\r[^\n]", start):
        return stream.read, stream.readline
    errors = _OR_WINDOWS if encoding.startswith("utf-8") else "replace" if legacy else "strict"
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
    """Read to the end of the line, and on to the end of any quoted field that is still open."""
    rest = read_line(limits.MAX_LINE_BYTES)
    if len(rest) >= limits.MAX_LINE_BYTES and b"\0" not in rest:
        raise InputError(
            f"{name} has a line longer than the limit of {limits.MAX_LINE_BYTES:,} bytes. "
            "Save it as a table, a row to a line."
        )
    quotes = (block.count(b'"') if b'"' in block else 0) + rest.count(b'"')
    while quotes % 2 and len(rest) < limits.MAX_FIELD_CHARACTERS:
        if not (line := read_line(limits.MAX_LINE_BYTES)):
            break
        rest += line
        quotes += line.count(b'"')
    return rest
