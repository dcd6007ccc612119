"""The record of a table from `vector_index`, from which its report is written."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from ..data.record.results import Record, attach_result, kind_of, read_complete
from ..data.record.rows import INDEX, Flags
from ..data.roles.roles import Roles
from ..messages import Message, PoolTestError

PART_COLUMNS = ["species", "abundance", "infection_rate", "n_pools", "n_positive", "n_specimens"]
_SHARED = ("keys", "level", "threshold", "roles")  # fields that every record has; the others are its details


@dataclass(frozen=True)
class IndexRecord:
    keys: list[str]
    species: str
    level: float
    threshold: float | None
    uncertain: bool
    data: list[str]  # how the table was prepared, and what was counted
    methods: str
    parts: dict[str, list[list[Any]]]  # by `row_labels`: each species' `PART_COLUMNS`
    roles: Roles = field(default_factory=Roles)


def attach_index(
    table: pd.DataFrame, index: IndexRecord, flags: Sequence[Flags], two_sided: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """Give a new table its record, and return the table. `two_sided` pairs one-sided upper limits with two-sided."""
    details = {name: value for name, value in vars(index).items() if name not in _SHARED} | {"two_sided": two_sided}
    record = Record(INDEX, details=details, **{name: getattr(index, name) for name in _SHARED})
    return attach_result(table, record, flags)


def is_index(table: object) -> bool:
    return kind_of(table) == INDEX


def read_index(table: pd.DataFrame) -> IndexRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if (record := read_complete(table, INDEX)) is None:
        raise PoolTestError(Message("record.not_index"))
    values = {name: getattr(record, name) for name in _SHARED} | dict(record.details)
    return IndexRecord(**{each.name: values[each.name] for each in fields(IndexRecord) if each.name in values})
