"""Files of areas. Only local files are read, and GDAL sees only a copy whose kind has been checked."""

import json
import os
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import Any

from ..data.files.reading import FilePath
from ..messages import DataError, Message, PoolTestError, sentences
from .vetting import check_system, copy_geopackage, whole_shapefile

type AreaSource = FilePath | Any  # or a GeoDataFrame

DEGREES = "EPSG:4326"
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\x00\x00\x27\x0a", b"SQLite format 3\x00", b"PK\x03\x04"


def require_geopandas() -> Any:
    try:
        return import_module("geopandas")
    except ImportError:
        raise PoolTestError(Message("polygons.no_geopandas")) from None


def read_features(source: AreaSource) -> Any:
    """A GeoDataFrame, in the source's own coordinate system."""
    geopandas = require_geopandas()
    if isinstance(source, geopandas.GeoDataFrame) and source.active_geometry_name is not None:
        return source
    if not isinstance(source, str | os.PathLike):
        raise PoolTestError(Message("polygons.not_a_source", kind=type(source).__name__))
    if "://" in str(source) or not (path := Path(source).expanduser()).is_file():
        raise DataError(Message("polygons.no_file", file=source))
    try:
        return _read(path, geopandas)
    except PoolTestError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ, zipfile and json share no class of error
        unreadable = Message("polygons.unreadable", file=path.name, cause=str(error).rstrip("."))
        raise DataError(sentences(unreadable, Message("polygons.kinds"))) from error


def _read(path: Path, geopandas: Any) -> Any:
    with path.open("rb") as file:
        start = file.read(len(_GEOPACKAGE))
    if not start.startswith((_ZIP, _GEOPACKAGE, _SHAPEFILE)):
        return _geojson(path, geopandas)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "areas.shp")
        if start == _GEOPACKAGE:
            copy = copy.with_suffix(".gpkg")
            copy_geopackage(path, copy)
            return geopandas.read_file(copy, layer=_polygon_layer(geopandas.list_layers(copy), path))
        parts = _zipped_parts(path) if start.startswith(_ZIP) else _loose_parts(path)
        if not parts[".shp"].startswith(_SHAPEFILE) or not parts.keys() >= {".shx", ".dbf"}:
            raise DataError(Message("polygons.incomplete", file=path.name))
        for suffix, content in whole_shapefile(parts, path).items():
            copy.with_suffix(suffix).write_bytes(content)
        return geopandas.read_file(copy)


def _geojson(path: Path, geopandas: Any) -> Any:
    """Read GeoJSON without GDAL, which would follow a link in it, and would turn labels into dates."""
    try:
        content = json.loads(path.read_bytes())
    except UnicodeError:
        raise DataError(Message("polygons.not_utf8", file=path.name)) from None
    kind = content.get("type") if isinstance(content, dict) else None
    if kind not in ("FeatureCollection", "Feature", "Polygon", "MultiPolygon"):
        raise DataError(sentences(Message("polygons.not_geojson", file=path.name), Message("polygons.kinds")))
    features = content.get("features", [content if kind == "Feature" else {"geometry": content}])
    if not features:
        raise DataError(Message("polygons.no_features", file=path.name))
    crs = content["crs"].get("properties", {}).get("name") if content.get("crs") else DEGREES
    check_system(crs, path)
    return geopandas.GeoDataFrame.from_features([{"properties": {}} | each for each in features], crs=crs)


def _zipped_parts(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        names = {PurePosixPath(name): name for name in archive.namelist() if not Path(name).name.startswith("._")}
        shapes = [name for name in names if name.suffix.lower() == ".shp"]
        if len(shapes) != 1:
            raise DataError(Message("polygons.shapefiles", file=path.name, n=len(shapes)))
        return {
            name.suffix.lower(): archive.read(member)
            for name, member in names.items()
            if name.suffix.lower() in _PARTS and name.with_suffix("") == shapes[0].with_suffix("")
        }


def _loose_parts(path: Path) -> dict[str, bytes]:
    beside = (each for each in path.parent.iterdir() if each.stem == path.stem and each.suffix.lower() in _PARTS)
    return {each.suffix.lower(): each.read_bytes() for each in beside}


def _polygon_layer(layers: Any, path: Path) -> str:
    names = layers["name"][layers["geometry_type"].str.contains("Polygon|Surface|Unknown", na=False)].tolist()
    if not names:
        raise DataError(Message("polygons.no_layer", file=path.name))
    if len(names) > 1:
        raise DataError(Message("polygons.layers", file=path.name, n=len(names), layers=names))
    return str(names[0])
