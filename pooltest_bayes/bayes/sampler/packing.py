"""Turn a model and its stand-in into the kernel's records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...core.arrays import Floats, Ints
from ...core.links import Link
from ...core.outcomes import Outcomes
from ...data.groups import first_rows, number_rows
from ...formula.cells import Cells
from ...formula.predictor import Level
from ...priors.families import BETA
from ...priors.prior import kernel_shape
from .kernel.coefficients import AT_ONCE, Block, Coefficients
from .kernel.likelihood import LINK_CODES, Likelihood
from .kernel.lookup import make_lookup
from .kernel.scalars import Scalars
from .kernel.tiles import COLUMNS
from .kernel.tree import Tree, TreeLevel
from .layout import Layout
from .stand_in import Design, StandIn

# A gradient costs the cube of this. Beyond it, the coefficients with least information stay non-centred.
_MOST_DENSE = 96
_ENTRIES_PER_CELL = 4  # of a block, that cost as much as looking up one cell


def pack_scalars(layout: Layout) -> Scalars:
    shapes = {slot: shape for slot, bounded in layout.priors.items() if (shape := kernel_shape(bounded.prior))}
    shapes |= {slot: (BETA, b - 1, b - 1, -1) for slot, b in layout.partials.items()}
    return Scalars(
        bounded=np.array(list(layout.bounds)),
        bounds=np.reshape(list(layout.bounds.values()), (-1, 2)),
        sensitivity=layout.slot.get("sensitivity", -1),
        specificity=layout.slot.get("specificity", -1),
        with_prior=np.array(list(shapes)),
        shapes=np.reshape(list(shapes.values()), (-1, 4)),
        split=np.array(layout.split),
        split_sds=np.arange(layout.size, layout.n_values, dtype=np.uint32),
    )


def pack_likelihood(layout: Layout, outcomes: Outcomes, link: Link) -> Likelihood:
    n_negative = outcomes.n_pools - outcomes.n_positive
    collapses = (outcomes.sensitivity == 1) & ("sensitivity" not in layout.slot)
    positive, negative = np.flatnonzero(outcomes.n_positive), np.flatnonzero((n_negative > 0) & ~collapses)
    entries = outcomes.members[np.concatenate([positive, negative])].tocoo()
    log_ratio = outcomes.retests.log_ratio if outcomes.retests else np.zeros(0)
    retested = np.flatnonzero(log_ratio)
    return Likelihood(
        link=LINK_CODES.index(link.name),
        clear=outcomes.members.T @ (n_negative * collapses),
        n_clear=int(n_negative @ collapses),
        n_positive_terms=len(positive),
        n_results=np.concatenate([outcomes.n_positive[positive], n_negative[negative]]),
        if_clear=np.concatenate([1 - outcomes.specificity[positive], outcomes.specificity[negative]]),
        if_infected=np.concatenate([outcomes.sensitivity[positive], 1 - outcomes.sensitivity[negative]]),
        term=entries.row[: 0 if np.array_equal(entries.row, np.arange(entries.shape[0])) else None],
        cell=entries.col,
        specimens=entries.data,
        retested=retested.astype(np.uint32),
        ratio=np.exp(log_ratio[retested]),
        n_retested=outcomes.n_specimens[retested],
    )


def pack_blocks(layout: Layout) -> list[Block]:
    """Neighbouring blocks become one if that adds few rows, since each block costs two passes over the cells."""
    parts: list[_Part] = []
    start = 0
    for matrix in (matrix for matrix in layout.blocks if matrix.shape[1]):
        part = _Part(start, (matrix,), number_rows(matrix))
        if parts and not {parts[-1].start, start} & layout.grids.keys():
            pairs = np.column_stack([parts[-1].row, part.row])
            both = _Part(parts[-1].start, (*parts[-1].matrices, matrix), number_rows(pairs))
            if both.n_entries < parts[-1].n_entries + part.n_entries + _ENTRIES_PER_CELL * len(matrix):
                part = both
                parts.pop()
        parts.append(part)
        start += matrix.shape[1]
    return [_pack_block(part, layout.grids.get(part.start)) for part in parts]


class _Part(NamedTuple):
    """Adjacent columns of the design."""

    start: int  # the first slot
    matrices: tuple[Floats, ...]
    row: Ints  # per cell, the number of its distinct row

    @property
    def n_entries(self) -> int:
        return (int(self.row.max()) + 1) * sum(matrix.shape[1] for matrix in self.matrices)


def _pack_block(part: _Part, waves: Ints | None) -> Block:
    first = first_rows(part.row)
    grid, factors, columns = _factorise(np.hstack([matrix[first] for matrix in part.matrices]).T, waves)
    slots = np.pad(
        np.where(grid < 0, -1, part.start + grid), [(0, 0), (0, -len(columns) % AT_ONCE)], constant_values=-1
    )
    return Block(slots, _padded(factors), _padded(columns), make_lookup(part.row), np.ones(len(part.row)))


def _padded(matrix: Floats) -> Floats:
    """End each row in zeros, so that a loop over it has no odd remainder."""
    return np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % COLUMNS)])


def _factorise(columns: Floats, grid: Ints | None) -> tuple[Ints, Floats, Floats]:
    """Write columns (column, row) as products, with a table of which pair makes each.

    A surface's wave is a product of two sines, so wave[i, j] = wave[i, 0] x wave[0, j] / wave[0, 0].
    """
    if grid is None:
        return np.arange(len(columns))[None], np.ones((1, columns.shape[1])), np.ascontiguousarray(columns)
    lowest = columns[grid[0, 0]]  # zero only where every wave is, as in the other levels of `by`
    return grid, columns[grid[:, 0]] / np.where(lowest == 0, 1, lowest), np.ascontiguousarray(columns[grid[0]])


def pack_coefficients(
    layout: Layout,
    blocks: Sequence[Block],
    stand_in: StandIn,
    values: Floats,
    *,
    stretch: float,
    standardise: bool,
) -> Coefficients:
    slots = np.arange(len(layout.sd_slot))
    whitened = slots[(layout.sd_slot < 0) & ~np.isin(slots, list(layout.bounds))]
    factor = linalg.cholesky(stand_in.information[np.ix_(whitened, whitened)])
    coupling = linalg.cho_solve((factor, False), stand_in.information[whitened])
    mean = linalg.cho_solve((factor, False), stand_in.pull[whitened])
    information = stand_in.information - stand_in.information[:, whitened] @ coupling
    linear = stand_in.pull - stand_in.information[:, whitened] @ mean

    penalised = slots[layout.sd_slot >= 0]
    signal = (np.diag(information)[penalised] * layout.prior_sds(values)[penalised] ** 2).round(6)
    rank = np.argsort(np.argsort(-signal, kind="stable"))
    dense = penalised[(rank < _MOST_DENSE) & standardise]
    return Coefficients(
        blocks=blocks,
        sd_slot=np.maximum(layout.sd_slot, 0).astype(np.uint32),
        length_slot=layout.length_slot.astype(np.uint32),
        spectrum=layout.spectrum,
        loose=np.setdiff1d(penalised, dense).astype(np.uint32),
        dense=dense.astype(np.uint32),
        information=information[np.ix_(dense, dense)],
        dense_linear=linear[dense],
        dense_coupling=information[dense] * ~np.isin(slots, [*dense, *whitened]),
        whitened=whitened.astype(np.uint32),
        whitened_mean=mean,
        whitened_coupling=coupling * ~np.isin(slots, whitened),
        whitening=linalg.solve_triangular(factor, np.eye(len(factor))),
        stretch=stretch * (whitened == layout.slot.get("Intercept")),
    )


def pack_trees(layout: Layout, cells: Cells, design: Design, stand_in: StandIn, *, standardise: bool) -> list[Tree]:
    """Each tree is standardised given the trees before it, and with those after it at their mode."""
    trees, first_slot = [], layout.size - len(stand_in.effects)
    for levels in layout.trees:
        leaf = levels[-1]
        end = layout.effect_start[leaf.name] + len(leaf.keys) * len(leaf.terms) - first_slot
        linear = stand_in.linear - stand_in.weight * (design.groups[:, end:] @ stand_in.effects[end:])
        trees.append(_pack_tree(layout, cells, levels, stand_in.weight * standardise, linear * standardise))
    return trees


def _pack_tree(layout: Layout, cells: Cells, levels: Sequence[Level], weight: Floats, linear: Floats) -> Tree:
    index = [cells.matrices.group_index[level.name] for level in levels]
    design = np.hstack([cells.matrices.group_design[level.name] for level in levels]).T
    n = len(design) + 1
    curvature = np.zeros((n, n, len(levels[-1].keys)))
    for i, k in zip(*np.tril_indices(n - 1), strict=True):
        curvature[i + 1, k + 1] = np.bincount(index[-1], weight * design[i] * design[k])
    records, first = [], 1
    for depth, level in enumerate(levels):
        parent = index[max(depth - 1, 0)][first_rows(index[depth])].astype(np.uint32)
        records.append(
            TreeLevel(
                first,
                layout.effect_start[level.name],
                parent,
                int(parent.max()) + 1,
                layout.covariance_slots[level.name],
            )
        )
        first += len(level.terms)
    leaf = make_lookup(index[-1])
    return Tree(records, leaf, design, curvature.reshape(n * n, -1), weight, linear)
