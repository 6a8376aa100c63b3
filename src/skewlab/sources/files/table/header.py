"""Find the delimiter and the header among the first lines of a text."""

import csv
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice, takewhile, zip_longest

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.containers import WORKBOOK, XLSX, FilePart
from skewlab.sources.files.bytes.decoding import is_unicode, legacy_encoding
from skewlab.sources.files.layout.vocabulary import (
    HEADERS,
    KINDS,
    PHANTOM_HEADERS,
    header_key,
    loose_header_key,
)
from skewlab.sources.files.table.base import SAMPLE_ROWS, Row
from skewlab.sources.files.table.cells import clean_cell, is_data, is_date
from skewlab.sources.files.table.delimited import DelimitedTable, field_too_long_error, split_rows

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_HEAD_BYTES = 200_000
_SNIFFED_BYTES = 50_000
_HEADER_WITHIN_ROWS = 60
_ROWS_OF_A_TABLE = 5
_KNOWN = {header for kind in HEADERS.values() for headers in kind.values() for header in headers}
_PRICE_HEADERS = [*HEADERS["chain"]["bid"], *HEADERS["chain"]["price"]]

Numbered = list[tuple[int, Row]]


def find_table(text: FilePart, mapped: Collection[str], encoding: str | None) -> DelimitedTable:
    """Find the table whose header row has the most known headers, including those in `mapped`."""
    known = _KNOWN | {header_key(header) for header in mapped} - {""}
    start = text.read_start(_SNIFFED_BYTES)
    if len(start) == _SNIFFED_BYTES:
        start = start.rpartition(b"\n")[0] or start  # not within a character
    if not is_unicode(start):
        encoding = encoding or legacy_encoding(
            start, lambda cell: _is_word(clean_cell(cell), known)
        )
        text = replace(text, encoding=encoding)
    with closing(text.blocks(_HEAD_BYTES)) as blocks:
        first_block = next(blocks, b"")
    head = first_block.decode().replace("\r\n", "\n").replace("\r", "\n")
    if not head.strip():
        raise InputError(f"{text.name} is empty. Download or export it again.")
    if head.lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError(
            f"{text.name} holds a web page or XML, not a table. Download it again as CSV."
        )
    best = None
    for delimiter in _DELIMITERS:
        # Any title splits at spaces, so they are the last resort.
        if delimiter not in head or (delimiter == " " and best and best[0][0]):
            continue
        rows = _first_rows(head, delimiter)
        for score, position in _candidates(rows, known):
            if best is None or score > best[0]:
                best = score, delimiter, rows, position
    if best is None:
        if max(map(len, head.split("\n"))) > limits.MAX_FIELD_CHARACTERS:
            raise field_too_long_error(text.name)
        raise InputError(
            f"{text.name} has no row of headers in its first {_HEADER_WITHIN_ROWS} rows. "
            "Put one above the data, such as 'date,close'."
        )
    return _table_at(text, head, len(first_block) < _HEAD_BYTES / 2, *best[1:])


def _is_word(cell: str, known: set[str]) -> bool:
    """Tell whether a cell is a known header or kind, with no stray characters."""
    word = header_key(cell)
    is_whole = len(word) == sum(letter.isalnum() or not letter.isascii() for letter in cell)
    return is_whole and (word in known or word in KINDS)


def _first_rows(head: str, delimiter: str) -> Numbered:
    rows: Numbered = []
    filled = (entry for entry in split_rows(head, delimiter) if any(entry[1]))
    with suppress(csv.Error):  # the rows so far suffice, and reading the data reports it
        for before, row in islice(filled, _HEADER_WITHIN_ROWS + SAMPLE_ROWS):
            if any(cells := [clean_cell(cell) for cell in row]):
                rows.append((before, cells))
    return rows


def _candidates(rows: Numbered, known: set[str]) -> Iterator[tuple[tuple[int, bool], int]]:
    """Yield the score and position of each row that could be the header of the first table."""
    for position, (_, row) in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        if len(row) < 2 or (is_data(row) and not _has_numbered_headers(row, known)):
            continue
        following = [cells for _, cells in rows[position + 1 : position + 1 + _ROWS_OF_A_TABLE]]
        recognised = {
            header_key(cell) for cell in row if {header_key(cell), loose_header_key(cell)} & known
        }
        over_data = bool(following) and is_data(following[0]) and len(following[0]) > 1
        # A title split at the wrong delimiter may hold known words, but no rows of its width.
        fits = not following or any(len(cells) > max(1, len(row) / 2) for cells in following)
        if fits and (recognised or over_data) and not _labels_inputs(row, following, known):
            yield (len(recognised), over_data), position
            if len(recognised) > 1 and sum(map(is_data, following)) == _ROWS_OF_A_TABLE:
                return


def _labels_inputs(row: Row, following: list[Row], known: set[str]) -> bool:
    """Tell whether a row labels one row of inputs, such as the spot, above another table."""
    if [is_data(cells) for cells in following[:3]] != [True, False, True]:
        return False
    keys = {loose_header_key(cell) for cell in following[1]}
    return following[1] != row and len(keys & known) > 1


def _has_numbered_headers(row: Row, known: set[str]) -> bool:
    """Tell whether a row is a header with numeric tickers, such as `Date,7203,6758`."""
    return header_key(row[0]) in known and not any(map(is_date, row))


def _joined_header(rows: Numbered, position: int) -> tuple[int, Row]:
    """Return the position and cells of the header, joining the two rows of a two-sided chain.

    The lower row repeats its headers for calls and puts; the upper one names the shared columns.
    """
    for lower in (position, position + 1):
        if 0 < lower < len(rows) and not is_data(cells := rows[lower][1]):
            counts = Counter(loose_header_key(cell) for cell in cells)
            if any(counts[alias] == 2 for alias in _PRICE_HEADERS):
                upper = [it if _is_shared_header(it) else "" for it in rows[lower - 1][1]]
                pairs = zip_longest(cells, upper, fillvalue="")
                return lower, [cell or above for cell, above in pairs]
    return position, list(rows[position][1])


def _is_shared_header(cell: str) -> bool:
    return bool({header_key(cell), loose_header_key(cell)} & _KNOWN) and cell.lower() not in KINDS


def _table_at(
    text: FilePart, head: str, is_whole: bool, delimiter: str, rows: Numbered, position: int
) -> DelimitedTable:
    position, header = _joined_header(rows, position)
    after = rows[position + 1 :]
    below = list(takewhile(lambda entry: not is_data(entry[1]), after))
    sample = list(islice((row for _, row in after if is_data(row)), SAMPLE_ROWS))
    reach = max((len(_trimmed(row)) for row in sample), default=0)
    if reach < len(_trimmed(header)):
        header = [name for name in header if header_key(name) not in PHANTOM_HEADERS]
    header = header[: max(reach, len(_trimmed(header)))]
    usual_width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    is_workbook = text.container in (WORKBOOK, XLSX)
    words = [text.container, text.encoding, "text with", _DELIMITERS[delimiter]]
    if max(map(len, header)) > limits.MAX_FIELD_CHARACTERS:
        raise field_too_long_error(text.name)
    return DelimitedTable(
        name=text.name,
        title=text.title,
        form=text.container if is_workbook else " ".join(filter(None, words)),
        header=header,
        sample=sample,
        above=[row for _, row in rows[:position]],
        below=[row for _, row in below],
        footer=_footer(head, delimiter) if is_whole else [],
        delimiter=delimiter,
        line_word="row" if is_workbook else "line",
        text=text,
        first_line=1 + (after[len(below)][0] if sample else rows[-1][0] + 1),
        width=max(usual_width, len(header)),
    )


def _trimmed(row: Row) -> Row:
    return row[: max((index + 1 for index, cell in enumerate(row) if cell), default=0)]


def _footer(head: str, delimiter: str) -> list[Row]:
    last = _first_rows("\n".join(head.rsplit("\n", 10)[-10:]), delimiter)
    return list(takewhile(lambda row: not is_data(row), (row for _, row in reversed(last))))
