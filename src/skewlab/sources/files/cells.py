"""What a cell or a row looks like, before any column has a meaning."""

import re
from collections.abc import Sequence

from skewlab.sources.files.dates import date_readings
from skewlab.sources.files.numbers import number_readings

_EMPTY = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "n/a", "n.a.", "na", "nd", "nan", "nat"}
    | {"null", "none", "<na>", "\\n", "#n/a", "#n/a n/a", "#na", "#nv"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_WRAPPED = re.compile(r"""=?"(.*)"|'(.*?)'?""")
_CONTRACT = re.compile(r"\d{6}[CP]\d|\d{4}[A-X]\d+.*\)", re.IGNORECASE)
_FOOTER_LABEL = re.compile(
    r"(?i:(grand |sub)?totals?|summe|gesamt|average|count|rows|records|source|notes?|highest"
    r"|generated|downloaded|exported|printed|created|last updated?)\b|(Sum|Mean)$|.*:$"
)


def tidy(cell: str) -> str:
    """Without padding, invisible marks, and the quoting that keeps a spreadsheet's hands off."""
    text = cell.translate(_INVISIBLE).strip()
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
    if not row or row[0].startswith("# "):
        return False
    if _FOOTER_LABEL.match(row[0]):
        values = [cell for cell in row if is_value(cell)]
        return len(values) > 2 and any(map(is_date, values))
    return any(map(is_value, row))
