"""Where the rows of a table of results lie. It is kept in the table's record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ..groups import first_rows, group_rows
from ..pools.checked import Pools
from ..record.labels import row_labels
from ..record.results import store_sites, stored_sites
from .coordinates import Coordinates
from .degrees import as_degrees
from .globe import centre, flatten
from .places import Places, describe_scattered, locate, place_keys, scattered_sites

_MOST_POINTS, _CELLS = 3000, 50


@dataclass(frozen=True)
class Sites:
    """The mappings are keyed by the `row_labels` of `keys`.

    `positions` is empty unless the rows are places. Strata that are not have `observed`: for each position sampled,
    its longitude, latitude, pools and positive pools.
    """

    names: Sequence[str]
    keys: Sequence[str] = ()
    positions: dict[str, list[float]] = field(default_factory=dict)
    observed: dict[str, list[list[float]]] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    are_areas: bool = False
    merged: bool = False  # whether `observed` has neighbouring positions added together


def site_positions(table: pd.DataFrame) -> pd.DataFrame | None:
    """The ``longitude`` and ``latitude`` of each row, with the table's index, or None if the rows are not places.

    It needs a table from `get_prevalence`, `pool_prev`, `hier_pool_prev` or
    `decide` that still has its attrs and key columns, and whose pools had coordinates. Rows may be filtered or sorted.
    A row is NaN if its coordinates were flagged, or it is a new group. Longitudes are from -180 to 180.
    """
    sites = read_sites(table)
    if sites is None:
        return None
    if set(sites.names) <= set(table):  # the rows name their own positions, which may be new
        given = np.column_stack([as_degrees(table[name]) for name in sites.names])
        own = Coordinates((sites.names[0], sites.names[1]), given).screened
        degrees = np.vstack([own.points, [np.nan, np.nan]])[own.index]
    elif sites.positions and set(sites.keys) <= set(table):
        keys, index = group_rows(table, sites.keys)
        found = [sites.positions.get(label, [np.nan, np.nan]) for label in row_labels(keys, sites.keys)]
        degrees = np.array(found, dtype=float).reshape(-1, 2)[index]
    else:
        return None
    return pd.DataFrame(degrees, table.index, ["longitude", "latitude"])


def attach_sites(table: pd.DataFrame, sites: Sites | None) -> pd.DataFrame:
    return table if sites is None else store_sites(table, vars(sites))


def read_sites(table: pd.DataFrame) -> Sites | None:
    return Sites(**sites) if (sites := stored_sites(table)) else None


def find_sites(pools: Pools, columns: Sequence[str], *, clusters: bool = False) -> Sites | None:
    """Where the groups that these columns make lie. With `clusters`, they are places whatever their roles."""
    if (coordinates := pools.coordinates) is None:
        return None
    sites = Sites(coordinates.names, cautions=[flag.message for flag in coordinates.screened.flags])
    if set(columns) <= set(pools.roles.time) or set(coordinates.names) <= set(columns):
        return sites
    named = place_keys(columns, pools.roles)
    chosen, keys, found = _locate_groups(pools, columns, named, clusters)
    if not found.are_places:
        flags = scattered_sites(pools.frame, named, coordinates)
        return replace(sites, cautions=[*sites.cautions, *(flag.message for flag in flags)])
    known = ~np.isnan(found.degrees[:, 0]) & keys[named].notna().all(axis=1).to_numpy()
    positions = dict(zip(row_labels(keys[known], chosen), found.degrees[known].tolist(), strict=True))
    moved = [describe_scattered(keys, found)] if found.scattered.any() else []
    return Sites(sites.names, chosen, positions, cautions=[*sites.cautions, *moved], are_areas=found.are_areas)


def _locate_groups(
    pools: Pools, columns: Sequence[str], named: Sequence[str], clusters: bool
) -> tuple[tuple[str, ...], pd.DataFrame, Places]:
    """The columns that fix a group's position, their values, and the positions.

    The `named` places are tried first, since a site has one position in all years. The other columns are added if that
    leaves groups spread out. A time is added only if every group is then at one spot, as when a site moved: a
    district is the same place in every year.
    """
    assert pools.coordinates is not None
    screened = pools.coordinates.screened

    def attempt(chosen: Sequence[str]) -> tuple[tuple[str, ...], pd.DataFrame, Places]:
        keys, index = group_rows(pools.frame, chosen)
        return tuple(chosen), keys, locate(screened, index, len(keys), bool(named) or clusters)

    timeless = [name for name in columns if name not in pools.roles.time]
    best = attempt(named or timeless)
    if _is_spread(best[2]) and named and len(timeless) > len(named):
        best = attempt(timeless)
    if _is_spread(best[2]) and len(timeless) < len(columns):
        by_time = attempt(columns)
        return best if by_time[2].are_areas or not by_time[2].are_places else by_time
    return best


def _is_spread(found: Places) -> bool:
    return found.are_areas or bool(found.scattered.any())


def with_observed(sites: Sites, pools: Pools, keys: pd.DataFrame, index: Ints) -> Sites:
    """Add what was seen at each position in each stratum. `index` gives each row's place among the `keys`."""
    assert pools.coordinates is not None
    screened = pools.coordinates.screened
    merged = len(screened.points) > _MOST_POINTS
    points, spot = _thinned(screened.points) if merged else (screened.points, np.arange(len(screened.points)))
    sound, cell = screened.index >= 0, np.full(len(index), -1)
    cell[sound], pairs = pd.factorize(index[sound] * len(points) + spot[screened.index[sound]], sort=True)
    stratum, point = np.divmod(pairs, max(len(points), 1))
    rows = np.column_stack([points[point], pools.counts(cell, len(pairs))[["n_pools", "n_positive"]]])
    parts = np.split(rows, np.searchsorted(stratum, np.arange(1, len(keys))))
    observed = {label: part.tolist() for label, part in zip(row_labels(keys, list(keys)), parts, strict=True)}
    return replace(sites, keys=list(keys), observed=observed, merged=merged)


def _thinned(points: Floats) -> tuple[Floats, Ints]:
    """One position to stand for each square of a grid, and the square of every position."""
    km = flatten(points, centre(points))
    x, y = ((km - km.min(axis=0)) / (np.ptp(km, axis=0).max() or 1) * _CELLS).astype(np.int64).T
    square = pd.factorize(x * (_CELLS + 1) + y)[0]
    return points[first_rows(square)], square
