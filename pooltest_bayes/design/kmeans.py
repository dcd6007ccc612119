"""k-means with a cap on the size of a cluster, and no cluster empty."""

import functools
from typing import Any

import numba
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..core.arrays import Floats, Ints
from ..core.compiling import compile_cached

_EVENNESS = 1e-11  # a cost on squared size, which only breaks ties, so that equal values get equal pools
_BLOCK_SLOTS, _MOST_SWEEPS, _SETTLED = 500, 40, 1e-3


def capped_kmeans(points: Floats, k: int, cap: int, rng: np.random.Generator) -> Ints:
    """Each point's cluster. Points on a line must be in order."""
    if points.shape[1] == 1:
        return np.repeat(np.arange(k), np.diff(_best_cuts(np.ascontiguousarray(points[:, 0]), k, cap)))
    return _local_search(points, k, min(cap, 3 * -(-len(points) // k)), rng)


def _best_cuts(x: Floats, k: int, cap: int) -> Ints:
    """The cuts of sorted values into `k` clusters with the least sum of squares.

    That sum is convex in k, so there is a price per cluster at which k is the best number. Bisection finds the price.
    """
    low, high, priced_cuts = _EVENNESS / 2, _EVENNESS, _compiled_cuts()
    many, few = np.arange(len(x) + 1), priced_cuts(x, high, cap)
    while len(few) > k + 1:
        low, high, many = high, 8 * high, few
        few = priced_cuts(x, high, cap)
    while len(few) <= k and high > low * (1 + 1e-12):
        cuts = priced_cuts(x, middle := float(np.sqrt(low * high)), cap)
        low, high, many, few = (middle, high, cuts, few) if len(cuts) > k + 1 else (low, middle, many, cuts)
    # At a tie the price skips k. Start as the finer solution does, and cross over inside a cluster of the coarser.
    extra = k + 1 - len(few)
    if not extra:
        return few
    i = next(i for i in range(len(few) - 1) if few[i] <= many[i + extra] and many[i + extra + 1] <= few[i + 1])
    return np.concatenate([many[: i + extra + 1], few[i + 1 :]])


@functools.cache
def _compiled_cuts() -> Any:
    line = numba.types.Array(numba.float64, 1, "C", readonly=True)
    return compile_cached(_priced_cuts, numba.njit, (line, numba.float64, numba.int64))


def _priced_cuts(x: Floats, price: float, cap: int) -> Ints:
    """The cuts that minimise the sum of squares plus a price for each cluster, by dynamic programming."""
    best, start = np.full(len(x) + 1, np.inf), np.zeros(len(x) + 1, np.int64)
    best[0] = 0.0
    for end in range(1, len(x) + 1):
        total = squares = 0.0
        for size in range(1, min(cap, end - start[end - 1]) + 1):  # the best start never moves back
            gap = x[end - size] - x[end - 1]
            total, squares = total + gap, squares + gap * gap
            cost = best[end - size] + (squares - total * total / size + _EVENNESS * size * size + price)
            if cost < best[end]:
                best[end], start[end] = cost, end - size
    cuts = [len(x)]
    while cuts[-1]:
        cuts.append(start[cuts[-1]])
    return np.array(cuts[::-1])


def _local_search(points: Floats, k: int, cap: int, rng: np.random.Generator) -> Ints:
    """Lloyd's method, in which each block of neighbouring clusters is reassigned exactly. The blocks keep changing."""
    cluster, spread = np.empty(len(points), dtype=np.int64), np.inf
    for label, rows in enumerate(_divide(points, np.arange(len(points)), k, None)):
        cluster[rows] = label
    n_blocks = max(1, min(k // 4, k * cap // _BLOCK_SLOTS))
    for _ in range(_MOST_SWEEPS):
        sizes = np.bincount(cluster)
        centres = np.column_stack([np.bincount(cluster, column) / sizes for column in points.T])
        previous, spread = spread, float(np.sum((points - centres[cluster]) ** 2))
        if spread >= previous * (1 - _SETTLED):
            break
        members = np.split(np.argsort(cluster, kind="stable"), np.cumsum(sizes)[:-1])
        for block in _divide(centres, np.arange(k), n_blocks, rng):
            rows = np.concatenate([members[label] for label in block])
            distance = cdist(points[rows], centres[block], "sqeuclidean")
            slots = distance[:, :, None] + _EVENNESS * np.arange(cap)
            slots[:, :, 0] -= 2 * distance.max()  # so that every cluster's first place is taken
            cluster[rows] = block[linear_sum_assignment(slots.reshape(len(rows), -1))[1] // cap]
    return cluster


def _divide(points: Floats, rows: Ints, parts: int, rng: np.random.Generator | None) -> list[Ints]:
    """Split rows evenly by repeated halving: across the longest axis or, with `rng`, across a random one."""
    if parts == 1:
        return [rows]
    centred = points[rows] - points[rows].mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1] if rng is None else centred.T @ rng.normal(size=len(rows))
    ordered, half = rows[np.argsort(centred @ axis, kind="stable")], parts // 2
    cut = len(rows) * half // parts
    return _divide(points, ordered[:cut], half, rng) + _divide(points, ordered[cut:], parts - half, rng)
