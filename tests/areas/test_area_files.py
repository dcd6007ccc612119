"""A file of areas is read whole and alone, or it is refused."""

import json
import shutil
import sqlite3
from contextlib import closing

import geopandas
import pytest
import shapely
from said import refused, warned

from pooltest_bayes.areas.reading import read_features

NAMES = ["São José", "Évora"]
AREAS = geopandas.GeoDataFrame({"Name": NAMES}, geometry=[shapely.box(i, 50, i + 1, 51) for i in (0, 1)], crs=4326)


def written(path, **options):
    AREAS.to_file(path, **options)
    return path


def geojson(folder, system):
    content = json.loads(AREAS.to_json()) | {"crs": {"type": "name", "properties": {"name": system}}}
    (folder / "a.geojson").write_text(json.dumps(content))
    return folder / "a.geojson"


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_that_does_not_name_its_encoding(tmp_path, encoding):
    path = written(tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    assert read_features(path).Name.tolist() == NAMES


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_truncated_shapefile(tmp_path, suffix):
    part = written(tmp_path / "a.shp").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-8])
    with refused("polygons.truncated"):
        read_features(tmp_path / "a.shp")


def test_a_geopackage_that_is_open_elsewhere(tmp_path):
    path = written(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode=WAL")
        gis.execute("UPDATE a SET Name = 'Edited' WHERE fid = 2")
        before = {each: each.read_bytes() for each in tmp_path.glob("*-wal")}
        assert read_features(path).Name.tolist() == [NAMES[0], "Edited"]
        assert before and all(each.read_bytes() == content for each, content in before.items())
        with warned("polygons.no_log"):
            read_features(shutil.copyfile(path, tmp_path / "copy.gpkg"))


def test_a_geopackage_in_the_middle_of_a_write(tmp_path):
    path = written(tmp_path / "a.gpkg")
    (tmp_path / "a.gpkg-journal").write_bytes(bytes.fromhex("d9d505f920a163d7"))
    with refused("polygons.being_written"):
        read_features(path)


def test_a_table_that_is_another_file(tmp_path):
    path, other = written(tmp_path / "a.gpkg"), tmp_path / "other.csv"
    other.write_text("Name\nharmless\n")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema=ON")
        sql = f"CREATE VIRTUAL TABLE other USING VirtualText('{other}', 'UTF-8', 1, POINT, NONE, ',')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [sql])
    with refused("polygons.outside_table", table="other"):
        read_features(path)


def test_a_coordinate_system_that_is_another_file(tmp_path):
    (other := tmp_path / "systems").write_text("<key> +proj=longlat +datum=WGS84 <>\n")
    named = f"{other}:key"
    for system in (f"+init={named}", f"init = {named}", {"init": named}, json.dumps({"init": named})):
        with refused("polygons.system_names_file"):
            read_features(geojson(tmp_path, system))
    wkt = AREAS.crs.to_wkt("WKT1_GDAL")[:-1] + f',EXTENSION["PROJ4","+proj=longlat +nadgrids={other}"]]'
    written(tmp_path / "a.shp").with_suffix(".prj").write_text(wkt)
    with closing(sqlite3.connect(written(tmp_path / "a.gpkg"), isolation_level=None)) as database:
        database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id = 4326", [wkt])
    for name in ("a.shp", "a.gpkg"):
        with refused("polygons.system_names_file"):
            read_features(tmp_path / name)


@pytest.mark.parametrize("code", [3857, 27700, 4269])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_ordinary_systems_are_read(tmp_path, name, code):
    AREAS.set_crs(code, allow_override=True).to_file(tmp_path / name)
    assert read_features(tmp_path / name).crs.to_epsg() == code
