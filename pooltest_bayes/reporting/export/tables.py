"""Tables for spreadsheets, in which a label is never taken for a formula."""

import datetime
import io
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ...core.files import safe_names, writing
from ...core.tables import format_label, printable
from ...data.files.reading import FilePath
from ...messages import Message, PoolTestError
from ..labels import for_reader
from .geojson import as_geojson

_RISKY = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d*\.?\d*")
_FIELD = re.compile(r'(?:"[^"]*")+|([^,\n]+)')  # the group is a field without quotes
_OTHER_SEPARATOR = re.compile(r"[;\t\r]")
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_NAME, _SHEET_DIGITS = 1_048_575, 16_384, 31, 15


def write_tables(tables: pd.DataFrame | Mapping[str, pd.DataFrame], path: FilePath) -> Path:
    """Write one table as CSV or GeoJSON, or any number as the sheets of an Excel workbook.

    A label that starts with "=" stays text: in CSV it gets a leading apostrophe.

    Parameters
    ----------
    tables : pandas.DataFrame or mapping
        Such as the result of `pool_prev` or of `get_prevalence`.
    path : str or path
        Ending in .csv, .xlsx or, for a table of areas or sites, .geojson. A file that is there is replaced.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> import pathlib, tempfile, pooltest_bayes as ptb
    >>> table = ptb.pool_prev(ptb.example_survey(), result="Result", size="NumInPool", by="Region")
    >>> ptb.write_tables(table, pathlib.Path(tempfile.mkdtemp(), "regions.xlsx")).name
    'regions.xlsx'
    """
    named = {"prevalence": tables} if isinstance(tables, pd.DataFrame) else tables
    if not (isinstance(named, Mapping) and named and all(isinstance(each, pd.DataFrame) for each in named.values())):
        raise PoolTestError(Message("export.not_tables"))
    suffix = Path(path).suffix.lower()
    if suffix != ".xlsx" and (suffix not in (".csv", ".geojson") or len(named) > 1):
        raise PoolTestError(Message("export.wrong_suffix", file=path))
    with writing(path) as temporary:
        if suffix == ".xlsx":
            temporary.write_bytes(_workbook(named))
        elif suffix == ".geojson":
            temporary.write_bytes(as_geojson(next(iter(named.values()))).encode("utf-8", "replace"))
        else:
            text = as_csv(next(iter(named.values())))
            # Excel reads a CSV file as UTF-8 only if it starts with the mark.
            temporary.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace"))
    return Path(path)


def as_csv(table: pd.DataFrame) -> str:
    table = _flat(for_reader(table))
    safe = pd.concat(
        [cells if cells.dtype.kind in "biufM" else cells.map(_as_text) for _, cells in table.items()], axis=1
    )
    text = safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    return _FIELD.sub(_quoted, text) if _OTHER_SEPARATOR.search(text) else text


def _quoted(field: re.Match[str]) -> str:
    """Quote a field with a semicolon or a tab, at which a spreadsheet might split it and then find a formula."""
    return f'"{field[1]}"' if field[1] and _OTHER_SEPARATOR.search(field[1]) else field[0]


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _RISKY.match(value) and not _NUMBER.fullmatch(value) else value


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """One row of headings, even after a pivot. An index of names, as in a fit's summary, is data."""
    if isinstance(table.columns, pd.MultiIndex):
        headings = [" ".join(filter(None, map(format_label, parts))) for parts in table.columns]
        table = table.set_axis(headings, axis=1)
    if table.index.dtype.kind in "iu" and table.index.name is None:
        return table
    return table.set_axis(table.columns.astype(object), axis=1).reset_index(allow_duplicates=True)


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """An Excel file. It is made in memory, since XlsxWriter leaves files behind when a disk fills."""
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    content, flat = io.BytesIO(), [_flat(for_reader(each)) for each in tables.values()]
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in zip(safe_names(map(str, tables), _SHEET_NAME), flat, strict=True):
            if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
                raise PoolTestError(Message("export.too_large", name=name))
            sheet = writer.book.add_worksheet(name)
            # Without this, text in the form {=...} would still become a formula.
            sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell) if cell[2] else None)
            cells = table.astype(object).map(_as_cell).rename(columns=_as_cell)
            cells.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofit()
    return content.getvalue()


def _as_cell(value: object) -> object:
    """A value as Excel can hold it: with no time zone or control character, and a long id as text."""
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, int) and abs(value) >= 10**_SHEET_DIGITS:
        return str(value)
    return printable(value) if isinstance(value, str) else value
