"""A table's columns as plain arrays and JSON, and back, with their types."""

import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..core.frames import factorize


def encode_column(cells: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    """An array with a value or a code for each row, and what else is needed to restore the column."""
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
        return cells.to_numpy(), {"kind": "number"}
    if isinstance(cells.dtype, pd.CategoricalDtype):
        values = list(map(encode_value, cells.cat.categories))
        return cells.cat.codes.to_numpy(np.int32), {"kind": "category", "values": values, "ordered": cells.cat.ordered}
    codes, distinct = factorize(cells)
    values = list(map(encode_value, distinct))
    return codes.astype(np.int32), {"kind": "coded", "values": values, "dtype": str(cells.dtype)}


def decode_column(array: np.ndarray, about: dict[str, Any]) -> pd.Series:
    if about["kind"] == "number":
        return pd.Series(array)
    values = list(map(decode_value, about["values"]))
    if about["kind"] == "category":
        return pd.Series(pd.Categorical.from_codes(array, values, about["ordered"]))
    column = pd.Series([*values, None], dtype=object).take(array).reset_index(drop=True)
    try:
        return column.astype(about["dtype"])
    except (TypeError, ValueError, NotImplementedError):  # a type that pandas cannot make from its name
        return column.infer_objects()


def encode_value(value: object) -> Any:
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, datetime.date):
        return {"time" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
    if isinstance(value, Decimal):
        return {"decimal": str(value)}
    return value if isinstance(value, str | int | float) else str(value)


def decode_value(value: Any) -> object:
    if not isinstance(value, dict):
        return value
    if "decimal" in value:
        return Decimal(value["decimal"])
    return pd.Timestamp(value["time"]) if "time" in value else datetime.date.fromisoformat(value["date"])
