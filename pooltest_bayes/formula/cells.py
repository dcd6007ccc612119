"""Compress a table to the distinct rows of its model matrices, which leaves the likelihood unchanged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.outcomes import Outcomes
from ..core.retests import Retests
from ..data.groups import first_rows, group_rows
from ..data.pools.checked import Pools
from .predictor import Level, Matrices, Predictor


@dataclass(frozen=True, eq=False)
class Cells:
    """The matrices with one row per cell, and the results that depend on them."""

    matrices: Matrices
    outcomes: Outcomes
    of_row: Ints  # the cell of each row of the table
    kind: Ints  # the kind of each row of `Pools.tested`, as numbered in `outcomes`

    @property
    def n_pools(self) -> Floats:
        """The number of pools in each cell, with a mixed pool shared out by specimens."""
        members = self.outcomes.members
        return members.T @ (self.outcomes.n_pools / members.sum(axis=1))


def make_cells(predictor: Predictor, pools: Pools, *, compress: bool = True) -> Cells:
    """Merge rows that share a predictor and a retest, then pools that share their members and a test."""
    tested, rows = pools.tested, np.arange(len(pools.size))
    # With a map, the sampler is quicker if each place's cells are adjacent.
    inputs = [node for term in predictor.formula.smooths if len(term.inputs) == 2 for node in term.inputs]
    places = [name for node in inputs for name in node.columns()]
    cell = group_rows(pools.frame, [*places, *predictor.formula.columns])[1] if compress else rows
    if pools.retest is not None:
        cell = number_alike(cell, pools.retest)
    members = sparse.csr_array((pools.size, (rows if pools.pool is None else pools.pool, cell)))
    kind = np.arange(len(tested.size))
    if compress:
        kind = number_alike(_number_members(members), tested.size, tested.sensitivity, tested.specificity)
    first_pools, first_specimens = first_rows(kind), first_rows(cell)
    retests = None
    if pools.retest is not None:
        retests = Retests.from_results(pools.retest[first_specimens], *pools.retest_accuracy)
    outcomes = Outcomes(
        members[first_pools],
        n_pools=np.bincount(kind, tested.n_pools).astype(float),
        n_positive=np.bincount(kind, tested.n_positive).astype(float),
        sensitivity=tested.sensitivity[first_pools],
        specificity=tested.specificity[first_pools],
        retests=retests,
    )
    return Cells(predictor.matrices(pools.frame.iloc[first_specimens]), outcomes, cell, kind)


def number_alike(*columns: Floats | Ints) -> Ints:
    """Rows get the same number if they agree in every column."""
    frame = pd.DataFrame(dict(enumerate(columns)))
    return group_rows(frame, list(frame.columns))[1]


def _number_members(members: sparse.csr_array) -> Ints:
    """Pools get the same number if they have the same specimens from each cell, or only one and the same cell."""
    if members.nnz == members.shape[0]:
        return members.indices.astype(np.int64)
    entries = np.column_stack([members.indices, members.data])
    return pd.factorize(np.array([part.tobytes() for part in np.split(entries, members.indptr[1:-1])], object))[0]


def effect_matrix(level: Level, matrices: Matrices) -> sparse.csr_array:
    """The design of a level's effects, whose columns run term by term, then group by group."""
    design, n_groups = matrices.group_design[level.name], len(level.keys)
    n_rows, n_terms = design.shape
    columns = matrices.group_index[level.name][:, None] + n_groups * np.arange(n_terms)
    starts = n_terms * np.arange(n_rows + 1)
    return sparse.csr_array((design.ravel(), columns.ravel(), starts), (n_rows, n_groups * n_terms))
