"""A table checked and turned into pools."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataError, DataWarning, warn
from ..core.options import Columns
from .checks import find_problems
from .problems import Problem, count_rows, first_few
from .spelling import Labels


@dataclass(frozen=True)
class LeftOut:
    """The index labels of the rows left out for one reason."""

    reason: str
    rows: tuple

    def __str__(self) -> str:
        return f"{len(self.rows):,} with {self.reason} (row{'s' * (len(self.rows) > 1)} {first_few(self.rows)})"


@dataclass(frozen=True, eq=False)
class Pools:
    """The usable rows of a table. Each array has one value for each row of `frame`.

    A row stands for `n_pools` pools of `size` specimens each, of which `n_positive` tested positive.
    """

    frame: pd.DataFrame
    size: Floats
    n_pools: Floats
    n_positive: Floats
    sensitivity: Floats
    specificity: Floats
    left_out: tuple[LeftOut, ...] = ()

    def counts(self, index: Ints, n_groups: int) -> pd.DataFrame:
        """Total the pools, positive pools and specimens by group. Rows with index -1 are in no group."""
        per_row = {
            "n_pools": self.n_pools,
            "n_positive": self.n_positive,
            "n_specimens": self.n_pools * self.size,
        }
        bins = np.asarray(index, dtype=np.int64) + 1
        totals = {name: np.bincount(bins, values, n_groups + 1)[1:] for name, values in per_row.items()}
        return pd.DataFrame(totals).astype(np.int64)


def check_pools(
    data: pd.DataFrame,
    *,
    result: str,
    size: str,
    n_pools: str | None = None,
    sensitivity: float | str = 1.0,
    specificity: float | str = 1.0,
    complete: Columns = (),
    keep: Columns = (),
    positive: Labels = None,
    negative: Labels = None,
) -> Pools:
    """Check a table and keep its usable rows, with one warning if any are left out.

    Parameters
    ----------
    data
        One row for each pool or, with `n_pools`, for each set of like pools. It is not changed.
    result, size, n_pools
        Columns. With `n_pools`, the result counts the positive pools.
    sensitivity, specificity
        A number or a column.
    complete
        Covariate and cluster columns. A row with no value in one of them is left out.
    keep
        Further columns to carry along, in which values may be missing.
    positive, negative
        Further spellings of the result.

    Examples
    --------
    >>> table = pd.DataFrame({"PCR": ["Positive", "neg", "NEG"], "Count": [25, 25, 7]})
    >>> check_pools(table, result="PCR", size="Count").n_positive
    array([1., 0., 0.])
    """
    found = find_problems(
        data,
        result=result,
        size=size,
        n_pools=n_pools,
        sensitivity=sensitivity,
        specificity=specificity,
        complete=complete,
        keep=keep,
        positive=positive,
        negative=negative,
    )
    if errors := [problem.message for problem in found.problems if problem.is_error]:
        raise DataError("\n".join(errors))
    kept, left_out = _leave_out(data.index, found.problems)
    reasons = "; ".join(map(str, left_out))
    if not kept.any():
        raise DataError(f"No row can be used: {reasons}. Fill in the values, or check the choice of columns.")
    if left_out:
        warn(f"Left out {np.sum(~kept):,} of {count_rows(len(data))}: {reasons}.", DataWarning)
    numbers = {name: _read_only(values[kept]) for name, values in found.numbers.items()}
    return Pools(frame=data[list(found.columns)].loc[kept].copy(), left_out=left_out, **numbers)


def _leave_out(labels: pd.Index, problems: Sequence[Problem]) -> tuple[Bools, tuple[LeftOut, ...]]:
    """Each row counts under its first reason only, so that the counts add up."""
    kept = np.ones(len(labels), dtype=bool)
    left_out = []
    for problem in problems:
        positions = problem.positions[kept[problem.positions]]
        if positions.size:
            kept[positions] = False
            left_out.append(LeftOut(problem.message, tuple(labels[positions].tolist())))
    return kept, tuple(left_out)


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
