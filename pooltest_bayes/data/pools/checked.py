"""A table checked and turned into pools."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.options import Columns, as_columns
from ...messages import DataError, DataWarning, Message, first_few, warn
from ..geo.coordinates import Coordinates, read_coordinates
from ..groups import first_rows, group_rows, is_nested
from ..headers import respell
from ..problems import once_each, refuse
from ..record.history import possible_miscounts, steps_taken
from ..record.rows import CAUTION
from ..roles.infer import roles_of
from ..roles.roles import Roles
from ..roles.stages import describe_stages
from .checks import find_problems
from .columns import PERFECT, Assay, PoolColumns
from .repeats import columns_sharing_pools, find_repeats
from .specimens import pool_numbers
from .sums import with_way_to_keep
from .totals import describe_totals_as_sizes

NUMBERS = ("size", "n_pools", "n_positive", "sensitivity", "specificity")


@dataclass(frozen=True)
class LeftOut:
    """The index labels of the rows left out for one reason."""

    reason: Message
    rows: tuple
    positions: Ints | None = field(default=None, compare=False, repr=False)  # in the table; not saved with a fit

    @property
    def message(self) -> Message:
        """How many rows were left out, why, and the first of them."""
        return Message("pools.left_out", n=len(self.rows), reason=self.reason, rows=first_few(self.rows))

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Caution:
    """A reason why pools may be miscounted. No result that rests on the `marked` rows is "below"."""

    reason: Message
    marked: Bools | None = None  # one for each usable row; not saved with a fit, whose results rest on every row

    @cached_property
    def flag(self) -> Message:
        return Message(CAUTION, reason=self.reason)


@dataclass(frozen=True, eq=False)
class Pools:
    """The usable rows of a table. Each array has one value for each row of `frame`.

    A row stands for `n_pools` pools of `size` specimens each, of which `n_positive` tested positive.
    With `pool`, a row is instead one specimen, which carries the result of its pool.
    """

    frame: pd.DataFrame
    size: Floats
    n_pools: Floats
    n_positive: Floats
    sensitivity: Floats
    specificity: Floats
    left_out: tuple[LeftOut, ...] = ()
    pool: Ints | None = None
    retest: Floats | None = None  # 1, 0 or NaN
    retest_accuracy: tuple[float, float] = (1.0, 1.0)
    steps: tuple[str, ...] = ()  # how the table was prepared
    coordinates: Coordinates | None = None  # for maps alone
    roles: Roles = field(default_factory=Roles)  # of the whole table, so `frame` may lack some of their columns
    cautions: tuple[Caution, ...] = ()
    sharing: tuple[str, ...] = ()  # columns that are kept apart, and under whose values the same pools recur

    @cached_property
    def tested(self) -> "Pools":
        """The table with a row for each pool. Of specimens' rows, only columns that agree within each pool remain."""
        if self.pool is None:
            return self
        first = first_rows(self.pool)
        shared = [name for name in self.frame if is_nested(self.pool, group_rows(self.frame, name)[1])]
        n, y, se, sp = (each[first] for each in (self.n_pools, self.n_positive, self.sensitivity, self.specificity))
        return Pools(
            self.frame[shared].iloc[first], np.bincount(self.pool).astype(float), n, y, se, sp, roles=self.roles
        )

    def describe(self) -> Message:
        return describe_totals(self.counts(np.zeros(len(self.size), dtype=np.int64), 1))

    def has_same_results(self, other: "Pools") -> bool:
        """Whether both have the same sizes, results and retests, row for row."""
        retests = [np.empty(0) if pools.retest is None else pools.retest for pools in (self, other)]
        return np.array_equal(retests[0], retests[1], equal_nan=True) and all(
            np.array_equal(getattr(self.tested, name), getattr(other.tested, name))
            for name in ("size", "n_pools", "n_positive")
        )

    def counts(self, index: Ints, n_groups: int) -> pd.DataFrame:
        """Total the pools, positive pools and specimens by group. Rows with index -1 are in no group.

        A pool counts once in each group that has a member of it.
        """
        once = 1 if self.pool is None else ~pd.DataFrame({"group": index, "pool": self.pool}).duplicated().to_numpy()
        per_row = {
            "n_pools": self.n_pools * once,
            "n_positive": self.n_positive * once,
            "n_specimens": self.n_pools * self.size,
        }
        bins = np.asarray(index, dtype=np.int64) + 1
        totals = {name: np.bincount(bins, values, n_groups + 1)[1:] for name, values in per_row.items()}
        return pd.DataFrame(totals).astype(np.int64)


def describe_totals(counts: pd.DataFrame) -> Message:
    n_pools, n_positive, n_specimens = counts[["n_pools", "n_positive", "n_specimens"]].sum()
    return Message("pools.totals", n=n_pools, positive=n_positive, specimens=Message("pools.specimens", n=n_specimens))


def check_pools(
    data: pd.DataFrame, columns: PoolColumns, assay: Assay = PERFECT, *, complete: Columns = (), keep: Columns = ()
) -> Pools:
    """Check a table and keep its usable rows, with one warning if any are left out.

    Parameters
    ----------
    data
        One row for each pool or, with `n_pools`, for each set of like pools. It is not changed.
    columns, assay
        The columns, and the test.
    complete
        Covariate and cluster columns. A row with no value in one of them is left out.
    keep
        Further columns to carry along, in which values may be missing.

    Examples
    --------
    >>> table = pd.DataFrame({"PCR": ["Positive", "neg", "NEG"], "Count": [25, 25, 7]})
    >>> check_pools(table, PoolColumns("PCR", "Count")).n_positive
    array([1., 0., 0.])
    """
    complete, keep = as_columns(complete), as_columns(keep)
    data = respell(data, [*columns.named.values(), *assay.columns, *complete, *keep])
    found = find_problems(data, columns, assay, complete=complete, keep=keep)
    refuse(found.problems)
    kept, left_out = np.ones(len(data), dtype=bool), []
    for problem in once_each(found.problems):
        kept[problem.positions] = False
        left_out.append(LeftOut(problem.message, tuple(data.index[problem.positions].tolist()), problem.positions))
    reasons = [each.message for each in left_out]
    if not kept.any():
        raise DataError(Message("pools.no_usable_row", reasons=reasons))
    if left_out:
        said = Message("pools.left_out_rows", left_out=np.sum(~kept), n=len(data), reasons=reasons)
        warn(with_way_to_keep(said), DataWarning)
    for doubt in found.cautions:
        warn(doubt, DataWarning)
    roles = roles_of(data, columns.measured)
    # Kept columns are the strata, unless the result is among them: then the whole table is just carried along.
    apart = complete if columns.result in keep else (*complete, *keep)
    cautions = [Caution(reason) for reason in (*possible_miscounts(data), *found.cautions)]
    usable = data if kept.all() else data.loc[kept]
    if repeats := find_repeats(usable, columns, apart, roles):
        warn(repeats.message, DataWarning)
        cautions.append(Caution(repeats.message, np.bincount(repeats.rows, minlength=kept.sum()) > 0))
    is_plain = columns.pool_id is None and columns.n_pools is None and columns.retest is None
    if is_plain and (stages := describe_stages(data, columns.result, columns.size, roles)):
        warn(stages, DataWarning)
        cautions += [] if stages.code == "roles.overturned" else [Caution(stages)]  # which errs on the high side
    numbers = {name: values[kept] for name, values in found.numbers.items()}
    if caution := describe_totals_as_sizes(columns.size, numbers["size"], numbers["n_pools"]):
        warn(caution, DataWarning)
    if columns.retest is not None:
        numbers["retest"] = _of_positive_pools(numbers["retest"], numbers["n_positive"], columns.retest)
    for values in numbers.values():
        values.flags.writeable = False
    frame = data[list(found.columns)].loc[kept].copy()
    coordinates = read_coordinates(data, roles)
    return Pools(
        frame=frame,
        left_out=tuple(left_out),
        pool=None if columns.pool_id is None else pool_numbers(frame[columns.pool_id]),
        retest_accuracy=assay.of_retests(columns.retest),
        steps=steps_taken(data),
        roles=roles,
        cautions=tuple(cautions),
        sharing=() if repeats else tuple(columns_sharing_pools(usable, columns, apart, roles)),
        coordinates=coordinates and coordinates.take(kept),
        **numbers,
    )


def _of_positive_pools(retest: Floats, result: Floats, column: str) -> Floats:
    """Keep the retests of positive pools. Members of negative pools are often marked negative without a retest."""
    if ignored := int(np.sum((retest == 0) & (result == 0))):
        warn(Message("pools.retests_ignored", column=column, n=ignored), DataWarning)
    return np.where(result == 1, retest, np.nan)
