"""Pools that a rule could not count, which may be the ones that matter."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.groups import match_rows
from ...data.headers import respell
from ...data.pools.checks import find_problems
from ...data.pools.columns import Assay, PoolColumns
from ...data.record.rows import Flags
from ...messages import Message


def missing_pool_flags(
    data: pd.DataFrame, roles: Sequence[PoolColumns] | PoolColumns, assay: Assay, keys: pd.DataFrame
) -> list[Flags]:
    """Flag each stratum that has pools which were left out. It cannot pass if one of them was positive."""
    lost = np.zeros((2, len(keys)))
    for each in [roles] if isinstance(roles, PoolColumns) else roles:
        table = respell(data, [*each.named.values(), *assay.columns, *keys])
        found = find_problems(table, each, assay)
        unused = np.unique(np.concatenate([np.zeros(0, np.int64), *(problem.positions for problem in found.problems)]))
        unused = unused[found.numbers["size"][unused] != 0]  # an empty trap is no pool
        labels = table.iloc[unused] if each is roles else table.iloc[unused].assign(result=each.result)
        bins = match_rows(keys, labels) + 1
        for total, name, unknown in zip(lost, ("n_pools", "n_positive"), (1.0, 0.0), strict=True):
            total += np.bincount(bins, np.nan_to_num(found.numbers[name][unused], nan=unknown), len(keys) + 1)[1:]
    return [
        (Message("stopping.positives_left_out" if positive else "stopping.pools_left_out", n=n, positive=positive),)
        if n
        else ()
        for n, positive in lost.T
    ]
