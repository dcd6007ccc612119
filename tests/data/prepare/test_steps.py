import datetime as dt

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned

from pooltest_bayes import DataError, DataWarning, prepare
from pooltest_bayes.data.prepare.options import roles_after
from pooltest_bayes.data.record.history import steps_taken
from pooltest_bayes.data.roles.infer import roles_of


def values(cells):
    return [None if pd.isna(value) else value for value in cells]


def cdc_week(day):
    """Week 1 is the first week from Sunday to Saturday that has four days in the year."""
    for year in (day.year + 1, day.year, day.year - 1):
        first = dt.date(year, 1, 1)
        since_sunday = first.isoweekday() % 7
        start = first + dt.timedelta(-since_sunday if since_sunday <= 3 else 7 - since_sunday)
        if day >= start:
            return year, (day - start).days // 7 + 1


@pytest.mark.parametrize(("weeks", "rule"), [("iso", lambda day: day.isocalendar()[:2]), ("cdc", cdc_week)])
def test_weeks_follow_their_rule(weeks, rule):
    days = [dt.date(year, 1, 1) + dt.timedelta(n) for year in range(1960, 2040) for n in range(-7, 8)]
    days += [dt.date(1950, 1, 1) + dt.timedelta(int(n)) for n in np.random.default_rng(1).integers(40_000, size=500)]
    expected = list(map(rule, days))
    for cells in (pd.to_datetime(days) + pd.Timedelta(hours=23), days):
        with warned("prepare.new_year", DataWarning):
            made = prepare(pd.DataFrame({"Date": cells}), calendar="Date", weeks=weeks)
        assert list(zip(made["Year"], made["Week"], strict=True)) == expected
        assert made["Month"].tolist() == [day.month for day in days]
    written = prepare(pd.DataFrame({"W": [f"{y}-W{w:02}" for y, w in expected]}), calendar="W", weeks=weeks)
    assert list(zip(written["Year"], written["Week"], strict=True)) == expected


def test_dates_are_local_may_be_missing_and_displace_no_column():
    table = pd.DataFrame({"Date": pd.to_datetime(["2020-07-01", None]).tz_localize("Australia/Sydney"), "Year": 7})
    with warned("prepare.column_kept", new="Year_original"):
        made = prepare(table, calendar="date")
    assert (values(made["Month"]), values(made["Year_original"])) == ([7, None], [7, 7])


@pytest.mark.parametrize(
    ("cell", "code"),
    [("2019-W53", "prepare.not_dates"), (2019, "prepare.not_dates"), ("1/2/2020", "prepare.date_order")],
)
def test_dates_are_not_guessed(cell, code):
    with refused(code, DataError):
        prepare(pd.DataFrame({"Date": [cell]}), calendar="Date")


def test_the_steps_equal_pandas_and_leave_the_table_alone():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(
        {
            "Trap": rng.integers(8, size=300),
            "Date": pd.Timestamp("2020-05-01") + pd.to_timedelta(rng.integers(150, size=300), "D"),
            "Ct": rng.choice([0, 25.5, 38, 38.1, np.nan], 300),
        }
    )
    sites = pd.DataFrame({"Trap": range(9), "Zone": list("ABCABCABC")})
    before = table.copy()
    options = {"calendar": "Date", "where": ["Zone=A,B", "Month>5"], "result": "Ct", "ct_cutoff": 38}
    made = prepare(table, join=sites, on="Trap", blank="negative", **options)
    expected = table.merge(sites, how="left").query("Zone != 'C' and Date.dt.month > 5")
    pd.testing.assert_frame_equal(made[list(expected)], expected)
    assert made["Result"].tolist() == expected["Ct"].between(1, 38).tolist()
    removed = table["Ct"].between(1, 38).sum() - made["Result"].sum()
    assert says(steps_taken(made)[2], "prepare.positives_removed", n=removed)
    assert len(steps_taken(prepare(made, where="Zone=A"))) == len(steps_taken(made)) + 1 == 5
    assert roles_after(**options) == {"result": "Result"}
    pd.testing.assert_frame_equal(table, before)
    assert table.attrs == {}


def test_stacking_matches_names_and_labels_and_reports_the_rest():
    first = pd.DataFrame({"Pool Size": [5], "Site": [7], "Species": ["Aedes"], "Id": [2**53 + 1]}, index=[2])
    second = pd.DataFrame({"poolsize": [6], "Site": ["7A"], "Species": ["AEDES"]}, index=[2])
    with pytest.warns(DataWarning) as caught:
        made = prepare({"a.csv": first, "b.csv": second})
    assert len(caught) == 3
    assert made.index.tolist() == ["a.csv:2", "b.csv:2"]
    assert [values(made[name]) for name in made] == [[5, 6], ["7", "7A"], ["Aedes"] * 2, [2**53 + 1, None]]


def test_a_ct_that_no_file_gave_is_not_negative():
    lab, field = pd.DataFrame({"Pool": [1, 2], "Ct": [20, None]}), pd.DataFrame({"Pool": [1, 2, 3]})
    options = {"result": "Ct", "ct_cutoff": 38, "blank": "negative"}
    with warned("prepare.unmatched") as caught:
        assert values(prepare(field, join=lab, on="Pool", **options)["Result"]) == [1, 0, None]
    assert says(caught, "common.few", items=["3"])
    assert says(caught, "common.few", items=[2])
    with warned("prepare.column_lacking", files=["table 2"]):
        assert values(prepare([lab, field], **options)["Result"]) == [1, 0, None, None, None]


def test_a_join_multiplies_pools_only_by_pathogen():
    field, lab = pd.DataFrame({"Pool": ["a", "b"]}), pd.DataFrame({"Pool": ["a", "b", "a"], "X": [1, 1, 2]})
    with refused("prepare.multiplies", DataError) as caught:
        prepare(field, join=lab, on="Pool")
    assert says(caught.value, "common.few", items=["a"])
    assert says(caught.value, "common.few", items=[0, 2])
    with warned("prepare.row_per_pathogen", n=3, pathogen="X"):
        prepare(field, join=lab, on="Pool", pathogen="X")
    with warned("prepare.row_per_pathogen", n=3, pathogen="Target"):
        made = prepare(field, join=lab.rename(columns={"X": "Target"}), on="Pool")
    assert made["Target"].to_dict() == {0: 2, 1: 1}
    assert made.index.tolist() == [0, 0, 1]


def test_a_join_on_two_keys_never_matches_missing_ones():
    table = pd.DataFrame({"Trap": ["t1", None, "T2", "T2"], "Year": [1, 1, 2, 1], "Note": "own"})
    other = pd.DataFrame({"trap": ["T1", None, None, "T2"], "Year": ["1", "1", "1", "2"], "Note": [10, 20, 30, 40]})
    with pytest.warns(DataWarning):
        made = prepare(table, join=other, on=["Trap", "Year"])
    assert values(made["Note_joined"]) == [10, None, 40, None]


def test_cycle_thresholds_and_counts():
    table = pd.DataFrame({"Ct": ["38", "38.01", "0", "No Ct", ">40", "pending", "Lost", None]})
    options = {"result": "Ct", "ct_cutoff": 38, "ignore": "lost"}
    assert values(prepare(table, **options, blank="negative")["Result"]) == [1, 0, 0, 0, 0, None, None, 0]
    assert values(prepare(table, **options, blank="untested")["Result"])[-1] is None
    with refused("prepare.blank_measures", DataError) as caught:
        prepare(table, **options)
    assert says(caught.value, "common.few", items=[7])
    with refused("common.few", DataError, items=["Lost"]):
        prepare(table, result="Ct", ct_cutoff=38, blank="negative")
    counts = pd.DataFrame({"Copies": [0, 500, 501, "<100"]})
    assert values(prepare(counts, result="Copies", positive_above=500)["Result"]) == [0, 0, 1, 0]


@pytest.mark.parametrize("cell", ["ND", ">30", -1, 1, "positive", True])
def test_a_doubtful_ct_is_refused(cell):
    with pytest.raises(DataError):
        prepare(pd.DataFrame({"Ct": [cell, 0]}), result="Ct", ct_cutoff=38)


def test_an_ignored_word_affects_only_its_own_result():
    made = prepare(pd.DataFrame({"A": ["?", "pos"], "B": ["neg", "?"]}), result=["A", "B"], ignore="?")
    assert [values(made[name]) for name in made] == [[None, "pos"], ["neg", None]]


@pytest.mark.parametrize("dtype", ["int64", "Int64", "str", "int64[pyarrow]"])
def test_uneven_totals_keep_every_sum(dtype):
    rng = np.random.default_rng(3)
    pools = rng.integers(1, 12, 400)
    positive = rng.integers(pools + 1)
    table = pd.DataFrame({"Pos": positive, "Neg": pools - positive, "All": pools + rng.integers(200, size=400)})
    made = prepare(table.astype(dtype), result="Pos", n_negative="Neg", total="All").astype("int64")
    pd.testing.assert_frame_equal(made[list(table)].groupby(level=0).sum(), table)
    assert (made["Size"] * made["Pools"] == made["All"]).all()
    assert (made["Pos"] + made["Neg"] == made["Pools"]).all()
    assert (made >= 0).all(axis=None)
    assert made.groupby(level=0)["Size"].agg(np.ptp).max() == 1


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"on": "A"}, "prepare.join_and_on"),
        ({"ignore": "x"}, "prepare.ignore_alone"),
        ({"blank": "negative"}, "prepare.blank_alone"),
        ({"result": "A", "ct_cutoff": 38, "positive_above": 1}, "prepare.two_cutoffs"),
        ({"result": "A", "total": "B"}, "prepare.total_needs_pools"),
        ({"result": "A", "n_pools": "C", "total": "B"}, "prepare.few_specimens"),
        ({"result": "A", "n_pools": "C", "n_negative": "B"}, "prepare.not_the_sum"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, code):
    with refused(code):
        prepare(pd.DataFrame({"A": [1], "B": [2], "C": [5]}), **options)


def test_the_calendar_of_a_declared_time_joins_that_role():
    table = pd.DataFrame({"Campaign": [1], "Set": ["2024-07-01"]})
    made = prepare(table, calendar="set", time=["Campaign", "Set"])
    assert roles_of(made).time == ("Campaign", "Year", "Month", "Week", "Set")
    assert roles_of(prepare(table, calendar="Set", time="Campaign")).time == ("Campaign",)
