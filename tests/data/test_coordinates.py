import numpy as np
import pandas as pd
import pytest
from said import says

import pooltest_bayes as ptb
from pooltest_bayes.data.geo.coordinates import Coordinates, read_coordinates
from pooltest_bayes.data.geo.globe import centre, flatten
from pooltest_bayes.data.roles.infer import roles_of

CHICAGO = np.random.default_rng(0).normal([-87.7, 41.8], 0.1, (30, 2))


def screen(*parts):
    return Coordinates(("lon", "lat"), np.vstack(parts).astype(float)).screened


@pytest.mark.parametrize(
    ("point", "fault"),
    [
        ([41.8, -87.7], "swapped"),
        ([87.7, 41.8], "sign"),
        ([-87.7, -41.8], "sign"),
        ([0, 0], "zero"),
        ([-87.7, 418], "impossible"),
        ([np.inf, 41.8], "impossible"),
        ([-87.7, 14.8], "far"),
        ([np.nan, 41.8], "blank"),
    ],
)
def test_a_slip_is_flagged_however_often_it_is_repeated(point, fault):
    found = screen(CHICAGO, [point] * 100)
    (flag,) = found.flags
    assert says(flag, f"geo.fault_{fault}") and flag.rows.tolist() == list(range(30, 130))
    assert found.extent == screen(CHICAGO).extent


@pytest.mark.parametrize("shift", [[0, 0], [-34, -3], [238, -70]])
def test_swapped_columns_leave_nothing_to_draw(shift):
    found = screen((CHICAGO + shift)[:, ::-1])
    assert says(found.flags[0], "geo.fault_columns_swapped") and not len(found.points)


@pytest.mark.parametrize("middle", [[180, -17], [0, 51], [32, 0], [-62, -64], [290, 10]])
def test_sound_surveys_are_not_flagged(middle):
    points = CHICAGO - [-87.7, 41.8] + middle
    for given in (points, (points + 180) % 360 - 180):
        assert not screen(given).flags and screen(given).extent < 100


def test_a_second_region_is_no_slip():
    assert not screen(CHICAGO, np.add(CHICAGO[:6], [10, 0])).flags


def test_east_is_right_across_the_date_line():
    points = np.array([[179.5, 0], [-179.5, 0]])
    assert flatten(points, centre(points))[:, 0] == pytest.approx([-55.6, 55.6], abs=0.01)


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["GPSLat", "GPSLon"], ("GPSLon", "GPSLat")),
        (["Longitude", "Latitude", "lat_error"], ("Longitude", "Latitude")),
        (["site_lon", "site_lat", "town_lon", "town_lat"], None),
        (["plate", "colony"], None),
    ],
)
def test_columns(names, found):
    table = pd.DataFrame(1.0, [0], names)
    assert getattr(read_coordinates(table, roles_of(table)), "names", None) == found


def test_check_file_gives_the_rows(tmp_path):
    table = pd.DataFrame(np.repeat(CHICAGO, 2, axis=0), columns=["lon", "lat"]).assign(Site=np.arange(60) // 2)
    table.loc[0, "lon"] *= -1
    table.loc[5, "lat"] += 0.2
    table.to_csv(tmp_path / "pools.csv", index=False)
    checked = ptb.check_file(tmp_path / "pools.csv")
    assert checked.passed and [rows for rows in checked.problems["rows"] if rows] == [[2], [6, 7]]
