"""What a cell or a row looks like, before any column has a meaning."""

import re
from collections.abc import Sequence

from skewlab.sources.files.values.dates import date_readings
from skewlab.sources.files.values.numbers import number_readings

_EMPTY = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "n/a", "n.a.", "na", "nd", "nan", "nat"}
    | {"null", "none", "<na>", "\\n", "#n/a", "#n/a n/a", "#na", "#nv"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_PLAINER = _INVISIBLE | _FULL_WIDTH
_EDGES = frozenset({"", *"=\"' ", *map(chr, range(32))})
_WRAPPED = re.compile(r"""=?"(.*)"|'(.*?)'?""")
_CONTRACT = re.compile(r"\d{6}[CP]\d|\d{4}[A-X]\d+.*\)|\d-[CP]$|^\d[\d,]*\.\d+[CP]$", re.IGNORECASE)
# The first cell of a comment, or of a footer that holds a number. PyArrow reads this too.
NOTE_LABEL = (
    r"^\s*(#|(?i:(grand |sub)?totals?|summe|gesamt|average|count|rows|records|source|notes?"
    r"|highest|generated|downloaded|exported|printed|created|last updated?)\b"
    r"|(Sum|Mean)\s*$|.*:\s*$)"
)
# Bloomberg's monitor puts `17-Feb-23 (31d); CSize 100` over each expiry's rows.
_GROUP_LABEL = re.compile(r"\(\d+d\); CSize")


def tidy(cell: str) -> str:
    """Without padding, invisible marks, and the quoting that keeps a spreadsheet's hands off."""
    if cell[:1] not in _EDGES and cell[-1] not in _EDGES and cell.isascii():
        return cell
    text = cell.translate(_PLAINER).strip().strip("\x1a")
    wrapped = _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def is_empty(text: str) -> bool:
    return text.lower() in _EMPTY


def is_date(text: str) -> bool:
    """A date that could not be a plain number."""
    return not number_readings(text) and bool(date_readings(text))


def is_value(text: str) -> bool:
    return bool(number_readings(text) or date_readings(text) or _CONTRACT.search(text))


def is_data(row: Sequence[str]) -> bool:
    """Whether a row of tidy cells is one of the table's, not a title, header or footer."""
    if not row or is_comment(row):
        return False
    if re.match(NOTE_LABEL, row[0]) and not row[0].startswith("#"):
        # NOTE is also a ticker.
        values = [cell for cell in row if is_value(cell)]
        return len(values) > 1 and any(map(is_date, values))
    return any(map(is_value, row))


def is_comment(row: Sequence[str]) -> bool:
    """Not a spreadsheet's `#REF!` or `####`, which stand for a value."""
    is_remark = row[0].startswith("#") and not re.fullmatch(r"#+|#[A-Z/0]+[!?]?", row[0])
    return is_remark or bool(_GROUP_LABEL.search(row[0]))
