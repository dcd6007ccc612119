"""The likelihood of the intercept and sds, with the effects integrated out level by level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import logit

from ...core.arrays import Floats, Ints
from ...core.likelihood import log_negative, log_positive
from ...core.links import get_link
from ...data.groups import first_rows, group_rows
from ...data.pools.checked import Pools
from .grid import TINY, Grid


@dataclass(frozen=True, eq=False)
class Tree:
    """Groups are in order of their parents, so that each parent's children are adjacent."""

    grid: Grid
    leaves: Floats  # (group at the last level, node): log-likelihood
    first_children: Sequence[Ints]  # by level, from the top: where each parent's children start

    def log_likelihood(self, sds: Sequence[Floats]) -> Floats:
        """For every combination of each level's sds, and each intercept: (*sds, node)."""
        current = self.leaves
        for axis, starts in zip(sds[::-1], self.first_children[::-1], strict=True):
            peak = current.max(axis=-1, keepdims=True)
            scaled = np.exp(np.maximum(current - peak, np.log(TINY))).reshape(-1, self.grid.size)
            averaged = (np.log(scaled @ self.grid.kernel(sd).T).reshape(current.shape) for sd in axis)
            current = np.stack([np.add.reduceat(groups, starts, axis=-2) for groups in averaged])
            current += np.add.reduceat(peak, starts, axis=-2)
        return current[..., 0, :]


def group_indices(pools: Pools, hierarchy: Sequence[str]) -> list[Ints]:
    """Each row's group at each level. An id need only be unique within its parent."""
    return [group_rows(pools.frame, hierarchy[: depth + 1])[1] for depth in range(len(hierarchy))]


def choose_grid(pools: Pools, indices: Sequence[Ints]) -> Grid:
    """Cover every group's crude estimate, finely enough for the group with most information."""
    crude = []
    for index in indices:
        n, positive, specimens = (
            np.bincount(index, x) for x in (pools.n_pools, pools.n_positive, pools.n_pools * pools.size)
        )
        crude.append(logit(-np.expm1(np.log1p(-(positive + 0.5) / (n + 1)) * n / specimens)))
    low, high = np.concatenate(crude).min() - 0.5, np.concatenate(crude).max() + 0.5
    # A group's log-likelihood has a curvature of at most its number of positive pools.
    step = 1.1 / np.sqrt(max(np.bincount(indices[0], pools.n_positive).max(), 20))
    return Grid((low + high) / 2, (high - low) / 2, step)


def make_tree(pools: Pools, indices: Sequence[Ints], grid: Grid) -> Tree:
    kinds, kind = np.unique([pools.size, pools.sensitivity, pools.specificity], axis=1, return_inverse=True)
    size, sensitivity, specificity = kinds[:, :, None]
    load = size * get_link("logit").hazard(np.maximum(grid.nodes, -700))
    leaves = sum(
        sparse.csr_array((count, (indices[-1], kind))) @ chance(load, sensitivity, specificity)
        for count, chance in ((pools.n_positive, log_positive), (pools.n_pools - pools.n_positive, log_negative))
    )
    parents = [np.zeros_like(indices[0]), *indices]
    first_children = [first_rows(above[first_rows(own)]) for above, own in zip(parents, indices, strict=False)]
    return Tree(grid, np.asarray(leaves), first_children)
