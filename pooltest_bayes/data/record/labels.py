"""Labels by which a record finds its rows again, after a table was filtered or sorted."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_NUMPY, _PLAIN = np.ndarray | np.number | np.bool_, str | int | list


def row_labels(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """A label for each row, from its values in the key columns."""
    columns = [[as_json(value) for value in table[name].tolist()] for name in keys]
    encoder = json.JSONEncoder(ensure_ascii=False)
    return [encoder.encode([column[row] for column in columns]) for row in range(len(table))]


def as_json(value: Any) -> Any:
    """The value as JSON can hold it. 3 and 3.0 are the same label."""
    if isinstance(value, _NUMPY):
        value = value.tolist()
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    if isinstance(value, _PLAIN):
        return value
    return None if pd.isna(value) is True else str(value)
