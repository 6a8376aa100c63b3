"""Find the cells of an xlsx that are formatted as percentages, and so store 5% as 0.05."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

_BUILT_IN = {"9", "10"}  # 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


def percent_cells(book: ZipFile) -> dict[str, list[str]]:
    """Return each sheet's addresses, such as `B2`, of cells formatted as percentages."""
    if "xl/styles.xml" not in book.namelist():
        return {}
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    formats = _BUILT_IN | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERAL.sub("", each.get("formatCode", ""))
    }
    percent = {
        str(number)
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in formats
    }
    if not percent:
        return {}
    return {sheet: list(_styled(book, file, percent)) for sheet, file in _sheet_files(book)}


def _sheet_files(book: ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        yield sheet.get("name", ""), posixpath.join("/xl", targets[link]).lstrip("/")


def _styled(book: ZipFile, file: str, styles: set[str]) -> Iterator[str]:
    with book.open(file) as sheet:
        for _, element in ElementTree.iterparse(sheet):
            if element.tag.endswith("}c") and element.get("s") in styles and element.get("r"):
                yield element.attrib["r"]
            element.clear()
