"""A table checked and split into strata, for one result column or several."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import DataError, DataWarning, PoolTestError, warn
from ..core.options import Columns, as_columns
from ..data.groups import group_rows
from ..data.pools import NUMBERS, Pools, check_pools
from ..data.roles import Assay, PoolColumns
from ..data.spelling import Labels
from ..prevalence.intervals import refuse_clashes


@dataclass(frozen=True, eq=False)
class Strata:
    """`keys` and `counts` have a row for each stratum.

    `rows` holds the usable rows of each result column in turn, and `index` gives the stratum of each.
    """

    keys: pd.DataFrame
    counts: pd.DataFrame
    rows: Pools
    index: Ints
    left_out: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.keys)

    def pools(self, stratum: int) -> Pools:
        """The rows of one stratum."""
        chosen = self._members[stratum]
        numbers: dict[str, Any] = {name: getattr(self.rows, name)[chosen] for name in NUMBERS}
        return Pools(frame=self.rows.frame.iloc[chosen], left_out=(), **numbers)

    @cached_property
    def _members(self) -> list[Ints]:
        return np.split(np.argsort(self.index, kind="stable"), np.cumsum(np.bincount(self.index))[:-1])


def result_columns(
    result: Columns, size: str, n_pools: str | None, positive: Labels, negative: Labels
) -> list[PoolColumns] | PoolColumns:
    """The columns of one result, or of each in a list."""
    names = list(dict.fromkeys(as_columns(result)))
    if not names:
        raise PoolTestError("result must name a column, or a list of columns with one for each pathogen.")
    roles = [PoolColumns(name, size, n_pools, positive=positive, negative=negative) for name in names]
    return roles[0] if names[0] is result else roles


def make_strata(
    data: pd.DataFrame, roles: Sequence[PoolColumns] | PoolColumns, assay: Assay, by: Columns, complete: Columns = ()
) -> Strata:
    """Check a table and group its rows. A list of results adds a first key, "result", naming the column."""
    by, listed = tuple(dict.fromkeys(as_columns(by))), not isinstance(roles, PoolColumns)
    refuse_clashes(by, ["n_pools", "n_positive", "n_specimens", *["result"] * listed])
    check = partial(check_pools, data, assay=assay, complete=complete, keep=by)
    if isinstance(roles, PoolColumns):
        pools = check(roles)
        keys, index = group_rows(pools.frame, by)
        return Strata(keys, pools.counts(index, len(keys)), pools, index, tuple(map(str, pools.left_out)))
    return _stack({each.result: _check_quietly(check, each) for each in roles}, by)


def _check_quietly(check: partial[Pools], roles: PoolColumns) -> Pools:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out", DataWarning)
        try:
            return check(roles)
        except DataError as error:
            raise DataError(f"For the result {roles.result!r}: {error}") from None


def _stack(checked: dict[str, Pools], by: tuple[str, ...]) -> Strata:
    left_out = tuple(f"{name}: {reason}" for name, pools in checked.items() for reason in pools.left_out)
    if left_out:
        warn(f"Left out rows, each only for the result named. {'; '.join(left_out)}.", DataWarning)
    tables: list[pd.DataFrame] = []
    indices = []
    for name, pools in checked.items():
        keys, index = group_rows(pools.frame, by)
        keys.insert(0, "result", name)
        indices.append(index + sum(map(len, tables)))
        tables.append(keys)
    numbers: dict[str, Any] = {
        name: np.concatenate([getattr(pools, name) for pools in checked.values()]) for name in NUMBERS
    }
    rows = Pools(frame=pd.concat([pools.frame for pools in checked.values()]), left_out=(), **numbers)
    keys, index = pd.concat(tables, ignore_index=True), np.concatenate(indices)
    return Strata(keys, rows.counts(index, len(keys)), rows, index, left_out)
