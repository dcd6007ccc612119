"""Finding, reading and adding columns, as every step does."""

from collections.abc import Container, Mapping

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...core.frames import TEXT
from ...messages import DataError, DataWarning, Message, PoolTestError, sentences, unknown_column, warn
from ..cells import distinct, spell
from ..headers import fold
from ..problems import name_rows

UNTESTED = "not tested"


def columns_like(table: pd.DataFrame, name: object) -> list[str]:
    """The columns of that name or, failing that, those that differ from it only in case or spacing."""
    names = table.columns.tolist()
    return [each for each in names if each == name] or [each for each in names if fold(str(each)) == fold(str(name))]


def find_column(table: pd.DataFrame, name: object) -> str:
    """The table's own spelling of a column's name."""
    if not isinstance(name, str | int):
        raise PoolTestError(Message("prepare.not_a_name", kind=type(name).__name__))
    found = columns_like(table, name)
    if not found:
        raise DataError(unknown_column(name, table.columns))
    if len(found) > 1:
        raise DataError(Message("prepare.same_name", n=len(found), column=name))
    return found[0]


def free_name(stem: str, taken: Container[str]) -> str:
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def add_columns(table: pd.DataFrame, columns: Mapping[str, Floats]) -> tuple[pd.DataFrame, list[Message]]:
    """Add columns of whole numbers. An existing column of the same name is renamed, and a message says so."""
    moved = {name: free_name(f"{name}_original", table.columns) for name in columns if name in table.columns}
    notices = [Message("prepare.column_kept", column=old, new=new) for old, new in moved.items()]
    for notice, name in zip(notices, moved, strict=True):
        warn(sentences(notice, Message("prepare.column_replaced", column=name)), DataWarning)
    added = {name: _whole(values) for name, values in columns.items()}
    return table.rename(columns=moved).assign(**added), notices


def notices_for(table: pd.DataFrame, cases: Mapping[str, Bools], **values: object) -> list[Message]:
    """Warn of each case that has any rows, with their number and labels. `cases` are keyed by their message's code."""
    notices = [
        Message(code, n=int(np.sum(rows)), labels=name_rows(table.index[rows]), **values)
        for code, rows in cases.items()
        if rows.any()
    ]
    for notice in notices:
        warn(notice, DataWarning)
    return notices


def as_text(cells: pd.Series) -> pd.Series:
    codes, values = distinct(cells)
    texts = pd.array([*map(spell, values.tolist()), None], dtype=TEXT)
    return pd.Series(texts.take(codes), cells.index, name=cells.name)


def allowing_gaps(cells: pd.Series) -> pd.Series:
    """In a dtype that has a missing value, so that a long id is not rounded to a float."""
    nullable = {"i": "Int64", "u": "UInt64", "b": "boolean"}.get(cells.dtype.kind)
    return cells.astype(nullable) if nullable and isinstance(cells.dtype, np.dtype) else cells


def mark_untested(table: pd.DataFrame, column: str, absent: Bools) -> pd.DataFrame:
    """Mark the rows for which no file gave a measurement. Left blank, they could be read as negative."""
    table = table.copy(deep=False)
    table[column] = table[column].astype(object).mask(absent, UNTESTED)
    return table


def _whole(values: Floats) -> np.ndarray | pd.arrays.IntegerArray:
    missing = np.isnan(values)
    numbers = np.where(missing, 0, values).astype(np.int64)
    return pd.arrays.IntegerArray(numbers, missing) if missing.any() else numbers
