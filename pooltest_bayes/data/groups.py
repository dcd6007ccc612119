"""Rows grouped by the values of some columns."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.options import Columns, as_columns
from ..messages import DataError, Message, unknown_column
from .cells import as_number, distinct, is_blank, spell

_ORDERED = (pd.CategoricalDtype, pd.PeriodDtype, pd.IntervalDtype)


def group_rows(frame: pd.DataFrame, columns: Columns) -> tuple[pd.DataFrame, Ints]:
    """Return the combinations of values that occur, in reading order, and each row's position among them.

    A-2 comes before A-10, and a categorical keeps its own order. Missing and blank values form one group,
    the last. With no columns, all rows are one group.
    """
    names = list(dict.fromkeys(as_columns(columns)))
    if not names:
        return pd.DataFrame(index=range(1)), np.zeros(len(frame), dtype=np.int64)
    index = _combine([_ranks(_column(frame, name)) for name in names])
    members = np.empty(index.max(initial=-1) + 1, dtype=np.int64)
    members[index] = np.arange(len(frame))
    keys = frame[names].iloc[members].reset_index(drop=True)
    for name in names:
        if (blank := is_blank(keys[name])).any():
            keys[name] = keys[name].mask(blank)
    return keys, index


def match_rows(keys: pd.DataFrame, frame: pd.DataFrame) -> Ints:
    """Find each row of `frame` among the keys from `group_rows`, giving -1 where it is not there.

    Values match whatever their dtype: 3, 3.0 and a category 3 are the same, as are all missing values.
    """
    if keys.columns.empty:
        return np.zeros(len(frame), dtype=np.int64)
    index = _combine([_shared_codes(keys[name], _column(frame, name)) for name in keys.columns])
    position = np.full(index.max(initial=-1) + 1, -1, dtype=np.int64)
    position[index[: len(keys)]] = np.arange(len(keys))
    return position[index[len(keys) :]]


def first_rows(index: Ints) -> Ints:
    """The first row of each group, given each row's group."""
    return np.unique(index, return_index=True)[1]


def is_nested(child_index: Ints, parent_index: Ints) -> bool:
    """Whether all the rows of each child group lie in a single parent group."""
    parent_of = np.empty(child_index.max(initial=-1) + 1, dtype=np.int64)
    parent_of[child_index] = parent_index
    return bool(np.array_equal(parent_of[child_index], parent_index))


def natural_key(value: object) -> tuple:
    """Sort numbers by value, then text by its words and the numbers within it."""
    if isinstance(value, Real):
        return (0, value, "")
    return _text_key(str(value))


@lru_cache(maxsize=2**14)  # an analysis sorts the same labels many times
def _text_key(text: str) -> tuple:
    if np.isfinite(number := as_number(text)):
        return (0, number, text)
    parts = re.split(r"(\d{1,100})", text.casefold())
    return (1, [int(part) if i % 2 else part for i, part in enumerate(parts)], text)


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    if name not in frame.columns:
        raise DataError(unknown_column(name, frame.columns))
    cells = frame[name]
    if isinstance(cells, pd.DataFrame):
        raise DataError(Message("cells.same_name", n=cells.shape[1], column=name))
    return cells


def _labelled(cells: pd.Series) -> tuple[Ints, pd.Index]:
    """As `distinct`, but blank text is missing too."""
    codes, values = distinct(cells)
    blank = is_blank(pd.Series(values))
    return np.append(np.where(blank, -1, np.cumsum(~blank) - 1), -1)[codes], values[~blank]


def _ranks(cells: pd.Series) -> Ints:
    codes, values = _labelled(cells)
    if values.dtype.kind in "iufbMm" or isinstance(values.dtype, _ORDERED):
        order = values.argsort().tolist()
    else:  # text has one order, however it is stored
        sort_keys = [natural_key(value) for value in values.tolist()]
        order = sorted(range(len(values)), key=sort_keys.__getitem__)
    ranks = np.full(len(values) + 1, len(values), dtype=np.int64)
    ranks[:-1][order] = np.arange(len(values))
    return ranks[codes]


def _combine(codes: Sequence[Ints]) -> Ints:
    """Number the combinations of codes from 0, in order. Renumbering at each step prevents overflow."""
    index = np.zeros(len(codes[0]), dtype=np.int64)
    for column in codes:
        index, _ = pd.factorize(index * (column.max(initial=0) + 1) + column, sort=True)
    return index.astype(np.int64, copy=False)


def _shared_codes(known: pd.Series, cells: pd.Series) -> Ints:
    """Codes for `known` followed by `cells`: 0 where missing, and 1 for any value that is not known."""
    known_codes, known_values = _labelled(known)
    codes, values = _labelled(cells)
    found = np.append(_positions(known_values, values) + 2, 0)
    return np.concatenate([np.where(known_codes < 0, 0, known_codes + 2), found[codes]])


def _positions(known: pd.Index, values: pd.Index) -> Ints:
    """Where each value is among those known, or -1."""
    known, values = _without_categories(known), _without_categories(values)
    if known.dtype.kind in "iuf" and values.dtype.kind in "iuf":
        found = pd.Index(known.to_numpy()).get_indexer(values.to_numpy())
        if (found >= 0).all() or not (_is_single(known) or _is_single(values)):
            return found
    else:
        lookup = {value: position for position, value in enumerate(known.tolist())}
        found = np.array([lookup.get(value, -1) for value in values.tolist()], dtype=np.int64)
    if (missed := found < 0).any():
        # A label may be a number or a date in one table, and text, a decimal or a timestamp in the other.
        spelled = {text: position for position, text in enumerate(_spellings(known))}
        found[missed] = [spelled.get(text, -1) for text in _spellings(values[missed])]
    return found


def _without_categories(values: pd.Index) -> pd.Index:
    return values.categories[values.codes] if isinstance(values, pd.CategoricalIndex) else values


def _is_single(values: pd.Index) -> bool:
    return values.dtype.kind == "f" and values.to_numpy().dtype.itemsize < 8


def _spellings(values: pd.Index) -> list[str]:
    # In single precision 0.1 is another number, but it is written the same.
    return list(map(_spelling, values.to_numpy().astype(str).astype(float).tolist() if _is_single(values) else values))


def _spelling(value: object) -> str:
    if isinstance(value, Decimal):
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return spell(value)


def number_rows(matrix: Floats | Ints) -> Ints:
    """Number the distinct rows of a matrix in the order in which they first appear."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in matrix])
