"""Reading one data column as numbers or as categories."""

import datetime
import re
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..data.groups import natural_key
from ..messages import FormulaError, Message, first_few, unknown_column

_NUMBER_OR_DATE = re.compile(
    r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+Z-]+)?"
)
_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal")
_YEAR = pd.Timedelta(days=365.25)


def read_column(frame: pd.DataFrame, name: str, term: object) -> pd.Series:
    """A column that is present once and has no missing value."""
    if name not in frame.columns:
        raise FormulaError(Message("formula.for_term", term=term, problem=unknown_column(name, frame.columns)))
    column = frame[name]
    if isinstance(column, pd.DataFrame):
        raise FormulaError(Message("formula.repeated_column", term=term, column=name))
    missing = column.isna().to_numpy()
    if missing.any():
        raise FormulaError(
            Message("formula.missing_values", term=term, column=name, rows=describe_rows(frame, missing))
        )
    return column


def describe_rows(frame: pd.DataFrame, chosen: np.ndarray) -> Message:
    return Message("formula.some_rows", n=chosen.sum(), total=len(frame), labels=first_few(frame.index[chosen]))


def column_kind(column: pd.Series) -> Literal["number", "date", "category"]:
    inferred = pd.api.types.infer_dtype(column)
    if inferred in _NUMERIC:
        return "number"
    return "date" if inferred in ("datetime64", "datetime", "date") else "category"


def label(value: object) -> str:
    """A value as text, the same for 2009, 2009.0 and "2009"."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def categories(column: pd.Series) -> list[str]:
    """The labels in use: in a categorical column's own order, otherwise sorted."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = list(column.cat.remove_unused_categories().cat.categories)
    else:
        values = sorted(column.unique(), key=natural_key)
    return list(dict.fromkeys(map(label, values)))


def refuse_numbers_as_text(column: pd.Series) -> None:
    """One stray entry turns a numeric column into text, which must not pass for a factor."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return
    counts = column.value_counts(sort=False)
    numeric = np.array([bool(_NUMBER_OR_DATE.fullmatch(label(value).strip())) for value in counts.index])
    if numeric.mean() > 0.5 or (numeric.sum() > 1 and counts[numeric].sum() > 0.8 * len(column)):
        code = "formula.numbers_as_text" if numeric.all() else "formula.numbers_among_text"
        raise FormulaError(Message(code, column=column.name, values=first_few(counts.index[~numeric])))


def as_numbers(column: pd.Series, term: object) -> Floats:
    if column_kind(column) == "number" or pd.api.types.is_bool_dtype(column):
        return column.to_numpy(dtype=np.float64)
    values = pd.to_numeric(column.astype(object), errors="coerce")
    if values.isna().any() or column_kind(column) == "date":
        strays = column[values.isna()] if values.isna().any() else column
        shown = first_few(list(map(label, strays.unique())))
        raise FormulaError(Message("formula.needs_numbers", term=term, column=column.name, values=shown))
    return values.to_numpy(dtype=np.float64)


def as_dates(column: pd.Series, term: object) -> pd.Series:
    """Dates in UTC. Text must be year first: a bare number or 03/04/2020 could mean several things."""
    if column_kind(column) == "date":
        return pd.to_datetime(column, utc=True)
    text = column.astype(str)
    dates = pd.to_datetime(text, utc=True, format="ISO8601", errors="coerce")
    unread = dates.isna() | ~text.str.match(r"\d{4}-\d")
    if unread.any():
        raise FormulaError(
            Message("formula.needs_dates", term=term, column=column.name, values=first_few(text[unread].unique()))
        )
    return dates


def years_since(dates: pd.Series, origin: pd.Timestamp) -> Floats:
    return ((dates - origin) / _YEAR).to_numpy(dtype=np.float64)
