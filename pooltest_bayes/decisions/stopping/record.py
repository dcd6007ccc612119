"""What a table from `decide` remembers, so that it can be put in words from the table alone."""

from dataclasses import asdict, dataclass, field

import pandas as pd

from ...messages.errors import PoolTestError
from ..sealed import Seal
from .rules import Rule

_SEAL = Seal("pooltest_decision", ["verdict", "n_pools", "n_positive", "n_specimens"])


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
    return _SEAL.attach(table, asdict(record))


def is_decision(table: object) -> bool:
    return _SEAL.is_on(table)


def read_decision(table: pd.DataFrame) -> DecisionRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if (stored := _SEAL.read(table)) is None:
        raise PoolTestError(
            "This table from decide is empty or was edited. Use it as it was returned; its rows may be filtered or "
            "sorted."
        )
    return DecisionRecord(Rule(**stored.pop("rule")), **stored)
