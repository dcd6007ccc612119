"""A table of areas or of sites as GeoJSON (RFC 7946)."""

import datetime
import json
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ...areas.record import has_outlines, read_outlines
from ...core.tables import format_label
from ...data.geo.sites import site_positions
from ...messages import Message, PoolTestError
from ..labels import for_reader


def has_places(table: pd.DataFrame) -> bool:
    return has_outlines(table) or site_positions(table) is not None


def as_geojson(table: pd.DataFrame) -> str:
    names = list(map(format_label, table.columns))
    if len(set(names)) < len(names):
        raise PoolTestError(Message("export.repeated_names"))
    geometries, labels = _geometries(table), _label_columns(table)
    features = [
        {
            "type": "Feature",
            "properties": {name: _value(cell, name in labels) for name, cell in zip(names, row, strict=True)},
            "geometry": geometry,
        }
        for row, geometry in zip(for_reader(table).astype(object).to_numpy(), geometries, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, allow_nan=False)


def _geometries(table: pd.DataFrame) -> list[dict[str, Any] | None]:
    if has_outlines(table):
        outlines = read_outlines(table)
        import shapely

        oriented = shapely.orient_polygons([_cut_at_date_line(each) for each in outlines])
        return [None if each.is_empty else each.__geo_interface__ for each in oriented]
    if (positions := site_positions(table)) is None:
        raise PoolTestError(Message("export.no_places"))
    return [
        None if np.isnan(xy).any() else {"type": "Point", "coordinates": xy} for xy in positions.to_numpy().tolist()
    ]


def _cut_at_date_line(outline: Any) -> Any:
    """An outline is held in one piece across 180°. GeoJSON wants a piece on each side, within -180° to 180°."""
    import shapely

    if outline.is_empty or (outline.bounds[0] >= -180 and outline.bounds[2] <= 180):
        return outline
    world = shapely.box(-180, -91, 180, 91)
    turned = [shapely.transform(outline, np.array([turn, 0.0]).__add__) for turn in (0, -360, 360)]
    pieces = shapely.get_parts(shapely.intersection(turned, world))
    return shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all(pieces[shapely.area(pieces) > 0]))))


def _label_columns(table: pd.DataFrame) -> Collection[str]:
    """The keys, except measurements such as coordinates. Site 7 is a name, and a GIS should not average it."""
    first = next((i for i, name in enumerate(table.columns) if name in ("verdict", "estimate")), 0)
    keys = table.iloc[:, :first]
    return [format_label(name) for name, cells in keys.items() if cells.dtype.kind != "f" or not (cells % 1).any()]


def _value(cell: object, is_label: bool) -> object:
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    if pd.isna(cell) is True or cell == "" or (isinstance(cell, float) and not np.isfinite(cell)):
        return None
    if is_label or isinstance(cell, datetime.date) or not isinstance(cell, int | float):
        return format_label(cell)
    return cell
