"""What a table from `vector_index` remembers, so that its report can be written from the table alone."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..core.errors import PoolTestError
from ..strata.record import row_labels

_ATTRIBUTE = "pooltest_index"
_CHECKED = ["estimate", "lower", "upper", "abundance", "n_pools", "n_positive"]
PART_COLUMNS = ["species", "abundance", "infection_rate", "n_pools", "n_positive", "n_specimens"]


@dataclass(frozen=True)
class IndexRecord:
    keys: list[str]
    species: str
    level: float
    threshold: float | None
    uncertain: bool
    data: list[str]  # in words: how the table was prepared, and what was counted
    methods: str
    parts: dict[str, list[list[Any]]]  # by `row_labels`: each species' `PART_COLUMNS`


def attach_index(table: pd.DataFrame, record: IndexRecord) -> pd.DataFrame:
    """Store the record on a new table, and return the table."""
    stored = {"record": vars(record), "columns": list(table), "rows": _checked_rows(table, record.keys)}
    table.attrs[_ATTRIBUTE] = json.dumps(stored, default=lambda number: number.item())
    return table


def is_index(table: object) -> bool:
    return isinstance(table, pd.DataFrame) and _ATTRIBUTE in table.attrs


def read_index(table: pd.DataFrame) -> IndexRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if is_index(table):
        stored = json.loads(table.attrs[_ATTRIBUTE])
        record = IndexRecord(**stored["record"])
        rows = _checked_rows(table, record.keys) if set(stored["columns"]) <= set(table) else {}
        if rows and len(rows) == len(table) and all(stored["rows"].get(label) == row for label, row in rows.items()):
            return record
    raise PoolTestError(
        "This table is empty, was edited or is not from vector_index. Use it as it was returned; its rows may be "
        "filtered or sorted."
    )


def _checked_rows(table: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    # No figure is negative, and NaN would not equal itself.
    return dict(zip(row_labels(table, keys), table[_CHECKED].fillna(-1).to_numpy().tolist(), strict=True))
