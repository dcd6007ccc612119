"""Compress a table to the distinct rows of its model matrices, which leaves the likelihood unchanged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.outcomes import Outcomes
from ..data.groups import group_rows
from ..data.pools import Pools
from .predictor import Level, Matrices, Predictor


@dataclass(frozen=True, eq=False)
class Cells:
    """The matrices with one row per cell, and the results that depend on them."""

    matrices: Matrices
    outcomes: Outcomes
    of_row: Ints  # the cell of each row of the table
    kind: Ints  # the kind of each row's pools, as numbered in `outcomes`

    @property
    def n_pools(self) -> Floats:
        """The number of pools in each cell, with a mixed pool shared out by specimens."""
        members = self.outcomes.members
        return members.T @ (self.outcomes.n_pools / members.sum(axis=1))


def make_cells(predictor: Predictor, pools: Pools, *, compress: bool = True) -> Cells:
    """Merge rows that share a predictor, then pools that also share a size and a test."""
    if compress:
        keys, cell = group_rows(pools.frame, predictor.formula.columns)
        alike = {"cell": cell, "size": pools.size, "se": pools.sensitivity, "sp": pools.specificity}
        kind = group_rows(pd.DataFrame(alike), list(alike))[1]
    else:
        keys, cell = pools.frame, np.arange(len(pools.frame))
        kind = cell
    first = first_rows(kind)
    members = sparse.csr_array((pools.size[first], (np.arange(len(first)), cell[first])), (len(first), len(keys)))
    outcomes = Outcomes(
        members,
        n_pools=np.bincount(kind, pools.n_pools).astype(float),
        n_positive=np.bincount(kind, pools.n_positive).astype(float),
        sensitivity=pools.sensitivity[first],
        specificity=pools.specificity[first],
    )
    return Cells(predictor.matrices(keys), outcomes, cell, kind)


def first_rows(index: Ints) -> Ints:
    """The first row of each group, given each row's group."""
    return np.unique(index, return_index=True)[1]


def effect_matrix(level: Level, matrices: Matrices) -> sparse.csr_array:
    """The design of a level's effects, whose columns run term by term, then group by group."""
    design, n_groups = matrices.group_design[level.name], len(level.keys)
    n_rows, n_terms = design.shape
    columns = matrices.group_index[level.name][:, None] + n_groups * np.arange(n_terms)
    starts = n_terms * np.arange(n_rows + 1)
    return sparse.csr_array((design.ravel(), columns.ravel(), starts), (n_rows, n_groups * n_terms))
