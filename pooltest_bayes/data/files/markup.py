"""Merged cells, hidden rows, and formulas with no value, from a workbook's XML. Rows and columns count from 0."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

type Cell = tuple[int, int]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
# Patterns, since a parser would take longer over a large sheet than reading its values does.
_ADDRESS = rb"""<(?:\w+:)?c\s(?=[^>]*?\br=["']([A-Z]+)(\d+))"""
_FILLED = re.compile(_ADDRESS + rb"[^>]*(?<!/)>\s*<(?!/)")
_FORMULA = re.compile(
    _ADDRESS + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[^>]*>)\s*(<(?:\w+:)?(?:v|is)\b[^>]*>)?([^<]*)"
)
_ERROR = re.compile(_ADDRESS + rb"""(?=[^>]*?\bt=["']e["'])[^>]*(?<!/)>.*?<(?:\w+:)?v\b[^>]*>([^<]*)""", re.DOTALL)
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*?\bhidden=["'](?:1|true))[^>]*?\br=["'](\d+)""")


@dataclass
class Markup:
    """One sheet. `extent` is the number of rows and columns from A1 to the last values."""

    extent: tuple[int, int] = (0, 0)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    errors: list[tuple[range, range, str]] = field(default_factory=list)  # rows, columns, and a text such as #REF!


def read_markup(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """Each sheet's markup, by the sheet's name. A binary workbook has no XML, and gives an empty dict."""
    if "xl/workbook.xml" in archive.namelist():
        return dict(_excel_sheets(archive))
    return dict(_open_sheets(archive)) if "content.xml" in archive.namelist() else {}


def _excel_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Markup]]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {name.casefold(): name for name in archive.namelist()}
    paths = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr"))
    for sheet in book.findall("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if member := members.get(paths.get(link, "").lstrip("/").casefold()):
            yield sheet.get("name", ""), _excel_sheet(archive.read(member), is_stale)


def _excel_sheet(xml: bytes, is_stale: bool) -> Markup:
    height, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    # Programs that cannot calculate store nothing, or store 0 and ask for a calculation on opening.
    is_stale = is_stale and all(value.strip() in (b"", b"0") for *_, value in formulas)
    uncalculated = [
        (int(row) - 1, _column(column))
        for column, row, attributes, tag, value in formulas
        if is_stale or not (value.strip() or (tag and re.search(rb"""\bt=["'](?:inlineS|s)tr""", attributes)))
    ]
    hidden = [range(int(row) - 1, int(row)) for row in _HIDDEN.findall(xml)] if b"hidden" in xml else []
    errors = [
        (range(int(row) - 1, int(row)), range(_column(column), _column(column) + 1), text.decode(errors="replace"))
        for column, row, text in (_ERROR.findall(xml) if b't="e"' in xml or b"t='e'" in xml else [])
    ]
    return Markup((height, max(map(_column, letters), default=-1) + 1), [], hidden, uncalculated, errors)


def _column(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))) - 1


def _open_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Markup]]:
    sheet, top = Markup(), 0
    with archive.open("content.xml") as member:
        for _, element in ElementTree.iterparse(member):
            if element.tag == f"{_TABLE}table-row":
                rows = range(top, top := top + _count(element, "rows-repeated"))
                _note_open_row(sheet, element, rows)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), sheet
                sheet, top = Markup(), 0


def _note_open_row(sheet: Markup, row: ElementTree.Element, rows: range) -> None:
    if row.get(f"{_TABLE}visibility", "visible") != "visible":
        sheet.hidden.append(rows)
    right = 0
    for cell in row:
        left, right = right, right + _count(cell, "columns-repeated")
        has_value, has_formula = _VALUE_TYPE in cell.attrib, f"{_TABLE}formula" in cell.attrib
        if has_formula and not has_value and not len(cell):
            sheet.uncalculated.append((rows.start, left))
        if cell.get(_CALC_TYPE) == "error":
            sheet.errors.append((rows, range(left, right), "".join(cell.itertext()).strip()))
        if has_value or has_formula:
            sheet.extent = (rows.stop, max(sheet.extent[1], right))
        if has_value and (depth := _count(cell, "rows-spanned")) > 1:
            sheet.merged.append(((rows.start, left), (rows.start + depth - 1, right - 1)))


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
