"""A record kept in a table's attrs, which holds only while the table's rows are filtered or sorted, and not edited."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..data.record.labels import row_labels


@dataclass(frozen=True)
class Seal:
    """Where a kind of record is kept, and the columns that must not change. Each record lists its table's `keys`."""

    attribute: str
    checked: Sequence[str]

    def attach(self, table: pd.DataFrame, record: dict[str, Any]) -> pd.DataFrame:
        stored = {"record": record, "columns": list(table), "rows": self._rows(table, record["keys"])}
        table.attrs[self.attribute] = json.dumps(stored, default=lambda number: number.item())
        return table

    def is_on(self, table: object) -> bool:
        return isinstance(table, pd.DataFrame) and self.attribute in table.attrs

    def read(self, table: pd.DataFrame) -> dict[str, Any] | None:
        """The record, or None if the table has none, is empty or was edited."""
        if not self.is_on(table):
            return None
        stored = json.loads(table.attrs[self.attribute])
        rows = self._rows(table, stored["record"]["keys"]) if set(stored["columns"]) <= set(table) else {}
        is_whole = len(rows) == len(table) and all(stored["rows"].get(label) == row for label, row in rows.items())
        return stored["record"] if rows and is_whole else None

    def _rows(self, table: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
        # No figure is negative, and NaN would not equal itself.
        figures = table[list(self.checked)].astype(object).where(lambda cells: cells.notna(), -1)
        return dict(zip(row_labels(table, keys), figures.to_numpy().tolist(), strict=True))
