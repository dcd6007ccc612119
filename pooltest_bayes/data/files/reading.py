"""Reading a table of pools from a file. Its content decides the format, since extensions are often wrong."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.options import check_choice, check_count
from ...messages import DataError, DataWarning, Message, PoolTestError, warn
from ..record.history import read_history, with_history
from .columns import Conventions, type_columns
from .dates import ORDERS
from .findings import Findings, refuse_large
from .layout import find_table
from .parquet import open_zstd, read_parquet
from .rfile import read_r
from .text import decode, extra_cells, split_text
from .typed import retype
from .workbook import read_sheet

type FilePath = str | os.PathLike[str]

_PIECE = 2**22
_PACKED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": open_zstd,
}


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_pools`."""

    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        if self.header_row is not None:
            check_count("header_row", self.header_row)
        for name, choices in (("decimal", ".,"), ("date_order", ORDERS), ("delimiter", ",;\t|: ")):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)


def read_pools(
    path: FilePath,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, Excel, OpenDocument, Parquet, .rds or .rda file.

    The options are needed only where a file is ambiguous, and the error then names the one to set.

    Parameters
    ----------
    path : str or path
    sheet : str, optional
        The sheet of a workbook, or the data frame of an .rda file.
    header_row : int, optional
        The row of column names, counted from 1.
    encoding, delimiter : str, optional
        Of a text file, such as ``"cp1250"`` and ``";"``. The encoding applies to an R file too.
    decimal : {".", ","}, optional
    date_order : {"dmy", "mdy", "ymd"}, optional

    Returns
    -------
    pandas.DataFrame
        With numbers, dates and labels as such. The analyses find its columns in any letter case.

    Warns
    -----
    DataWarning
        For each guess or change, such as labels that were merged.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pools.csv")
    >>> _ = path.write_text("Site;Rain;Result\\n007;1,5;pos\\nNA;2;neg")
    >>> read_pools(path)
      Site  Rain Result
    0  007   1.5    pos
    1   NA   2.0    neg
    """
    options = ReadOptions(sheet, header_row, encoding, delimiter, decimal, date_order)
    return read_numbered(path, options).reset_index(drop=True)


def read_numbered(path: FilePath, options: ReadOptions) -> pd.DataFrame:
    """As `read_pools`, but indexed by the file's own row numbers, so that later messages give those."""
    table, findings = inspect_file(path, options)
    if findings.errors:
        raise DataError(Message("files.cannot_read", path=os.fspath(path), reasons=findings.errors))
    for notice in dict.fromkeys(findings.notices):
        warn(notice, DataWarning)
    return table


def inspect_file(path: FilePath, options: ReadOptions) -> tuple[pd.DataFrame, Findings]:
    """Read a file, and return its notices and questions without raising them. An ambiguous column is left as text."""
    if not isinstance(path, str | os.PathLike):
        raise PoolTestError(Message("files.not_a_path", kind=type(path).__name__))
    findings = Findings()
    try:
        table = _read(_content(Path(path).expanduser()), options, findings)
    except DataError as error:
        raise DataError(Message("files.cannot_read", path=os.fspath(path), reasons=[error])) from None
    return with_history(table, replace(read_history(table), from_file=True)), findings


def _content(path: Path) -> bytes:
    try:
        refuse_large(n_bytes=path.stat().st_size)
        with path.open("rb") as file:
            content = _read_within_limit(file)
    except OSError as error:
        raise DataError(Message("files.cannot_open", cause=error.strerror)) from None
    for start, opener in _PACKED.items():
        if re.match(start, content):
            try:
                content = _read_within_limit(opener(io.BytesIO(content)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise DataError(Message("files.damaged_archive")) from None
    return content


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    """Read in pieces, because a single read up to the limit would reserve that much memory at once."""
    content = io.BytesIO()
    while piece := stream.read(_PIECE):
        refuse_large(n_bytes=content.tell() + len(piece))
        content.write(piece)
    return content.getvalue()


def _read(content: bytes, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    as_from_csv = Conventions(options.decimal, options.date_order, ",")
    if re.match(rb"(RD[XA][23]\n)?(X\n\0\0\0|A\n[23]\n)", content):
        return retype(read_r(content, options.sheet, options.encoding, findings), as_from_csv, findings)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        layout = read_sheet(content, options.sheet, options.header_row, findings)
        return type_columns(layout, Conventions(options.decimal, options.date_order, None), findings)
    if options.sheet is not None:
        raise DataError(Message("files.no_sheets"))
    if content.startswith(b"PAR1"):
        saved = read_parquet(content)
        return with_history(retype(saved, as_from_csv, findings), read_history(saved))
    grid, delimiter, widths = split_text(decode(content, options.encoding, findings), options.delimiter)
    layout = find_table(grid, options.header_row, findings)
    named = widths[layout.header_row - 1] if layout.header_row <= len(widths) else grid.shape[1]
    if beyond := [column.filled for j, column in layout.columns.items() if j >= named]:
        raise extra_cells(layout.rows[np.any(beyond, axis=0)].tolist(), delimiter)
    return type_columns(layout, Conventions(options.decimal, options.date_order, delimiter), findings)
