"""A table checked and split into strata, for one result column or several."""

import warnings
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
from ..data.spelling import Labels
from ..prevalence.intervals import refuse_clashes
from ..priors.prior import Accuracy, known_accuracy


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


def make_strata(
    data: pd.DataFrame,
    *,
    result: Columns,
    size: str,
    n_pools: str | None = None,
    by: Columns = None,
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    complete: Columns = (),
    positive: Labels = None,
    negative: Labels = None,
) -> Strata:
    """Check a table and group its rows. A list of results adds a first key, "result", naming the column."""
    results, by = tuple(dict.fromkeys(as_columns(result))), tuple(dict.fromkeys(as_columns(by)))
    if not results:
        raise PoolTestError("result must name a column, or a list of columns with one for each pathogen.")
    listed = results[0] is not result
    refuse_clashes(by, ["n_pools", "n_positive", "n_specimens", *["result"] * listed])
    check = partial(
        check_pools,
        data,
        size=size,
        n_pools=n_pools,
        sensitivity=known_accuracy(sensitivity),
        specificity=known_accuracy(specificity),
        complete=complete,
        keep=by,
        positive=positive,
        negative=negative,
    )
    if not listed:
        pools = check(result=results[0])
        keys, index = group_rows(pools.frame, by)
        return Strata(keys, pools.counts(index, len(keys)), pools, index, tuple(map(str, pools.left_out)))
    return _stack({name: _check_quietly(check, name) for name in results}, by)


def _check_quietly(check: partial[Pools], result: str) -> Pools:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out", DataWarning)
        try:
            return check(result=result)
        except DataError as error:
            raise DataError(f"For the result {result!r}: {error}") from None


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
