"""The record of a table of strata, which keeps each stratum's posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..data.record.labels import row_labels
from ..data.record.results import Record, kind_of, read_result, require_columns
from ..data.record.rows import STRATA
from ..messages import Message, PoolTestError
from .assumptions import Limits
from .methods import NestedMethod, PlainMethod, restore_method
from .split import Strata


class StrataRecord(Record):
    """A record whose details are those of `pool_prev` or `hier_pool_prev`."""

    @cached_property
    def method(self) -> PlainMethod | NestedMethod:
        return restore_method(self.details["method"], self.details["options"])

    @property
    def centres(self) -> Mapping[str, float]:
        """Nearly unbiased estimates of clustered strata, by label. Sums of strata use them."""
        return self.details["centres"]

    def payloads(self, table: pd.DataFrame) -> list[Floats | None]:
        """What is kept of each row's stratum, or None if it has no estimate.

        `pool_prev` keeps the stratum's kinds of pool, and `hier_pool_prev` keeps quantiles of its posterior.
        """
        kept = [self.details["strata"].get(label) for label in row_labels(table, self.keys)]
        return [None if each is None else np.array(each, dtype=float) for each in kept]


def strata_record(
    strata: Strata,
    method: PlainMethod | NestedMethod,
    payloads: Sequence[Floats | None],
    doubts: Sequence[Message],
    centres: Floats | None = None,
    limits: Sequence[Limits] = (),
) -> Record:
    """The record for a new table. `payloads`, `centres` and `limits` have an item for each stratum that was tested."""
    labels = row_labels(strata.keys, list(strata.keys))
    details = {
        "method": method.name,
        "options": method.stored(),
        "strata": dict(zip(labels, payloads, strict=True)),
        "centres": {} if centres is None else dict(zip(labels, centres, strict=True)),
    }
    if any(limits):
        details["limits"] = dict(zip(labels, limits, strict=True))
    record = strata.record(STRATA, method.summary.level, method.summary.threshold)
    return replace(record, doubts=doubts, details=details, in_sentences=isinstance(method, NestedMethod))


def read_record(table: pd.DataFrame) -> StrataRecord:
    """The record of a table from `pool_prev` or `hier_pool_prev`. Any other table is refused."""
    if kind_of(table) != STRATA or (record := read_result(table)) is None:
        raise PoolTestError(Message("record.not_strata"))
    require_columns(table, ["n_pools", "n_positive"])
    return StrataRecord(**vars(record))
