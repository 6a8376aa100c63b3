"""Write the workbook's cells, so that text stays text and every formula stores its value."""

import re
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

DATE, PERCENT, COUNT, PRICE = "yyyy-mm-dd", "0.00%", "0", "#,##0.00##"
SIX_DECIMALS, NINE_DECIMALS = "0.000000", "0.000000000"

_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_MAX_NAME_LENGTH = 31
_FORBIDDEN_IN_NAMES = re.compile(r"[\[\]:*?/\\'!\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")
_RESERVED_NAME = "history"  # Excel keeps it for tracked changes
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "input": {"font_color": "#0000FF"},  # the convention of financial models
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True},
    "note": {"italic": True, "font_color": "#505762"},
    "header": {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#E8EEF4"},
    "total": {"bold": True, "top": 1},
}


class Formula(NamedTuple):
    """Holds a formula without its equals sign, and the value that skewlab computed for it."""

    text: str
    value: Any


class Book:
    """Wraps a workbook, to give its sheets valid names and to share their cell formats."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self._names = {_RESERVED_NAME}
        self._formats: dict[tuple[str, str, str], Any] = {}

    def add_sheet(self, stem: str, suffix: str = "") -> "Sheet":
        """Add a sheet, whose name is as close to `stem` and `suffix` as Excel allows."""
        stem, ending, copies = _FORBIDDEN_IN_NAMES.sub("_", stem), suffix, 1
        while (name := stem[: _MAX_NAME_LENGTH - len(ending)] + ending).lower() in self._names:
            copies += 1
            ending = f"{suffix} ({copies})"
        self._names.add(name.lower())
        return Sheet(self, self.workbook.add_worksheet(name))

    def format(self, style: str, number: str, align: str) -> Any:
        """Return the cell format for a style, a number format and an alignment."""
        if (key := (style, number, align)) not in self._formats:
            options: dict[str, Any] = {"num_format": number, "align": align}
            given = {name: value for name, value in options.items() if value}
            given |= {"align": "left", "indent": 1} if align == "indent" else {}
            self._formats[key] = self.workbook.add_format(_STYLES[style] | given)
        return self._formats[key]


class Sheet:
    """Wraps a worksheet. Rows and columns count from 0."""

    def __init__(self, book: Book, worksheet: Any) -> None:
        self.book, self.worksheet, self.name = book, worksheet, worksheet.name
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)

    def write(
        self,
        row: int,
        column: int,
        value: Any,
        number: str = "",
        style: str = "plain",
        align: str = "",
    ) -> None:
        """Write a number, a date, text or a `Formula`. Only a `Formula` is ever evaluated."""
        look = self.book.format(style, number, align)
        if isinstance(value, Formula):
            stored = "" if pd.isna(value.value) else value.value
            if isinstance(stored, pd.Timestamp):
                stored = (stored - _EXCEL_EPOCH).days
            self.worksheet.write_formula(row, column, value.text, look, stored)
        elif pd.isna(value) or value == "":
            self.worksheet.write_blank(row, column, None, look)
        elif isinstance(value, str):
            self.worksheet.write_string(row, column, value, look)
        elif isinstance(value, pd.Timestamp):
            self.worksheet.write_datetime(row, column, value.to_pydatetime(), look)
        else:
            self.worksheet.write_number(row, column, value, look)

    def link(self, row: int, column: int, value: Any) -> Formula:
        """Return the formula by which another sheet shows one of this sheet's cells."""
        return Formula(f"'{self.name}'!{xl_rowcol_to_cell(row, column, True, True)}", value)
