"""Reading one data column as numbers or as categories."""

import datetime
import re
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..data.groups import natural_key
from ..messages.common import unknown_name
from ..messages.errors import FormulaError

_NUMBER_OR_DATE = re.compile(
    r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+Z-]+)?"
)
_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal")
_YEAR = pd.Timedelta(days=365.25)


def read_column(frame: pd.DataFrame, name: str, term: object) -> pd.Series:
    """A column that is present once and has no missing value."""
    if name not in frame.columns:
        raise FormulaError(f"For the term {term}: {unknown_name('column', name, frame.columns)}")
    column = frame[name]
    if isinstance(column, pd.DataFrame):
        raise FormulaError(f"The term {term} needs {name!r}, and several columns have that name. Rename them.")
    missing = column.isna().to_numpy()
    if missing.any():
        raise FormulaError(
            f"The term {term} needs {name!r}, which is missing in {describe_rows(frame, missing)}. "
            "Fill in those values or remove the rows."
        )
    return column


def describe_rows(frame: pd.DataFrame, chosen: np.ndarray) -> str:
    return f"{chosen.sum():,} of {len(frame):,} rows (index {list_some(frame.index[chosen][:6].tolist())})"


def list_some(values: Iterable[object]) -> str:
    shown = list(values)
    return ", ".join(map(repr, shown[:5])) + (", ..." if len(shown) > 5 else "")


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
        strays = "" if numeric.all() else f", apart from {list_some(counts.index[~numeric])}"
        raise FormulaError(
            f"The column {column.name!r} holds numbers or dates stored as text{strays}. Correct it and "
            f"convert it to numbers or dates, or write C({column.name}) if the values are categories."
        )


def as_numbers(column: pd.Series, term: object) -> Floats:
    if column_kind(column) == "number" or pd.api.types.is_bool_dtype(column):
        return column.to_numpy(dtype=np.float64)
    values = pd.to_numeric(column.astype(object), errors="coerce")
    if values.isna().any() or column_kind(column) == "date":
        strays = column[values.isna()] if values.isna().any() else column
        raise FormulaError(
            f"The term {term} needs numbers in {column.name!r}, which holds "
            f"{list_some(map(label, strays.unique()[:6]))}. Correct those values or, if they are dates, "
            "convert the column with pandas.to_datetime."
        )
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
            f"The term {term} needs dates in {column.name!r}, which holds "
            f"{list_some(text[unread].unique()[:6])}. Write them as 2020-03-31."
        )
    return dates


def years_since(dates: pd.Series, origin: pd.Timestamp) -> Floats:
    return ((dates - origin) / _YEAR).to_numpy(dtype=np.float64)
