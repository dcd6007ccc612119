"""The weighted points over which each area is averaged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Floats, Ints
from ..data.headers import respell
from ..messages import DataError, Message, option, unknown_name, warn
from .ground import Ground
from .polygons import locate

_CELLS_PER_LENGTH, _FEWEST_ACROSS, _MOST_ACROSS = 6, 3, 200


@dataclass(frozen=True, eq=False)
class Points:
    """Points, the area that each is in, and their weights. `share` adds up to 1 in each area that has any point."""

    xy: Floats
    area: Ints
    share: Floats

    @classmethod
    def of(cls, xy: Floats, area: Ints, weight: Floats) -> "Points":
        xy, area, weight = xy[weight > 0], area[weight > 0], weight[weight > 0]
        return cls(xy, area, weight / np.bincount(area, weight)[area])


def even_points(shapes: np.ndarray, ground: Ground) -> Points:
    """The centres of a grid's cells, each cut to the outline, so that no sliver or island is missed."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    if not len(parts):
        raise DataError(Message("polygons.no_ground"))
    bounds = shapely.bounds(parts)
    corner = ground.project(bounds[:, :2])
    sides = [np.linalg.norm(ground.project(bounds[:, other]) - corner, axis=1) for other in ([2, 1], [0, 3])]
    across = np.ceil(np.column_stack(sides) * _CELLS_PER_LENGTH / ground.detail).clip(_FEWEST_ACROSS, _MOST_ACROSS)
    pieces = [_cut(part, *counts) for part, counts in zip(parts, across.astype(int), strict=True)]
    xy, size = (np.concatenate(each) for each in zip(*pieces, strict=True))
    return Points.of(xy, np.repeat(owner, [len(each) for _, each in pieces]), size * ground.area_scale(xy))


def populated_points(shapes: np.ndarray, ground: Ground, table: pd.DataFrame, weight: str | None) -> Points:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise DataError(Message("polygons.not_points", columns=ground.columns))
    table = respell(table, [*ground.columns, *([weight] if weight else [])])
    if weight is None and (others := table.drop(columns=ground.columns, errors="ignore").select_dtypes("number")).size:
        raise DataError(Message("polygons.which_weight", example=option("weight", others.columns[0])))
    xy = np.column_stack([_numbers(table, name) for name in ground.columns])
    people = np.ones(len(xy)) if weight is None else _numbers(table, weight)
    if (people < 0).any():
        raise DataError(Message("polygons.negative_weight", column=weight))
    area, point = locate(shapes, xy, ground.crs.is_geographic)
    if not people[point].any():
        raise DataError(Message("polygons.no_points"))
    if outside := np.count_nonzero(np.delete(people, point)):
        warn(Message("polygons.points_outside", n=outside, total=np.count_nonzero(people)))
    return Points.of(xy[point], area, people[point])


def _cut(polygon: shapely.Polygon, n_east: int, n_north: int) -> tuple[Floats, Floats]:
    west, south, east, north = polygon.bounds
    x, y = np.linspace(west, east, n_east + 1), np.linspace(south, north, n_north + 1)
    # By strips first, so that each cell meets only a little of a detailed outline.
    strips = shapely.intersection(polygon, shapely.box(x[:-1], south, x[1:], north))
    cells = shapely.intersection(strips[:, None], shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])).ravel()
    cells = cells[shapely.area(cells) > 0]
    return shapely.get_coordinates(shapely.centroid(cells)), shapely.area(cells)


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    if name not in table:
        raise DataError(unknown_name(Message("polygons.population_column"), name, table.columns))
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if bad := np.count_nonzero(~np.isfinite(values)):
        raise DataError(Message("polygons.not_numbers", column=name, n=bad))
    return values
