"""Labels by which a record finds its rows again, after a table was filtered or sorted."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def row_labels(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """A label for each row, from its values in the key columns."""
    columns = [[as_json(value) for value in table[name].tolist()] for name in keys]
    return [json.dumps([column[row] for column in columns], ensure_ascii=False) for row in range(len(table))]


def as_json(value: Any) -> Any:
    """The value as JSON can hold it. 3 and 3.0 are the same label."""
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, str | int | list):
        return value
    if pd.isna(value) is True:
        return None
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return str(value)
