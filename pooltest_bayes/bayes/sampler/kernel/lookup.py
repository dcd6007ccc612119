"""Move numbers between members and their groups, a whole run at a time where the index is regular.

Sorted cells of a balanced survey stay in one group, or step through the groups, for long runs. These vectorise,
and an index followed one entry at a time does not.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Ints
from .elementary import add_multiple, dot
from .records import Index, Vector, compiled, reader

_LEAST_MEAN_RUN = 16


class Lookup(NamedTuple):
    group: Index  # per member
    step: int  # within a run the group changes by this, 0 or 1
    starts: Index  # of the runs, then the end of the last; empty if runs are too short to help


_read_lookup = reader(Lookup)


def make_lookup(group: Ints) -> Lookup:
    breaks = [np.flatnonzero(np.diff(group) != step) + 1 for step in (0, 1)]
    step = int(len(breaks[1]) < len(breaks[0]))
    starts = np.array([0, *breaks[step], len(group)] if len(group) > _LEAST_MEAN_RUN * len(breaks[step]) else [])
    return Lookup(group.astype(np.uint32), step, starts.astype(np.uint32))


@compiled
def gather(address: int, weight: Vector, by_group: Vector, by_member: Vector) -> None:
    """Add weight x its group's number to each member's."""
    lookup = _read_lookup(address)
    if len(lookup.starts) == 0:
        for c in range(len(lookup.group)):
            by_member[c] += weight[c] * by_group[lookup.group[c]]
    for run in range(len(lookup.starts) - 1):
        start, end = lookup.starts[run], lookup.starts[run + 1]
        target, weights, source = by_member[start:end], weight[start:end], by_group[lookup.group[start] :]
        if lookup.step:
            for c in range(len(target)):
                target[c] += weights[c] * source[c]
        else:
            add_multiple(target, source[0], weights, len(target))


@compiled
def scatter(address: int, weight: Vector, by_member: Vector, by_group: Vector) -> None:
    """Add weight x each member's number to its group's."""
    lookup = _read_lookup(address)
    if len(lookup.starts) == 0:
        for c in range(len(lookup.group)):
            by_group[lookup.group[c]] += weight[c] * by_member[c]
    for run in range(len(lookup.starts) - 1):
        start, end = lookup.starts[run], lookup.starts[run + 1]
        source, weights, target = by_member[start:end], weight[start:end], by_group[lookup.group[start] :]
        if lookup.step:
            for c in range(len(source)):
                target[c] += weights[c] * source[c]
        else:
            target[0] += dot(weights, source, len(source))
