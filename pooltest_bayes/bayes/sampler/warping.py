"""Choose the warp of a model with a map. Like the stand-in, a poor one costs speed and never correctness."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from scipy.optimize import minimize

from ...core.arrays import Floats
from .kernel.coefficients import Coefficients
from .kernel.warp import Warp
from .layout import Layout

type LogDensity = Callable[[Floats], tuple[float, Floats]]

_NO_SLOTS = np.empty(0, np.uint32)
NO_WARP = Warp(_NO_SLOTS, np.empty((0, 2)), _NO_SLOTS, _NO_SLOTS, np.empty((0, 3)))

_REACH = 1.5  # how far one climb may move an unconstrained scalar, since the stand-in is only local
_BEND, _BEND_ABOVE = 0.75, 0.5
_PROBES = np.array([-0.5, 0.5, 1.0])  # in the log of a length


def climb(log_density: LogDensity, start: Floats, slots: Sequence[int]) -> Floats:
    """The highest position near `start` that differs from it only in these slots."""
    position = start.copy()

    def depth(scalars: Floats) -> tuple[float, Floats]:
        position[slots] = scalars
        height, gradient = log_density(position)
        return min(-height, 1e300), -gradient[slots]

    if slots:
        own = start[slots]
        reach = np.column_stack([own - _REACH, own + _REACH])
        position[slots] = minimize(depth, own, jac=True, method="L-BFGS-B", bounds=reach, options={"maxiter": 30}).x
    return position


def faint_surfaces(layout: Layout, coefficients: Coefficients, values: Floats) -> set[int]:
    """The sd's slot for each surface on none of whose waves the data outweigh the prior."""
    dense = coefficients.dense
    strong = dense[np.diag(coefficients.information) * layout.prior_sds(values)[dense] ** 2 > 1]
    return set(layout.sd_slot[list(layout.grids)]) - set(layout.sd_slot[strong])


def fit_warp(layout: Layout, log_density: LogDensity, centre: Floats, faint: Collection[int]) -> Warp:
    """Bend the sds, and let them follow the length of each surface that is not faint.

    A longer surface needs a larger sd to fit the same data, and leaves more to the group effects.
    """
    sds = [slot for slot, ends in layout.bounds.items() if ends == (0, np.inf) and slot not in layout.length_slot]
    strong = [start for start in layout.grids if layout.sd_slot[start] not in faint]
    bent = [slot for slot in sds if slot not in layout.sd_slot[strong]]
    leaders = [int(layout.length_slot[start]) for start in strong if sds]
    return Warp(
        bent=np.array(bent),
        bends=np.reshape([(centre[slot] + _BEND_ABOVE * (slot not in faint), _BEND) for slot in bent], (-1, 2)),
        followers=np.tile(sds, len(leaders)),
        leaders=np.repeat(leaders, len(sds)),
        ridges=np.reshape([_ridges(log_density, centre, leader, sds) for leader in leaders], (-1, 3)),
    )


def _ridges(log_density: LogDensity, centre: Floats, leader: int, followers: list[int]) -> Floats:
    """Fit a curve to the way each follower's mode moves with the leader."""
    starts = centre + np.outer(_PROBES, np.arange(len(centre)) == leader)
    moves = [(climb(log_density, start, followers) - centre)[followers] for start in starts]
    coefficients = np.linalg.lstsq(np.column_stack([_PROBES, np.expm1(_PROBES)]), moves)[0]
    return np.column_stack([np.full(len(followers), centre[leader]), *coefficients])
