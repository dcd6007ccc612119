"""What a cell holds, whatever its column's dtype. Text is examined once for each distinct value."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.frames import factorize
from ..messages import DataError, Message

# These mean "no value" among results and numbers only: a village or a country may well be called NA.
NO_VALUE = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "missing", "#div/0!", "#value!", "#ref!", "#num!"}
)
# Spreadsheets translate their errors, but keep the shape: #REF!, #¿NOMBRE?, #NV, #N/D, #####, and Err:502.
_FAILED = re.compile(r"#[¡¿]?[^\W\d_](?:[^#]*[!?]|(?:[^\W\d]|[/.]|(?<=/)0)+)|#{3,}|Err ?: ?\d{3}", re.IGNORECASE)


def is_failed_formula(value: object) -> bool:
    """Whether a cell holds a spreadsheet's error, in any language."""
    return isinstance(value, str) and _FAILED.fullmatch(value.strip()) is not None


def has_no_value(value: object) -> bool:
    """Whether a cell among numbers or dates is to be read as missing."""
    return isinstance(value, str) and (value.strip().casefold() in NO_VALUE or is_failed_formula(value))


_FEW = 2000  # cells, under which a loop is quicker than setting up pandas' operations on text


def distinct(cells: pd.Series) -> tuple[Ints, pd.Index]:
    """Each cell's position among the distinct values, or -1 where missing, and those values."""
    try:
        codes, values = factorize(cells)
    except (TypeError, NotImplementedError):
        raise DataError(Message("cells.compound", column=cells.name)) from None
    return codes.astype(np.int64, copy=False), values


def where(cells: pd.Series, test: Callable[[object], bool], *, missing: bool = False) -> Bools:
    """Apply a test to every cell. Missing cells get the answer `missing`."""
    codes, values = distinct(cells)
    return np.array([*map(test, values.tolist()), missing], dtype=bool)[codes]


def is_numeric(cells: pd.Series) -> bool:
    """Whether the dtype is for whole or real numbers."""
    return cells.dtype.kind in "iuf"


def is_blank(cells: pd.Series) -> Bools:
    """Which cells are missing, or hold only white space."""
    if cells.dtype.kind in "iufbMm":
        return cells.isna().to_numpy()
    if isinstance(cells.dtype, pd.StringDtype) and len(cells) < _FEW:
        return np.array([not (isinstance(text, str) and text.strip()) for text in cells.to_numpy(object)], dtype=bool)
    if isinstance(cells.dtype, pd.StringDtype):
        return (cells.isna() | (cells == "") | cells.str.isspace()).to_numpy(dtype=bool)
    return where(cells, lambda value: isinstance(value, str) and not value.strip(), missing=True)


def as_number(value: object) -> float:
    """The number that a value is or spells, or NaN. True and False are not numbers."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        return np.nan
    # Python alone reads 1_2 as twelve.
    if isinstance(value, str) and "_" in value:
        return np.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return np.nan


def as_numbers(cells: pd.Series) -> tuple[Floats, Bools]:
    """Each cell's number, or NaN, and which cells hold something that is not a number."""
    if is_numeric(cells):
        return cells.to_numpy(dtype=np.float64, na_value=np.nan), np.zeros(len(cells), dtype=bool)
    codes, index = distinct(cells)
    values = index.tolist()
    numbers = np.array([*map(as_number, values), np.nan])
    empty = np.array([*(has_no_value(str(value)) for value in values), True])
    return numbers[codes], (np.isnan(numbers) & ~empty)[codes]


def spell(value: object) -> str:
    """A value as a user would type it."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value).removesuffix(" 00:00:00") if isinstance(value, date) else str(value)
