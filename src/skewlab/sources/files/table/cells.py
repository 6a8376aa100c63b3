"""Classify cells and rows by their appearance, before any column has a meaning."""

import re
from collections.abc import Sequence

from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates

_EMPTY = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "n/a", "n.a.", "na", "nd", "nan", "nat"}
    | {"null", "none", "<na>", "\\n", "#n/a", "#n/a n/a", "#na", "#nv", "<empty>"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_PLAINER = _INVISIBLE | _FULL_WIDTH | {0xA0: ord(" ")}
_EDGES = frozenset({"", *"=\"' ", *map(chr, range(32))})
_WRAPPED = re.compile(r"""=?"(.*)"|'(.*?)'?""")
_CONTRACT = re.compile(r"\d{6}[CP]\d|\d{4}[A-X]\d+.*\)|\d-[CP]$|^\d[\d,]*\.\d+[CP]$", re.IGNORECASE)
# The first cell of a comment, or of a footer that holds a number. PyArrow reads this too.
NOTE_LABEL = (
    r"^\s*(#|(?i:(grand |sub)?totals?|summe|gesamt|average|count|rows|records|source|notes?"
    r"|highest|generated|downloaded|exported|printed|created|last updated?)\b"
    r"|(Sum|Mean)\s*$|.*:\s*$)"
)
# Over each expiry's rows, Bloomberg puts `17-Feb-23 (31d); CSize 100` and thinkorswim
# `19 APR 24 (38) 100 (Weeklys)`.
_GROUP_LABEL = re.compile(r"^\d\d?[- ][A-Za-z]{3}[- ]\d\d +\(-?\d+d?\)|\(\d+d\); CSize")


def clean_cell(cell: str) -> str:
    """Strip padding, invisible characters and spreadsheet quoting such as `="123"`."""
    if cell[:1] not in _EDGES and cell[-1] not in _EDGES and cell.isascii():
        return cell
    text = cell.translate(_PLAINER).strip().strip("\x1a")
    wrapped = _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def is_empty(text: str) -> bool:
    """Tell whether a cell is blank or a marker of a missing value, such as `N/A`."""
    return text.lower() in _EMPTY


def is_date(text: str) -> bool:
    """Tell whether a cell is a date that could not be a plain number."""
    return not parse_number_candidates(text) and bool(parse_date_candidates(text))


def is_value(text: str) -> bool:
    """Tell whether a cell is a number, a date or a contract symbol."""
    return bool(
        parse_number_candidates(text) or parse_date_candidates(text) or _CONTRACT.search(text)
    )


def is_data(row: Sequence[str]) -> bool:
    """Tell whether a row of cleaned cells is data rather than a title, header or footer."""
    if not row or is_comment(row):
        return False
    if re.match(NOTE_LABEL, row[0]) and not row[0].startswith("#"):
        # NOTE is also a ticker.
        values = [cell for cell in row if is_value(cell)]
        return len(values) > 1 and any(map(is_date, values))
    return any(map(is_value, row))


def is_comment(row: Sequence[str]) -> bool:
    """Tell whether a row is a comment. A spreadsheet's `#REF!` or `####` is not one."""
    starts_with_hash = row[0].startswith("#") and not re.fullmatch(r"#+|#[A-Z/0]+[!?]?", row[0])
    return starts_with_hash or bool(_GROUP_LABEL.search(row[0]))
