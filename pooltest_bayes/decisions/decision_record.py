"""What a table from `decide` remembers, so that it can be put in words from the table alone."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from ..core.errors import PoolTestError
from ..strata.record import row_labels
from .rules import Rule

_ATTRIBUTE = "pooltest_decision"
_CHECKED = ["verdict", "n_pools", "n_positive", "n_specimens"]


@dataclass(frozen=True)
class DecisionRecord:
    """The mappings by stratum are keyed by `row_labels`."""

    rule: Rule
    keys: list[str]
    hierarchy: list[str]
    priors: dict[str, str]  # in words
    test: dict[str, str]  # in words
    left_out: list[str]
    pool_sizes: dict[str, float]  # the usual one, by stratum
    limits: dict[str, list[float]]  # the wider area's at each of `tipping.SDS`, by stratum
    steps: list[str] = field(default_factory=list)  # how the table of pools was prepared


def attach_decision(table: pd.DataFrame, record: DecisionRecord) -> pd.DataFrame:
    """Store the record on a new table, and return the table."""
    rows = _checked_rows(table, record.keys)
    stored = {"record": asdict(record), "columns": list(table), "rows": rows}
    table.attrs[_ATTRIBUTE] = json.dumps(stored, default=lambda number: number.item())
    return table


def is_decision(table: object) -> bool:
    return isinstance(table, pd.DataFrame) and _ATTRIBUTE in table.attrs


def read_decision(table: pd.DataFrame) -> DecisionRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    stored = json.loads(table.attrs[_ATTRIBUTE])
    record = DecisionRecord(**stored["record"] | {"rule": Rule(**stored["record"]["rule"])})
    rows = _checked_rows(table, record.keys) if set(stored["columns"]) <= set(table) else {}
    if not rows or len(rows) < len(table) or any(stored["rows"].get(label) != row for label, row in rows.items()):
        raise PoolTestError(
            "This table from decide is empty or was edited. Use it as it was returned; its rows may be filtered or "
            "sorted."
        )
    return record


def _checked_rows(table: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    return dict(zip(row_labels(table, keys), table[_CHECKED].to_numpy().tolist(), strict=True))
