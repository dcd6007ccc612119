"""A sheet of an Excel or OpenDocument workbook, and the table in it."""

import io
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from ...messages import DataError, Message, PoolTestError, first_few, option, unknown_name
from ..limits import MAX_SHEET_CELLS
from ..problems import name_rows
from .findings import Findings, refuse_large
from .layout import Layout, find_table
from .markup import Markup, read_markup

_UNCALCULATED = "\0uncalculated"  # no cell can hold this


def read_sheet(content: bytes, sheet: str | None, header_row: int | None, findings: Findings) -> Layout:
    rows, markup = _load(content, sheet, findings)
    if markup.uncalculated:  # which may lie beyond the last value
        height, width = np.max([np.max(markup.uncalculated, axis=0) + 1, (len(rows), len(rows[0]) if rows else 0)], 0)
        rows = [[*cells, *[""] * (width - len(cells))] for cells in [*rows, *[[]] * (height - len(rows))]]
    for row, column in markup.uncalculated:
        rows[row][column] = _UNCALCULATED
    _restore_errors(rows, markup)
    # A label merged down a column belongs to each of its rows.
    for (top, left), (bottom, _) in markup.merged:
        for cells in rows[top + 1 : bottom + 1]:
            cells[left : left + 1] = rows[top][left : left + 1]
    layout = find_table(pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object), header_row, findings)
    _refuse_uncalculated(layout)
    _notice_hidden(layout, markup, findings)
    return layout


def _restore_errors(rows: list[list[Any]], markup: Markup) -> None:
    """Calamine gives an error as an empty cell, which may mean negative. A row of nothing but errors stays empty."""
    for down, across, text in markup.errors:
        for cells in rows[down.start : down.stop]:
            if any(cell != "" for cell in cells):
                cells[across.start : across.stop] = [text] * len(cells[across.start : across.stop])


def _load(content: bytes, sheet: str | None, findings: Findings) -> tuple[list[list[Any]], Markup]:
    import python_calamine

    try:
        markups = _measure(content, sheet) if content.startswith(b"PK") else {}
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        chosen = book.get_sheet_by_name(_choose(book, sheet))
        _refuse_far_cells(chosen.name, *(last + 1 for last in chosen.end or (0, 0)))
        rows = chosen.to_python(skip_empty_area=False) if chosen.height else []
        merged = chosen.merged_cell_ranges
    except (PoolTestError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        if "limit exceeded" in str(error):  # in a binary workbook, which could not be measured first
            raise DataError(Message("files.sheet_too_large", limit=MAX_SHEET_CELLS)) from None
        raise DataError(Message("files.damaged_workbook", cause=error)) from None
    if merged is None and chosen.name not in markups:
        findings.notices.append(Message("files.merges_unknown"))
    markup = markups.get(chosen.name, Markup())
    markup.merged += merged or []
    return rows, markup


def _refuse_uncalculated(layout: Layout) -> None:
    if _UNCALCULATED in layout.names.values():
        raise DataError(Message("files.uncalculated_header", row=layout.header_row))
    for j, column in layout.columns.items():
        if _UNCALCULATED in column.values:
            rows = pd.Index(layout.rows[column.codes == column.values.index(_UNCALCULATED)])
            raise DataError(Message("files.uncalculated_column", column=layout.names[j], rows=name_rows(rows)))


def _notice_hidden(layout: Layout, markup: Markup, findings: Findings) -> None:
    is_hidden = np.zeros(layout.rows[-1], dtype=bool)
    for span in markup.hidden:
        is_hidden[span.start : span.stop] = True
    if hidden := layout.rows[is_hidden[layout.rows - 1]].tolist():
        findings.notices.append(Message("files.hidden_rows", n=len(hidden), rows=first_few(hidden)))


def _choose(book: Any, sheet: str | None) -> str:
    if sheet is not None:
        for name in (sheet, *book.sheet_names):
            if name in book.sheet_names and name.strip().casefold() == str(sheet).strip().casefold():
                return name
        raise DataError(unknown_name(Message("files.sheet"), sheet, book.sheet_names))
    kinds = {each.name: (str(each.typ), str(each.visible)) for each in book.sheets_metadata}
    sheets = [book.get_sheet_by_name(name) for name, (kind, _) in kinds.items() if kind.endswith("WorkSheet")]
    filled = [each.name for each in sheets if min(each.height, each.width) > 1]
    names = [name for name in filled if kinds[name][1].endswith(".Visible")] or filled
    if len(names) > 1:
        raise DataError(Message("files.which_sheet", names=first_few(names), option=option("sheet", names[0])))
    return names[0] if names else max(sheets, key=lambda each: each.height).name


def _measure(content: bytes, sheet: str | None) -> dict[str, Markup]:
    """Read the markup, and refuse the workbook if a sheet that will be loaded is past the limits."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(n_bytes=sum(member.file_size for member in archive.infolist()))
        markups, loads_all = read_markup(archive), sheet is None or "content.xml" in archive.namelist()
    for name, markup in markups.items():
        if loads_all or name.strip().casefold() == str(sheet).strip().casefold():
            _refuse_far_cells(name, *markup.extent)
    return markups


def _refuse_far_cells(sheet: str, height: int, width: int) -> None:
    refuse_large(n_rows=height - 1)
    if height * width > MAX_SHEET_CELLS:
        raise DataError(Message("files.far_cells", sheet=sheet, height=height, width=width, limit=MAX_SHEET_CELLS))
