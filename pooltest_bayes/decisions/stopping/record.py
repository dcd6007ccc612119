"""The record of a table from `decide`."""

import pandas as pd

from ...data.record.results import Record, kind_of, read_complete
from ...data.record.rows import DECISION
from ...messages import Message, PoolTestError
from .rules import Rule


class DecisionRecord(Record):
    """A record whose details are those of `decide`. Mappings by stratum are keyed by `row_labels`."""

    @property
    def rule(self) -> Rule:
        return Rule(**self.details["rule"])

    @property
    def hierarchy(self) -> list[str]:
        return self.details["hierarchy"]

    @property
    def priors(self) -> dict[str, str]:
        """The priors of the wider area, as text."""
        return self.details["priors"]

    @property
    def accuracy(self) -> list[Message]:
        """What was assumed about the test's sensitivity and specificity, as sentences."""
        return self.details["accuracy"]

    @property
    def prior_set(self) -> Message | None:
        """A sentence that names the priors of the wider area. Releases up to 0.2.0 stored none."""
        return self.details.get("prior_set")

    @property
    def caution(self) -> list[Message]:
        """The numbers that stood in for priors on the test, as sentences."""
        return self.details.get("caution", [])

    @property
    def pool_sizes(self) -> dict[str, float]:
        """The commonest pool size in each stratum."""
        return self.details["pool_sizes"]

    @property
    def limits(self) -> dict[str, list[float]]:
        """The upper limit for each stratum's wider area, at each of `tipping.SDS`."""
        return self.details["limits"]


def is_decision(table: object) -> bool:
    return kind_of(table) == DECISION


def read_decision(table: pd.DataFrame) -> DecisionRecord:
    """The record of a table whose rows may have been filtered or sorted, but not edited."""
    if (record := read_complete(table, DECISION)) is None:
        raise PoolTestError(Message("record.not_decision"))
    return DecisionRecord(**vars(record))
