"""What a table from `vector_index` remembers, so that its report can be written from the table alone."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..decisions.sealed import Seal
from ..messages.errors import PoolTestError

_SEAL = Seal("pooltest_index", ["estimate", "lower", "upper", "abundance", "n_pools", "n_positive"])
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
    return _SEAL.attach(table, vars(record))


def is_index(table: object) -> bool:
    return _SEAL.is_on(table)


def read_index(table: pd.DataFrame) -> IndexRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if (stored := _SEAL.read(table)) is not None:
        return IndexRecord(**stored)
    raise PoolTestError(
        "This table is empty, was edited or is not from vector_index. Use it as it was returned; its rows may be "
        "filtered or sorted."
    )
