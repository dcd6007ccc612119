from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import says

import pooltest_bayes as ptb
from pooltest_bayes.reporting.pages.index.weeks import read_weeks
from pooltest_bayes.reporting.pages.index.words import headline, index_text, zone_weeks
from pooltest_bayes.reporting.plots.season import draw_season

POOLS = pd.DataFrame(
    [
        ("North", 2018, 10, 90),
        ("North", 2019, 10, 10),
        ("North", 2023, 10, 30),
        ("North", 2024, 8, 5),
        ("North", 2024, 10, 60),
        ("<b>East", 2024, 10, 11),
        ("South", 2024, 9, 0),
        ("West", 2024, 10, 0),
    ],
    columns=["Zone", "YEAR", "week", "Positive"],
).assign(Species="pipiens", Size=1, Pools=100)
COLUMNS = {"result": "Positive", "size": "Size", "n_pools": "Pools", "species": "Species", "trap_nights": 20}


@pytest.fixture(scope="module")
def table():
    return ptb.vector_index(ptb.prepare(POOLS, where="Pools>1"), **COLUMNS, by=["Zone", "YEAR", "week"], threshold=0.5)


def test_the_latest_week_in_words(table):
    text = index_text(table.sample(frac=1, random_state=1))
    assert text.startswith(
        "In week 10 of 2024, the estimated vector index is at or over the threshold of 0.5 in North and <b>East. "
        "That is clear in North. There is no index for South."
    )
    assert "over the threshold of 0.5, but not with 97.5% certainty" in text
    assert "under the threshold of 0.5, and clearly so" in text
    assert "South: Not trapped in week 10 of 2024. Its last record is from week 9 of 2024." in text


def test_the_plot_has_gaps_and_only_five_years_before(table):
    weeks = read_weeks(table)
    axes = draw_season(weeks, weeks.zones.index("North")).axes[-1]
    assert np.isnan(axes.lines[1].get_ydata()).tolist() == [False, True, False]
    assert axes.collections[0].get_segments()[0].tolist() == [[10, value] for value in table.estimate[[2, 3]]]


def test_the_page(table, tmp_path):
    page = ptb.report(table.query("Zone != 'West'"), tmp_path / "week.html").read_text(encoding="utf-8")
    assert page.count("<img") == 3
    assert "<b>East" not in page
    assert all(words in page for words in ("Pools&gt;1", "pipiens", "2 of the 5 years before", "Not trapped"))


@pytest.mark.parametrize("by", [None, "Zone", "YEAR", ["week", "Species"]])
def test_other_strata_make_a_page(by, tmp_path):
    table = ptb.vector_index(POOLS, **COLUMNS, by=by)
    assert index_text(table).splitlines()[0] in ptb.report(table, tmp_path / "a.html").read_text(encoding="utf-8")


def test_an_edited_table_or_another_threshold_is_refused(table, tmp_path):
    with pytest.raises(ptb.PoolTestError, match="edited"):
        index_text(table.assign(estimate=1.0))
    with pytest.raises(ptb.PoolTestError, match="to vector_index"):
        ptb.report(table, tmp_path / "a.html", threshold=2)


SEASON = pd.read_csv(Path(__file__).parents[1] / "fixtures" / "faults" / "season_year.csv")
MONDAYS = pd.to_datetime(SEASON["Season Year"].astype(str) + SEASON["Week"].astype(str) + "1", format="%G%V%u")
WEEK_31 = ("weekly.week_of", {"week": 31, "year": 2024})
JULY_29 = ("weekly.date", {"date": pd.Timestamp("2024-07-29")})


@pytest.mark.parametrize(
    ("times", "declared", "when"),
    [
        (SEASON[["Season Year", "Week"]], None, WEEK_31),
        ({"B": SEASON["Week"], "A": SEASON["Season Year"]}, ["A", "B"], WEEK_31),
        ({"When": MONDAYS.dt.strftime("%G-W%V")}, None, WEEK_31),
        ({"When": MONDAYS}, None, JULY_29),
        ({"When": MONDAYS.dt.strftime("%d/%m/%Y")}, "When", JULY_29),
        ({"When": MONDAYS.dt.strftime("%Y-%m")}, None, ("weekly.month_of", {"month": 7, "year": 2024})),
        ({"When": [1, 1, 2, 2, 9, 10]}, "When", ("weekly.named", {"column": "When", "value": 10})),
    ],
)
def test_the_time_comes_from_the_roles(times, declared, when, tmp_path):
    pools = ptb.prepare(SEASON.drop(columns=["Season Year", "Week"]).assign(**times), time=declared)
    columns = {"result": "Result", "size": "Size", "species": "Species", "trap_night": "Trap"}
    table = ptb.vector_index(pools, **columns, by=list(times), threshold=0.5)
    weeks = read_weeks(table)
    (zone,) = zone_weeks(weeks)
    assert zone.estimate == 0
    assert says(headline(weeks, [zone]), when[0], **when[1])
    page = ptb.report(table, tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count("<img") == 1
    assert weeks.record.roles.describe()[0] in page


def test_names_of_months_are_not_put_in_alphabetical_order():
    table = ptb.vector_index(POOLS[:2].assign(Month=["September", "October"]), **COLUMNS, by="Month")
    assert (read_weeks(table).period, len(read_weeks(table).zones)) == (None, 2)
