"""Named, valid polygons, and the points that lie in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Floats, Ints
from ..core.tables import format_label
from ..data.cells import is_blank
from ..data.headers import respell
from ..messages import DataError, Message, unknown_name, warn
from .reading import DEGREES, AreaSource, read_features

_PIECES = 20  # an edge that is straight in one coordinate system is curved in another


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas, as named by the field `column`.

    `shapes` is a GeoSeries of multipolygons, which are empty where a feature had no area.
    """

    column: str
    labels: list[str]
    shapes: Any

    def shapes_in(self, crs: Any) -> np.ndarray:
        shapes = self.shapes
        if not shapes.crs.equals(crs, ignore_axis_order=True):
            shapes = shapes.segmentize((shapely.length(shapes.to_numpy()) / (4 * _PIECES)).clip(1e-9)).to_crs(crs)
        if not np.isfinite(shapely.get_coordinates(shapes.to_numpy())).all():
            raise DataError(Message("polygons.off_map"))
        found = shapes.to_numpy()
        return _polygonal(np.array([_unwrapped(shape) for shape in found]) if shapes.crs.is_geographic else found)


def read_areas(source: AreaSource, name: str | None) -> Areas:
    features = read_features(source).reset_index(drop=True)
    shapes = features.geometry.force_2d()
    if not (shapely.get_dimensions(shapes.to_numpy()) == 2).any():
        raise DataError(Message("polygons.none"))
    shapes = _with_crs(shapes)
    column, labels = _labels(pd.DataFrame(features.drop(columns=features.active_geometry_name)), name)
    found = shapes.to_numpy()
    if shapes.crs.is_geographic:
        found = np.array([_unwrapped(shape) for shape in found])
    # Halves that meet at the date line are valid as given, and an outline that crosses it only once unwrapped.
    if (invalid := ~(shapely.is_valid(found) | shapes.is_valid.to_numpy() | shapely.is_missing(found))).any():
        warn(Message("polygons.repaired", n=invalid.sum(), area=labels[invalid.argmax()]))
    return Areas(column, labels, type(shapes)(_polygonal(found), crs=shapes.crs))


def locate(shapes: np.ndarray, points: Floats, in_degrees: bool) -> tuple[Ints, Ints]:
    """Pairs of an area and a point in it. A point on a shared border goes to the first of its areas."""
    turns = (0, -360, 360) if in_degrees else (0,)
    tree = shapely.STRtree(shapely.points(np.vstack([points + np.array([turn, 0]) for turn in turns])))
    inside, touching = (tree.query(shapes, predicate=test) for test in ("contains", "intersects"))
    inside[1] %= len(points)
    touching[1] %= len(points)
    border = touching[:, ~np.isin(touching[1], inside[1])]
    area, point = np.hstack([inside, border[:, np.unique(border[1], return_index=True)[1]]])
    return area, point


def _with_crs(shapes: Any) -> Any:
    west, south, east, north = shapes.total_bounds
    could_be_degrees = max(-west, east) <= 360 and max(-south, north) <= 90.001
    if not could_be_degrees and (shapes.crs is None or shapes.crs.is_geographic):
        raise DataError(Message("polygons.not_degrees"))
    if shapes.crs is None:
        warn(Message("polygons.no_system"))
        return shapes.set_crs(DEGREES)
    if not (shapes.crs.is_geographic or shapes.crs.is_projected):
        raise DataError(Message("polygons.not_on_earth", system=shapes.crs.name))
    return shapes


def _labels(fields: pd.DataFrame, name: str | None) -> tuple[str, list[str]]:
    numbered = pd.Series([f"Area {i + 1}" for i in range(len(fields))])
    if name is None and fields.columns.empty:
        return "Area", numbered.tolist()
    if name is None and len(fields.columns) > 1:
        raise DataError(Message("polygons.which_field", fields=fields.columns))
    name = fields.columns[0] if name is None else name
    if not isinstance(name, str) or name not in (fields := respell(fields, [name])):
        raise DataError(unknown_name(Message("polygons.field"), name, fields.columns))
    labels = fields[name].astype(object).map(format_label).mask(is_blank(fields[name]), numbered)
    if (shared := labels.duplicated(keep=False)).any():
        # They may be parts of one district, or namesakes in two provinces. Only the user knows.
        warn(Message("polygons.shared_name", n=shared.sum(), area=labels[shared].iloc[0]))
    while (shared := labels.duplicated(keep=False)).any():
        labels = labels.mask(shared, labels + " (" + numbered.str.removeprefix("Area ") + ")")
    return name, labels.tolist()


def _polygonal(shapes: np.ndarray) -> np.ndarray:
    """Valid multipolygons. Overlapping parts are united, so that no ground counts twice. Lines and points go."""
    repaired = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    parts = (shapely.get_parts(shapely.get_parts(shape)) for shape in repaired)
    united = (shapely.union_all(each[shapely.area(each) > 0]) for each in parts)
    return np.array([shapely.MultiPolygon(list(shapely.get_parts(shape))) for shape in united])


def _unwrapped(shape: Any) -> Any:
    """Put an outline that crosses the date line on longitudes of 0 to 360, so that it does not circle the Earth."""
    if shape is None or shape.is_empty or shape.bounds[2] - shape.bounds[0] <= 180:
        return shape
    turned = shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return turned if 0 < turned.bounds[2] - turned.bounds[0] < 90 else shape
