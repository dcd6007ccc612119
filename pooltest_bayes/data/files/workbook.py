"""A sheet of an Excel or OpenDocument workbook, as a grid of cells."""

import io
import re
import zipfile
from typing import Any

import pandas as pd

from ...core.errors import DataError, PoolTestError, unknown_name
from ..limits import MAX_CELLS
from ..problems import first_few
from .findings import option, refuse_large


def read_sheet(content: bytes, sheet: str | None) -> pd.DataFrame:
    import python_calamine

    try:
        if content.startswith(b"PK"):
            _refuse_large_archive(content)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        chosen = book.get_sheet_by_name(_choose(book, sheet))
        rows = chosen.to_python(skip_empty_area=False) if chosen.height else []
        merged = chosen.merged_cell_ranges or []
    except (PoolTestError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        raise DataError(f"The workbook is damaged or protected by a password ({error}). Save a new copy.") from None
    # A label merged down a column belongs to each of its rows.
    for (top, left), (bottom, right) in merged:
        for row in rows[top + 1 : bottom + 1] if left == right else ():
            row[left : left + 1] = rows[top][left : left + 1]
    return pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)


def _choose(book: Any, sheet: str | None) -> str:
    if sheet is not None:
        for name in (sheet, *book.sheet_names):
            if name in book.sheet_names and name.strip().casefold() == str(sheet).strip().casefold():
                return name
        raise DataError(unknown_name("sheet", sheet, book.sheet_names))
    kinds = {each.name: (str(each.typ), str(each.visible)) for each in book.sheets_metadata}
    sheets = [book.get_sheet_by_name(name) for name, (kind, _) in kinds.items() if kind.endswith("WorkSheet")]
    filled = [each.name for each in sheets if min(each.height, each.width) > 1]
    names = [name for name in filled if kinds[name][1].endswith(".Visible")] or filled
    if len(names) > 1:
        raise DataError(f"Several sheets hold data: {first_few(names)}. Choose one with {option('sheet', names[0])}.")
    return names[0] if names else max(sheets, key=lambda each: each.height).name


def _refuse_large_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(n_bytes=sum(member.file_size for member in archive.infolist()))
        for name in (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)):
            with archive.open(name) as member:
                start = member.read(4096)
                # The stated extent includes cells that are only formatted, so a large one is looked into.
                stated = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
                if stated and _cells_spanned(stated) > MAX_CELLS:
                    used = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*><', start + member.read())
                    refuse_large(n_rows=1, n_columns=_cells_spanned(used))


def _cells_spanned(addresses: list[tuple[bytes, bytes]]) -> int:
    columns = {letters for letters, _ in addresses}
    width = max((sum((c - 64) * 26**i for i, c in enumerate(each[::-1])) for each in columns), default=0)
    return width * max((int(row) for _, row in addresses), default=0)
