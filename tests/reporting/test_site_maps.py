import numpy as np
import pandas as pd
import pytest
from said import says

import pooltest_bayes as ptb
from pooltest_bayes.data.geo.sites import site_positions
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.reporting.pages.maps.colours import by_estimate
from pooltest_bayes.reporting.pages.maps.sites import estimate_map, observed_map
from pooltest_bayes.reporting.pages.prevalence.answer import Wording

COLUMNS = {"result": "Result", "size": "Size"}
WORDING = Wording(0.01, 0.95, 100)


@pytest.fixture
def pools():
    site = np.repeat(np.arange(6), 8)
    table = pd.DataFrame({"Site": site, "Year": np.tile([1, 2], 24), "Size": 10})
    return table.assign(Result=(np.arange(48) % 8 < site) * 1, lon=30 + site / 10, lat=-5 + site % 2 / 10)


def page(result, folder, **options):
    return ptb.report(result, folder / "report.html", **options).read_text(encoding="utf-8")


def test_positions_follow_their_rows(pools):
    for table in (
        ptb.pool_prev(pools.assign(Other=0), result=["Result", "Other"], size="Size", by=["Site", "Year"]),
        ptb.decide(pools, by="Site", rule="onchocerciasis", **COLUMNS),
        ptb.get_prevalence(ptb.pool_reg("Result ~ Year + (1 | Site)", pools, size="Size"))["Site"],
    ):
        rows = table.sort_values("estimate", ascending=False).head(5)
        assert site_positions(rows)["longitude"].to_dict() == pytest.approx((30 + rows["Site"] / 10).to_dict())


def test_years_have_panels_and_the_worst_is_named(pools):
    drawn = estimate_map(
        ptb.pool_prev(pools, by=["Site", "Year"], **COLUMNS), ["Site", "Year"], None, WORDING, roles_of(pools)
    )
    assert [(panel.title, len(panel.marks)) for panel in drawn.panels] == [("Year 1", 6), ("Year 2", 6)]
    _, x, y, *_ = drawn.panels[0].numbers[0]
    assert drawn.panels[0].named[0].startswith("Site 5") and x > 300 and y < drawn.height / 2
    assert drawn.bar == (pytest.approx(312 * 20 / 55.4, rel=0.01), "20 km")


def test_strata_that_are_not_places_show_what_was_observed(pools):
    table = ptb.pool_prev(pools, by="Year", **COLUMNS)
    drawn = observed_map(table[table["Year"] == 1], roles_of(pools))
    assert site_positions(table) is None and says(drawn.caption, "maps.not_an_estimate")
    assert drawn.panels[0].named[0] == "3 of 4 pools positive at -4.9000, 30.5000"


def test_a_flagged_site_is_counted_and_changes_no_result(pools, tmp_path):
    pools.loc[pools["Site"] == 5, "lat"] *= -1
    table = ptb.pool_prev(pools, by="Site", **COLUMNS)
    assert table.equals(ptb.pool_prev(pools.drop(columns="lon"), by="Site", **COLUMNS))
    text = page(table, tmp_path, threshold=0.01)
    assert "wrong sign" in text and "1 of 6 rows, of which the highest is Site 5" in text and "the verdict ag" in text


def test_swapped_columns_give_a_caution_and_no_map(pools, tmp_path):
    table = ptb.decide(pools.assign(lat=pools["lon"] + 90, lon=-25), by="Site", rule="onchocerciasis", **COLUMNS)
    text = page(table, tmp_path)
    assert "look swapped" in text and '<figure class="sites' not in text


@pytest.mark.parametrize("values", [[0.0], [np.nan, 0.5], [1.0, 1.0], [1e-9, 1e-4, 2e-4, 0.9], [0.01, 0.011, 0.05]])
def test_each_estimate_is_within_its_band(values):
    kinds, index = by_estimate(np.array(values), 100)
    for value, kind in zip(values, index, strict=True):
        if value > 0:
            low, high = map(float, kinds[kind].label.replace("%", "").split(" to "))
            assert low <= 100 * value <= high
