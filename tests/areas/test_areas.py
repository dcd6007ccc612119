"""Areas, against a slow average over a fine grid and every combination of covariates."""

import json
import shutil
import sys
from functools import cache

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from said import refused, warned
from surveys import specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.core.links import get_link
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.plans.plan import make_plan
from pooltest_bayes.prevalence.rows import Rows

pytestmark = pytest.mark.filterwarnings("ignore:.*outside every area")
MAP = "Result ~ Kind + Rain + gp(Longitude, Latitude, k=20) + (1 | Site)"
WEST, EAST = shapely.box(10, 60, 11, 62), shapely.Polygon([(11, 60), (12, 60), (11, 62)])


def pools():
    rng, site = np.random.default_rng(0), np.arange(120) // 4
    table = pd.DataFrame(rng.uniform([10, 60], [12, 62], (30, 2))[site], columns=["Longitude", "Latitude"])
    table = table.assign(Site=site, Kind=rng.choice(["a", "b"], 120), Rain=rng.choice([0, 0.3, 1.0], 120))
    return table.assign(Size=rng.choice([1, 30], 120), Result=rng.random(120) < 0.2)


@cache
def fitted(formula=MAP, link="logit"):
    return unsampled_fit(specification(formula, pools(), link=link, priors="field"))


def areas(*shapes, names=None):
    return geopandas.GeoDataFrame({"Name": names or list("ABCD")[: len(shapes)]}, geometry=list(shapes), crs=4326)


def slow_limits(fit, xy, weights, **where):
    mix = pools().assign(**where).groupby(["Kind", "Rain"], as_index=False).Size.sum()
    rows = pd.DataFrame(xy, columns=["Longitude", "Latitude"]).assign(w=weights).merge(mix, how="cross")
    draws = Rows(get_link(fit.link), fit.predictor.matrices(rows, ()), ()).prevalence(fit.parameter_draws())
    return np.quantile(np.average(draws, axis=1, weights=rows.w * rows.Size), [0.5, 0.025, 0.975])


def limits(table):
    return table[["estimate", "lower", "upper"]].to_numpy()


@pytest.mark.parametrize(
    ("formula", "link", "where"),
    [
        (MAP, "logit", {}),
        (MAP, "loglogit", {"Kind": "b"}),
        ("Result ~ Rain + gp(Latitude, Longitude, k=20, by=Kind) + (1 + Rain | Site)", "cloglog", {}),
    ],
)
def test_means_match_a_slow_average(formula, link, where):
    fit, ring = fitted(formula, link), WEST - shapely.box(10.25, 60.5, 10.75, 61)
    shape = ring | shapely.box(11.5, 61.5, 12, 62)
    grid = [10, 60] + (np.indices((56, 56)).reshape(2, -1).T + 0.5) / 28
    grid = grid[shapely.contains_xy(shape, grid)]
    expected = slow_limits(fit, grid, np.cos(np.radians(grid[:, 1])), **where)
    assert limits(ptb.area_prevalence(fit, areas(shape), where=where))[0] == pytest.approx(expected, rel=0.005)
    people = pd.DataFrame(grid[::150], columns=["Longitude", "Latitude"]).assign(N=lambda d: 1 + d.index**2)
    table = ptb.area_prevalence(fit, areas(shape, shapely.box(0, 0, 1, 1)), population=people, weight="N", where=where)
    assert limits(table)[0] == pytest.approx(slow_limits(fit, grid[::150], people.N, **where), rel=0.002)
    assert np.isnan(limits(table)[1]).all() and "No populated point" in table.note[1]


def test_counts_marks_and_verdicts():
    shapes = areas(WEST, shapely.box(20, 60, 21, 61), shapely.Point(10.5, 61).buffer(1e-7), None)
    west = pools().query("Longitude < 11")
    with pytest.warns(ptb.PoolTestWarning, match=f"{30 - west.Site.nunique()} of the 30 sites lie outside"):
        table = ptb.area_prevalence(fitted(), shapes, threshold=0.9999, level=0.8)
    assert table.loc[0, ["n_pools", "n_positive", "n_specimens"]].tolist() == [
        len(west),
        *west[["Result", "Size"]].sum(),
    ]
    assert table.far_from_sites[:2].tolist() == [False, True] and "length scale" in table.note[1]
    assert table.estimate.notna().tolist() == [True, True, True, False]
    assert judge(table, 0.9999)[1][3] == "" and ptb.plot_prevalence(table).axes


def test_a_site_on_a_border_counts_once():
    x = pools().Longitude[0]
    table = ptb.area_prevalence(fitted(), areas(shapely.box(9, 59, x, 63), shapely.box(x, 59, 13, 63)))
    assert table.n_pools.sum() == 120


def test_faulty_outlines_and_names():
    bow = shapely.Polygon([(10, 60), (12, 62), (12, 60), (10, 62)])
    doubled = shapely.MultiPolygon([WEST, shapely.box(10, 60, 11, 61)])
    with warned("polygons.shared_name", n=2, area="x"), warned("polygons.repaired", n=2):
        table = ptb.area_prevalence(fitted(), areas(bow, shapely.make_valid(bow), doubled, WEST, names=[*"xxy", None]))
    assert table.Name.tolist() == ["x (1)", "x (2)", "y", "Area 4"]
    assert limits(table)[::2] == pytest.approx(limits(table)[1::2], rel=1e-3)


def test_the_date_line():
    moved = pools().assign(Longitude=lambda d: (d.Longitude + 349) % 360 - 180)
    fit = unsampled_fit(specification(MAP, moved, priors="field"))
    whole = areas(shapely.box(179, 60, 181, 62))
    split = areas(shapely.box(179, 60, 180, 62) | shapely.box(-180, 60, -179, 62))
    tables = [ptb.area_prevalence(fit, each) for each in (whole, split, whole.segmentize(0.1).to_frame().to_crs(32660))]
    for table in tables:
        assert table.n_pools[0] == 120 and limits(table) == pytest.approx(limits(tables[0]), rel=0.005)


def test_every_kind_of_file_in_any_system(tmp_path):
    shapes = areas(WEST, EAST, names=["Łódź", "007"])
    expected = ptb.area_prevalence(fitted(), shapes)
    projected = shapes.set_geometry(shapes.segmentize(0.05)).to_crs(3035)
    (tmp_path / "parts").mkdir()
    for name in ("a.geojson", "a.gpkg", "parts/a.shp"):
        projected.to_file(tmp_path / name)
    shutil.make_archive(tmp_path / "a", "zip", tmp_path, "parts")
    for name in ("a.geojson", "a.gpkg", "a.zip", "parts/a.shp"):
        table = ptb.area_prevalence(fitted(), tmp_path / name, name="Name")
        assert table.Name.tolist() == ["Łódź", "007"] and table.n_pools.equals(expected.n_pools)
        assert limits(table) == pytest.approx(limits(expected), rel=0.002)
    (tmp_path / "parts/a.prj").unlink()
    with refused("polygons.not_degrees", ptb.DataError):
        ptb.area_prevalence(fitted(), tmp_path / "parts/a.shp")


def test_a_map_in_metres_needs_its_system():
    xy = geopandas.points_from_xy(pools().Longitude, pools().Latitude, crs=4326).to_crs(32632)
    fit = unsampled_fit(specification("Result ~ gp(X, Y, k=20)", pools().assign(X=xy.x, Y=xy.y)))
    with refused("polygons.map_not_degrees"):
        ptb.area_prevalence(fit, areas(WEST))
    assert ptb.area_prevalence(fit, areas(WEST), crs=32632).n_pools[0] == (pools().Longitude < 11).sum()


def test_a_covariate_of_places_is_pointed_out():
    table = pools().assign(Zone=lambda d: np.where(d.Site % 2, "town", "farm"))
    with pytest.warns(ptb.PoolTestWarning, match="mix of Zone"):
        ptb.area_prevalence(unsampled_fit(specification(MAP + " + Zone", table)), areas(WEST))


def test_mistakes_are_named(monkeypatch, tmp_path):
    for options, code in [
        ({"fit": fitted("Result ~ Kind")}, "polygons.no_map"),
        ({"areas": tmp_path / "absent.geojson"}, "polygons.no_file"),
        ({"areas": areas(shapely.Point(0, 0))}, "polygons.none"),
        ({"name": "District"}, "polygons.field"),
        ({"where": {"Latitude": 61}}, "polygons.covariate"),
        ({"population": pools()}, "polygons.which_weight"),
    ]:
        with refused(code):
            ptb.area_prevalence(**{"fit": fitted(), "areas": areas(WEST)} | options)
    with pytest.raises(ptb.PoolTestError, match="beside the plan"):
        make_plan({"formula": MAP, "size": "Size", "areas": "../a.geojson"}).fit(pools())
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with refused("polygons.no_geopandas"):
        ptb.area_prevalence(fitted(), "a.geojson")


def test_geojson_of_areas_and_sites(tmp_path):
    table = ptb.area_prevalence(fitted(), areas(WEST, EAST, None, names=[7, 8, 9])).iloc[::-1]
    path = ptb.write_tables(table, tmp_path / "areas.geojson")
    blank = json.loads(path.read_text())["features"][0]
    assert (blank["geometry"], blank["properties"]["estimate"], blank["properties"]["Name"]) == (None, None, "9")
    assert geopandas.read_file(path).geometry[1].equals(EAST)
    sites = ptb.pool_prev(pools(), result="Result", size="Size", by="Site")
    read = geopandas.read_file(ptb.write_tables(sites, tmp_path / "sites.geojson"))
    assert read.Site[0] == "0" and read.geometry.x.to_numpy() == pytest.approx(pools().Longitude[::4], abs=1e-5)
    with refused("export.no_places"):
        ptb.write_tables(pd.DataFrame({"a": [1]}), path)


@pytest.mark.filterwarnings("ignore:Number of tail draws")
def test_a_plan_reports_the_areas_beside_it(tmp_path):
    areas(WEST, EAST).to_file(tmp_path / "a.geojson")
    (tmp_path / "plan.toml").write_text(f'formula = "{MAP}"\nsize = "Size"\nareas = "a.geojson"\narea_name = "Name"')
    page = ptb.read_plan(tmp_path / "plan.toml").report(fitted(), tmp_path / "r.html").read_text()
    assert "Map of mean prevalence by Name" in page and "outside every area" in page


def test_where_picks_the_counts_and_marks_extrapolation():
    whole = areas(shapely.box(10, 60, 12, 62))
    assert ptb.area_prevalence(fitted(), whole, where={"Kind": "b"}).n_pools[0] == (pools().Kind == "b").sum()
    with pytest.warns(ptb.PoolTestWarning, match="extrapolated"):
        assert ptb.area_prevalence(fitted(), whole, where={"Rain": 9}).note[0].startswith("Extrapolated")


def test_where_matches_labels_as_other_tables_do():
    with warned("matching.respelt", column="Kind"):
        loose = ptb.area_prevalence(fitted(), areas(WEST), where={"Kind": "B"})
    assert loose.equals(ptb.area_prevalence(fitted(), areas(WEST), where={"Kind": "b"}))


def test_an_outline_across_the_date_line_is_written_cut(tmp_path):
    moved = pools().assign(Longitude=lambda d: (d.Longitude + 349) % 360 - 180)
    fit = unsampled_fit(specification(MAP, moved, priors="field"))
    cut = shapely.box(179, 60, 180, 62) | shapely.box(-180, 60, -179.5, 62)
    path = ptb.write_tables(ptb.area_prevalence(fit, areas(cut)), tmp_path / "a.geojson")
    read = shapely.geometry.shape(json.loads(path.read_text())["features"][0]["geometry"])
    assert read.equals(cut) and all(part.exterior.is_ccw for part in read.geoms)
