"""The groups, such as districts, in whose territory each point of an area lies.

Only the positions of the sites decide this. A group's name need not match an area's.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ..core.arrays import Bools, Floats, Ints
from ..data.groups import first_rows, group_rows, is_nested
from ..data.record.rows import Flags
from ..messages import Message
from .ground import Ground
from .points import Points

_SHARED = 1.1  # groups per position, since a few sites of two groups may have the same rounded coordinates
_MOST = 0.75
_SPOT = 0.1  # of an area's width or ground. Sites that span less are a sample of the area


@dataclass(frozen=True, eq=False)
class Division:
    """A level's groups, or a factor's values, where each has its own stretch of ground. Lengths are the map's."""

    name: str
    columns: tuple[str, ...]  # all that a group fixes: its own, its ancestors', and covariates that never vary in it
    is_fixed: bool  # whether it is a factor, and not a level
    row: Ints  # a row of the pools in each group
    site: Ints  # with `group`, the pairs of a site and a group that has pools there
    group: Ints
    span: float  # the distance across the sites of a group, at the upper quartile


@dataclass(frozen=True, eq=False)
class Territories:
    """How one division covers the areas. `group` is for each point, and is -1 if unknown. The rest are by area."""

    division: Division
    group: Ints
    known: Floats  # the share of the area whose group is known
    is_new: Bools  # it lies in a group that was not sampled
    has_strays: Bools  # it has sites of a neighbouring group, just over the border
    is_one_spot: Bools  # it may be one of the groups, but their sites are too close together to show it


def find_territories(
    ground: Ground, shapes: np.ndarray, inside: tuple[Ints, Ints], even: Points, points: Points, held: Collection[str]
) -> list[Territories]:
    """Place the `points` in each division, from the largest groups to the smallest.

    `inside` pairs each area with its sites, `even` covers the ground evenly, and the columns `held` are left alone.
    """
    outlines = shapely.transform(shapes, ground.project)
    sites = ground.project(ground.sites)
    xy, even_xy = ground.project(points.xy), ground.project(even.xy)
    found = []
    for division in _divisions(ground, sites, held):
        own = [np.flatnonzero(np.isin(division.site, inside[1][inside[0] == area])) for area in range(len(shapes))]
        kept = [_without_strays(division, sites, pairs, outline) for pairs, outline in zip(own, outlines, strict=True)]
        whole, single = _match(division, kept)
        group, is_new, is_one_spot = np.full(len(xy), -1), *np.zeros((2, len(shapes)), dtype=bool)
        for area in np.unique(points.area):
            pairs, mine, evenly = kept[area], points.area == area, even.area == area
            width = np.sqrt(outlines[area].area)
            is_group = whole and single and division.span >= _SPOT * width
            if len(pairs):
                tree = KDTree(sites[division.site[pairs]])
                covered = even.share[evenly] @ (tree.query(even_xy[evenly])[0] < division.span)
                is_one = np.ptp(division.group[pairs]) == 0
                reach = np.inf if covered > 0.5 or (is_group and is_one) else division.span * (covered > _SPOT)
                is_one_spot[area] = whole and single and is_one and not reach
                distance, nearest = tree.query(xy[mine])
                group[mine] = np.where(distance < reach, division.group[pairs[nearest]], -1)
            else:  # near a border the nearest site is a poor guide, so a group must surround the area
                group_of = _surrounding(division, sites, even_xy[evenly])
                is_new[area] = group_of < 0 and (is_group or division.span > width / 2)
                group[mine] = group_of
        known = np.bincount(points.area, points.share * (group >= 0), len(shapes))
        has_strays = np.array([len(a) > len(b) for a, b in zip(own, kept, strict=True)]) & (known > 0)
        found.append(Territories(division, group, known, is_new, has_strays, is_one_spot))
    return found


def source_rows(found: list[Territories], n_points: int) -> pd.DataFrame:
    """For each point and each column that its groups fix, a row of the pools that has the value, or else -1."""
    sources: dict[str, Ints] = {}
    for each in (each for each in found if each.known.any()):
        rows = each.division.row[each.group]
        sources |= {name: np.where(each.group >= 0, rows, sources.get(name, -1)) for name in each.division.columns}
    return pd.DataFrame(sources, index=range(n_points))


def territory_flags(found: list[Territories], area: int, has_sites: bool) -> Flags:
    """Say which groups' effects an area uses."""
    groups: dict[str, list[str]] = {}
    for each in found:
        if each.is_new[area]:
            codes = ["territories.unknown" if each.division.is_fixed else "territories.new"]
        elif not has_sites:
            codes = ["territories.nearest"] if each.known[area] else []
        elif np.isclose(each.known[area], 1):
            codes = ["territories.used"]
        else:
            codes = ["territories.partly"] if each.known[area] else []
        for code in [*codes, "territories.strays"] if each.has_strays[area] else codes:
            groups.setdefault(code, []).append(each.division.name)
    return tuple(Message(code, groups=names, first=names[0]) for code, names in groups.items())


def _divisions(ground: Ground, sites: Floats, held: Collection[str]) -> list[Division]:
    predictor, frame, roles = ground.fit.predictor, ground.fit.pools.frame, ground.fit.pools.roles
    others = [name for name in predictor.formula.columns if name in frame and name not in ground.columns]
    values = {name: group_rows(frame, name)[1] for name in others}
    of_places = [
        name
        for name, value in values.items()
        if name not in (*roles.time, *roles.of_catch, *held)
        and len(np.unique(value * len(sites) + ground.site)) <= _SHARED * len(sites)
    ]
    # A level such as District:Year has the territories of its places.
    candidates = [(level.name, [c for c in level.columns if c in of_places], False) for level in predictor.levels]
    candidates += [(name, [name], True) for name in predictor.factors if name in of_places]
    found: dict[bytes, Division] = {}
    for name, columns, is_fixed in (each for each in candidates if each[1]):
        index = group_rows(frame, columns)[1]
        group, site = np.divmod(np.unique(index * len(sites) + ground.site), len(sites))
        fixed = [other for other, value in values.items() if is_nested(index, value)]
        if index.any() and not set(fixed) & set(held) and _lie_apart(sites[site], group):
            span = float(np.quantile(_spans(sites[site], group), _MOST))
            division = Division(name, tuple(fixed), is_fixed, first_rows(index), site, group, span)
            found.setdefault(pd.factorize(index)[0].tobytes(), division)
    return sorted(found.values(), key=lambda division: len(division.row))


def _lie_apart(xy: Floats, group: Ints) -> bool:
    """Whether sites are nearest to their own group's centre far more often than by chance. Kinds of trap are not."""
    counts = np.bincount(group)
    centres = np.column_stack([np.bincount(group, axis) / counts for axis in xy.T])
    at_home = np.linalg.norm(xy - centres[group], axis=1) <= KDTree(centres).query(xy)[0] + 1e-9
    return bool((np.bincount(group, at_home) / counts).mean() > (1 + 1 / len(counts)) / 2)


def _spans(xy: Floats, group: Ints) -> Floats:
    return 2 * shapely.minimum_bounding_radius(shapely.multipoints(xy, indices=group))


def _without_strays(division: Division, sites: Floats, pairs: Ints, outline: shapely.Geometry) -> Ints:
    """Leave out a group that has only a few of its sites in the area, if they are few there too and by its edge."""
    if not len(pairs):
        return pairs
    group, xy, totals = division.group[pairs], sites[division.site[pairs]], np.bincount(division.group)
    here = np.bincount(group, minlength=len(totals))
    few = ((2 * here < totals) & (2 * here <= here.max()))[group]
    if not few.any():
        return pairs
    is_deep = shapely.distance(outline.boundary, shapely.points(xy[few])) > KDTree(xy[~few]).query(xy[few])[0]
    return pairs[~few | np.isin(group, group[few][is_deep])]


def _surrounding(division: Division, sites: Floats, xy: Floats) -> int:
    """The only group whose sites enclose the middle of these points, or else -1."""
    hulls = shapely.convex_hull(shapely.multipoints(sites[division.site], indices=division.group))
    around = np.flatnonzero(shapely.contains_xy(hulls, *xy.mean(axis=0)))
    return int(around[0]) if len(around) == 1 else -1


def _match(division: Division, pairs: list[Ints]) -> tuple[bool, bool]:
    """Whether the areas that have sites mostly hold whole groups, and whether they mostly hold just one."""
    totals = np.bincount(division.group)
    counted = [np.unique(division.group[each], return_counts=True) for each in pairs if len(each)]
    if not counted:
        return False, False
    whole = np.concatenate([counts >= _MOST * totals[groups] for groups, counts in counted])
    return bool(whole.mean() >= _MOST), bool(np.mean([len(groups) == 1 for groups, _ in counted]) >= _MOST)
