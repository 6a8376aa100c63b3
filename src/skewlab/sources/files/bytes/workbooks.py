"""Convert a workbook's sheets to CSV text, so that one reader serves both formats."""

import csv
import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.bytes.percent_cells import percent_cells

_CELL_ADDRESS = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,10})["']""")
_COULD_BE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def sheets_as_text(path: Path) -> dict[str, str]:
    """Return the CSV text of each visible sheet, by the sheet's name."""
    if zipfile.is_zipfile(path):
        _check_extent(path)
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                for name, addresses in percent_cells(archive).items():
                    _show_as_percent(sheets.get(name, []), addresses)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{path} cannot be opened as a workbook ({str(error)[:120]}). "
            "Save it again without a password, or as CSV."
        ) from error
    return {name: _as_csv(rows) for name, rows in sheets.items()}


def _check_extent(path: Path) -> None:
    """One stray cell in a far corner would make calamine allocate the whole rectangle."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            rows = columns = 0
            with archive.open(name) as sheet:
                while block := sheet.read(2**22):
                    addresses = _CELL_ADDRESS.findall(block)
                    rows = max([rows, *(int(row) for _, row in addresses)])
                    columns = max([columns, *map(_column_number, {c for c, _ in addresses})])
            if rows * columns > limits.MAX_WORKBOOK_CELLS:
                raise InputError(
                    f"{path} has a sheet of {rows:,} rows by {columns:,} columns, past the limit "
                    f"of {limits.MAX_WORKBOOK_CELLS:,} cells. Save the table as CSV."
                )


def _show_as_percent(rows: list[list], addresses: list[str]) -> None:
    for address in addresses:
        letters = address.rstrip("0123456789")
        row, column = int(address[len(letters) :]) - 1, _column_number(letters.encode()) - 1
        with suppress(IndexError, ValueError):  # it is empty, or no number
            share = float(str(rows[row][column]).replace(",", "."))
            rows[row][column] = _as_text(float(f"{100 * share:.15g}")) + "%"


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _as_csv(rows: list[list]) -> str:
    cells = [[_as_text(cell) for cell in row] for row in rows]
    if all(len(row) == 1 for row in cells):
        # A CSV that the spreadsheet did not split into columns.
        return "".join(f"{row[0]}\n" for row in cells)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if _COULD_BE_THOUSANDS.fullmatch(text) else text
    return " ".join(str(cell).splitlines())
