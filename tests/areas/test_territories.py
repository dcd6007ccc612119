"""Areas use the effects of the groups that they coincide with. The fit's own tables are the reference."""

from functools import cache

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from said import warned
from surveys import specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import flagged, read_result, row_flags
from pooltest_bayes.decisions.verdicts import judge

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(outside every area|outside the data|treated as crossed|basis can follow)"
)
SIDE, HOT, LIMITS = 0.2, 14, ["estimate", "lower", "upper"]
MAP = "Result ~ gp(Longitude, Latitude, k=20) + "
NESTED = MAP + "(1 | District/Site)"


def survey(spread=0.45):
    """36 square districts of 4 sites, in 4 regions. One district is at 3%, and the rest at 0.2%."""
    rng, site = np.random.default_rng(1), np.arange(144).repeat(8)
    cell = np.column_stack(np.divmod(np.arange(144) // 4, 6))
    xy = (cell + 0.5 + rng.uniform(-spread, spread, cell.shape)) * SIDE + [30, 0]
    table = pd.DataFrame(xy[site], columns=["Longitude", "Latitude"]).assign(Site=site, District=site // 4, Size=25)
    table = table.assign(Region=np.array(list("ABCD"))[cell // 3 @ [2, 1]][site], Wet=np.arange(len(site)) % 2)
    return table.assign(Result=rng.random(len(site)) > np.where(table.District == HOT, 0.97, 0.998) ** 25)


def square(district, east=1.0, north=1.0):
    x, y = np.divmod(district, 6)
    return shapely.box(30 + x * SIDE, y * SIDE, 30 + (x + east) * SIDE, (y + north) * SIDE)


def areas(shapes=None):
    return geopandas.GeoDataFrame(geometry=shapes or [square(each) for each in range(36)], crs=4326)


def drawn(formula, table):
    return unsampled_fit(specification(formula, table, priors="field"))


def has(table, code):
    return flagged(row_flags(table), code)


def at_points(fit, pools, shapes, districts, level):
    """The areas' table from one populated point in each, and the fit's own draws there for the given districts."""
    xy = pd.DataFrame(shapely.get_coordinates(shapely.centroid(shapes)), columns=["Longitude", "Latitude"])
    rows = xy.assign(District=districts).merge(pools[["District", "Region", "Wet"]].drop_duplicates())
    draws = ptb.get_prevalence(fit, newdata=rows).draws(level).to_numpy().reshape(-1, len(xy), 2).mean(axis=2)
    return ptb.area_prevalence(fit, areas(shapes), population=xy), np.quantile(draws, [0.5, 0.025, 0.975], axis=0).T


@cache
def hot_fit():
    return ptb.pool_reg_bayes(NESTED, survey(), size="Size", priors="field", seed=1, cores=1, progress=False)


def test_one_hot_district_is_mapped_as_its_own_table_has_it(tmp_path):
    table = ptb.area_prevalence(hot_fit(), areas(), threshold=0.01)
    districts = ptb.get_prevalence(hot_fit(), by=[])["District"]
    assert table[LIMITS].to_numpy() == pytest.approx(districts[LIMITS].to_numpy(), rel=0.15)
    truth = np.where(np.arange(36) == HOT, 0.03, 0.002)
    covered = (table.lower < truth) & (truth < table.upper)
    assert covered[HOT] and covered.sum() >= 33 and table.lower[HOT] > 0.01
    assert has(table, "territories.used").all() and read_result(table).details["used"] == ["District"]
    page = ptb.report(hot_fit(), tmp_path / "r.html", areas=areas()).read_text()
    assert "uses the effects of the District in which it lies" in page and "effects of Site are averaged" in page


def test_an_unsampled_district_draws_its_own_effect():
    table = ptb.area_prevalence(hot_fit(), areas([*map(square, range(36)), square(36)]))
    assert has(table, "territories.new").tolist() == [False] * 36 + [True]
    alone = ptb.area_prevalence(hot_fit(), areas([square(36)]), estimand="typical")
    assert table.upper[36] / table.lower[36] > 1.5 * alone.upper[0] / alone.lower[0]


@pytest.mark.parametrize(
    ("terms", "level"),
    [
        ("(1 | District/Site)", "District"),
        ("Wet + (1 | Region/District/Site)", "District"),
        ("Wet + Region + (1 + Wet | District) + (1 | Site)", "District"),
        ("Wet + (1 | District/Wet) + (1 | Site)", "District"),
        ("C(District) + (1 | Site)", "population"),
        ("Region * Wet + (1 + Wet | Site)", "population"),
    ],
)
def test_each_area_has_its_own_groups(terms, level):
    fit = drawn(MAP + terms, survey())
    table, expected = at_points(fit, survey(), [square(each) for each in range(36)], range(36), level)
    assert table[LIMITS].to_numpy() == pytest.approx(expected, rel=0.005)


def test_parts_of_a_district_use_its_effect():
    sites = survey().query("District == @HOT")[["Longitude", "Latitude"]].drop_duplicates().to_numpy()
    shapes = [shapely.Point(sites[0]).buffer(0.01), shapely.Point(sites.mean(axis=0)).buffer(0.001)]
    table, expected = at_points(drawn(NESTED, survey()), survey(), shapes, HOT, "District")
    assert table[LIMITS].to_numpy() == pytest.approx(expected, rel=0.005)
    assert has(table, "territories.nearest").tolist() == [False, True]


def test_an_area_of_several_districts_is_near_their_mean():
    parts = ptb.area_prevalence(hot_fit(), areas(), point="mean").estimate[[HOT, HOT + 1, HOT + 6, HOT + 7]]
    whole = ptb.area_prevalence(hot_fit(), areas([square(HOT, 2, 2)]), point="mean")
    assert whole.estimate[0] == pytest.approx(parts.mean(), rel=0.15)


def test_a_site_over_the_border_does_not_bring_its_district():
    pools = survey()
    pools.loc[pools.Site == 4 * HOT, ["Longitude", "Latitude"]] = [30 + 2.5 * SIDE, 3.02 * SIDE]
    fit, shapes = drawn(NESTED, pools), areas([square(HOT + 1)])
    stray = pools.query("Site == 4 * @HOT")[["Longitude", "Latitude"]][:1]
    table = ptb.area_prevalence(fit, shapes, population=stray)
    expected = ptb.get_prevalence(fit, newdata=stray.assign(District=HOT + 1))["District"]
    assert table[LIMITS].to_numpy() == pytest.approx(expected[LIMITS].to_numpy(), rel=0.005)
    assert has(table, "territories.strays")[0] and table.n_pools[0] == 40


def test_sites_close_together_are_a_sample_of_the_area():
    with warned("territories.one_spot", groups=["District"]):
        assert not has(ptb.area_prevalence(drawn(NESTED, survey(0.01)), areas()), "territories.used").any()
    assert has(ptb.area_prevalence(drawn(NESTED, survey(0.1)), areas()), "territories.used").all()
    scattered = survey().assign(District=lambda d: d.Site % 6)
    assert read_result(ptb.area_prevalence(drawn(NESTED, scattered), areas())).details["used"] == []


def test_a_factor_says_nothing_of_a_district_without_sites():
    table = ptb.area_prevalence(drawn(MAP + "C(District)", survey().query("District != @HOT")), areas())
    assert np.flatnonzero(has(table, "territories.unknown")).tolist() == [HOT]
    assert judge(table, 0.9999)[1][HOT] != "below"


def test_an_area_is_held_against_its_own_pools():
    pools = survey().assign(Place=lambda d: d.Site).drop(columns=["District", "Region", "Site"])
    fit = ptb.pool_reg_bayes(MAP + "(1 | Place)", pools, size="Size", priors="field", seed=1, chains=2, cores=1)
    table = ptb.area_prevalence(fit, areas([square(HOT), square(HOT, 1.01), square(35, 0.01, 0.01)]), threshold=0.02)
    assert has(table, "own.contradicted").tolist() == [True, True, False]
    assert has(table, "own.borrowed")[2] and judge(table, 0.02)[1][0] != "below"


def test_a_fit_that_fails_a_check_gives_no_verdict():
    fit = drawn(NESTED, survey())
    assert not fit.check().passed and (judge(ptb.area_prevalence(fit, areas()), 0.5)[1] == "").all()
