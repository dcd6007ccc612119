"""Parquet and R tables. Their columns are given the types that they would have if read from a CSV file."""

import numpy as np
import pandas as pd

from ...core.frames import factorize, is_text
from ...messages import DataError, Message
from ..headers import fold
from ..roles.hints import may_name_date
from .columns import Conventions, type_columns, whole_if_possible
from .findings import Findings, refuse_large
from .layout import Column, Layout, column_name

_LONGEST_NUMBER = 10**15  # beyond which a whole number is an id


def retype(table: pd.DataFrame, conventions: Conventions, findings: Findings) -> pd.DataFrame:
    refuse_large(n_rows=len(table), n_columns=table.shape[1])
    if table.empty:
        raise DataError(Message("files.empty_table"))
    table = table.set_axis(pd.RangeIndex(1, len(table) + 1))
    names = [column_name(name, j) for j, name in enumerate(table.columns)]
    given = [cells for _, cells in table.items()]
    typed = {j: _already_typed(names[j], cells) for j, cells in enumerate(given)}
    written = {j: _as_written(given[j]) for j, cells in typed.items() if cells is None}
    if written:
        read = type_columns(Layout(0, table.index.to_numpy(), dict(enumerate(names)), written), conventions, findings)
        for j, (_, cells) in zip(written, read.items(), strict=True):
            typed[j] = _of_factor(names[j], cells, given[j].dtype, findings)
    return pd.concat(list(typed.values()), axis=1).set_axis(names, axis=1).set_axis(table.index)


def _already_typed(name: str, cells: pd.Series) -> pd.Series | None:
    """The column in its final type, or None if it has to be read as if from text."""
    kind = cells.dtype.kind
    if kind == "M":
        return cells.dt.tz_localize(None).astype("datetime64[us]")
    if kind == "b":
        return cells.astype("boolean" if cells.hasnans else bool)
    if kind in "iuf":
        numbers = pd.Series(cells.to_numpy(dtype=np.float64, na_value=np.nan), cells.index)
        if kind == "f" and cells.dtype.itemsize < 8:  # so that 0.1 is not 0.10000000149
            numbers = cells.astype("str").astype(np.float64)
        is_id = kind != "f" and (numbers.abs() >= _LONGEST_NUMBER).any()
        return None if is_id or may_name_date(name) else whole_if_possible(numbers)
    is_compound = cells.dtype == object and cells.map(lambda value: isinstance(value, list | dict | np.ndarray)).any()
    return cells if kind == "m" or is_compound else None


def _as_written(cells: pd.Series) -> Column:
    codes, values = factorize(cells)
    written = [_cell(value) for value in values.tolist()] + [""] * cells.hasnans
    return Column(np.where(codes < 0, len(values), codes).astype(np.int64), written)


def _cell(value: object) -> object:
    if pd.isna(value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return value if type(value) is float else str(value)


def _of_factor(name: str, cells: pd.Series, dtype: object, findings: Findings) -> pd.Series:
    """A factor of labels keeps its order."""
    if not isinstance(dtype, pd.CategoricalDtype):
        return cells
    if cells.dtype.kind in "if" and cells.nunique() > 2:
        findings.notices.append(Message("files.factor_of_numbers", column=name))
    return _order_as(cells, dtype) if is_text(cells) else cells


def _order_as(labels: pd.Series, factor: pd.CategoricalDtype) -> pd.Series:
    """Merged labels as a factor, in the order of the levels that they came from."""
    place = {fold(str(level)): i for i, level in reversed(list(enumerate(factor.categories)))}
    order = sorted(labels.dropna().unique(), key=lambda label: place.get(fold(label), len(place)))
    return labels.astype(pd.CategoricalDtype(order, factor.ordered))
