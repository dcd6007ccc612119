"""Tables for spreadsheets, in which a label is never taken for a formula."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..core.errors import PoolTestError
from ..core.files import safe_names, writing
from ..data.files.reading import FilePath

_RISKY = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d*\.?\d*")
_SHEET_ROWS, _SHEET_NAME = 1_048_575, 31


def write_tables(tables: pd.DataFrame | Mapping[str, pd.DataFrame], path: FilePath) -> Path:
    """Write one table as CSV, or any number as the sheets of an Excel workbook.

    A label that starts with "=" stays text: in CSV it gets a leading apostrophe.

    Parameters
    ----------
    tables : pandas.DataFrame or mapping
        Such as the result of `pool_prev` or of `get_prevalence`.
    path : str or path
        Ending in .csv or .xlsx. A file that is there is replaced.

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
        raise PoolTestError("write_tables needs a table, or a dict of tables such as get_prevalence returns.")
    suffix = Path(path).suffix.lower()
    if suffix != ".xlsx" and (suffix != ".csv" or len(named) > 1):
        raise PoolTestError(f"Cannot write {path}. Use .xlsx, or .csv for a single table.")
    with writing(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(named, temporary)
        else:
            text = as_csv(next(iter(named.values())))
            # Excel reads a CSV file as UTF-8 only if it starts with the mark.
            temporary.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
    return Path(path)


def as_csv(table: pd.DataFrame) -> str:
    table = _with_row_names(table)
    safe = pd.concat(
        [cells if cells.dtype.kind in "biufM" else cells.map(_as_text) for _, cells in table.items()], axis=1
    )
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _RISKY.match(value) and not _NUMBER.fullmatch(value) else value


def _with_row_names(table: pd.DataFrame) -> pd.DataFrame:
    """An index of names, as in a fit's summary, is data."""
    return table if table.index.dtype.kind in "iu" and table.index.name is None else table.reset_index()


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    options = {"strings_to_formulas": False, "strings_to_urls": False, "remove_timezone": True}
    with pd.ExcelWriter(path, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in zip(safe_names(map(str, tables), _SHEET_NAME), tables.values(), strict=True):
            if len(table) > _SHEET_ROWS:
                raise PoolTestError(f"{name} has more rows than a sheet can hold. Write it as CSV.")
            sheet = writer.book.add_worksheet(name)
            # Without this, text in the form {=...} would still become a formula.
            sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell) if cell[2] else None)
            zoned = {key: table[key].dt.tz_localize(None) for key in table.select_dtypes("datetimetz")}
            _with_row_names(table.assign(**zoned)).to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofit()
