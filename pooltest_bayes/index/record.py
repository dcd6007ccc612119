"""The record of a table from `vector_index`, from which its report is written."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..data.record.results import kind_of, read_complete
from ..data.record.rows import INDEX
from ..data.roles.roles import Roles
from ..messages import Message, PoolTestError

PART_COLUMNS = ["species", "abundance", "infection_rate", "n_pools", "n_positive", "n_specimens"]


@dataclass(frozen=True)
class IndexRecord:
    keys: list[str]
    level: float
    threshold: float | None
    roles: Roles
    species: str
    uncertain: bool
    data: list[str]  # how the table was prepared, and what was counted
    methods: str
    parts: dict[str, list[list[Any]]]  # by `row_labels`: each species' `PART_COLUMNS`


def is_index(table: object) -> bool:
    return kind_of(table) == INDEX


def read_index(table: pd.DataFrame) -> IndexRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if (record := read_complete(table, INDEX)) is None:
        raise PoolTestError(Message("record.not_index"))
    details = {name: record.details[name] for name in ("species", "uncertain", "data", "methods", "parts")}
    return IndexRecord(list(record.keys), record.level, record.threshold, record.roles, **details)
