"""Make the posterior of a map's sds and length more nearly normal, before they are mapped into their ranges."""

import math
from typing import NamedTuple

from .records import Index, Matrix, Vector, compiled, reader


class Warp(NamedTuple):
    bent: Index
    bends: Matrix  # (bent, 2): where and how much; see `_bent`
    # Each follower moves with its leader, which is neither bent nor a follower, so that adds no Jacobian.
    followers: Index
    leaders: Index
    ridges: Matrix  # (follower, 3): the leader's centre, then the weights of its distance d from that and of e^d - 1


read_warp = reader(Warp)


@compiled
def _bent(x: float, centre: float, bend: float) -> tuple[float, float, float]:
    """Slow a coordinate above `centre` and hasten it below, since the log of an sd has a steep upper side.

    Returns the new coordinate, its slope, and the slope of that slope's logarithm.
    """
    radius = math.sqrt(1.0 + (x - centre) * (x - centre))
    slope = 1.0 - bend * (x - centre) / radius
    return x - bend * (radius - 1.0), slope, -bend / (radius * radius * radius * slope)


@compiled
def apply_warp(warp: Warp, position: Vector, warped: Vector) -> float:
    """Change `warped`, a copy of `position`, and return the log-Jacobian."""
    total = 0.0
    for i in range(len(warp.bent)):
        warped[warp.bent[i]], slope, _ = _bent(position[warp.bent[i]], warp.bends[i, 0], warp.bends[i, 1])
        total += math.log(slope)
    for i in range(len(warp.followers)):
        distance = position[warp.leaders[i]] - warp.ridges[i, 0]
        warped[warp.followers[i]] += warp.ridges[i, 1] * distance + warp.ridges[i, 2] * (math.exp(distance) - 1.0)
    return total


@compiled
def warp_gradient(warp: Warp, position: Vector, gradient: Vector) -> None:
    for i in range(len(warp.followers)):
        distance = position[warp.leaders[i]] - warp.ridges[i, 0]
        slope = warp.ridges[i, 1] + warp.ridges[i, 2] * math.exp(distance)
        gradient[warp.leaders[i]] += gradient[warp.followers[i]] * slope
    for i in range(len(warp.bent)):
        _, slope, jacobian_slope = _bent(position[warp.bent[i]], warp.bends[i, 0], warp.bends[i, 1])
        gradient[warp.bent[i]] = gradient[warp.bent[i]] * slope + jacobian_slope
