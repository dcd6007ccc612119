"""However its rows are chosen, the index counts every night on which a trap was set."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from said import says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.record.history import read_history
from pooltest_bayes.index.record import read_index

# Four nights. Two caught females, 100 in all, and one of their four pools of 25 is positive.
POOLS = pd.DataFrame(
    [
        ("T1", 1, "F", 25, 1),
        ("T1", 1, "F", 25, 0),
        ("T1", 1, "M", 10, None),
        ("T2", 1, "F", 25, 0),
        ("T2", 1, "F", 25, 0),
        ("T1", 2, "M", 7, None),
        ("T2", 2, "M", 3, None),
    ],
    columns=["Trap", "Night", "Sex", "Size", "Result"],
).assign(Species="pipiens", Year=2024)
OPTIONS = {"result": "Result", "size": "Size", "species": "Species", "trap_night": ["Trap", "Night"]}
BY_HAND = 100 / 4 * (1 - (3 / 4) ** (1 / 25))
UNKNOWN = POOLS.rename(columns={"Sex": "Kind"}).replace({"F": "a", "M": "b"})


def index(table, **options):
    return ptb.vector_index(table, **OPTIONS | options)


def assert_right(table):
    assert (table.trap_nights[0], table.freq_estimate[0]) == (4, pytest.approx(BY_HAND))


@pytest.mark.parametrize("name", ["Sex", "MF"])
def test_the_sex_is_known_by_its_values(name):
    table = POOLS.rename(columns={"Sex": name})
    assert_right(index(table, abundance_where=f"{name}=F"))
    assert_right(index(ptb.prepare(table, where=f"{name}=F")))
    with warned("index.incomplete"):
        assert_right(index(table, by=name))


def test_any_column_can_be_declared_to_describe_the_catch():
    assert_right(index(ptb.prepare(UNKNOWN, describes_catch="Kind"), abundance_where="Kind=a"))
    assert_right(index(ptb.prepare(UNKNOWN, describes_catch="Kind", where="Kind=a")))
    assert_right(index(ptb.prepare(ptb.prepare(UNKNOWN, where="Kind=a"), describes_catch="Kind")))


@pytest.mark.parametrize(
    ("steps", "options"), [({}, {"abundance_where": "Kind=a"}), ({"where": "Kind=a"}, {}), ({}, {"by": "Kind"})]
)
def test_a_column_with_no_role_that_differs_within_nights_is_warned_of(steps, options):
    with warned("index.mixed_nights", column="Kind") as caught:
        index(ptb.prepare(UNKNOWN.fillna({"Result": 0}), **steps), **options)
    assert caught[0].message.message.options[0] == "describes_catch"


def test_a_plan_and_the_functions_give_one_number(tmp_path):
    (tmp_path / "plan.toml").write_text(
        'format = 2\nanalysis = "index"\nresult = "Result"\nsize = "Size"\nspecies = "Species"\n'
        'trap_night = ["Trap", "Night"]\n[prepare]\nwhere = ["Sex=F"]\n'
    )
    ptb.read_plan(tmp_path / "plan.toml").run(POOLS, tmp_path / "out")
    prepared = ptb.prepare(POOLS, where="Sex=F")
    pd.testing.assert_frame_equal(prepared, POOLS[POOLS.Sex == "F"])
    planned, direct = pd.read_csv(tmp_path / "out" / "index.csv"), index(prepared)
    assert_right(planned)
    figures = ["estimate", "lower", "upper", "freq_estimate", "abundance", "trap_nights"]
    np.testing.assert_allclose(planned[figures], direct[figures])
    assert says(read_index(direct).data, "index.put_back", conditions=["Sex=F"])


@pytest.mark.parametrize(
    "nights",
    [
        pd.to_datetime(["2024-07-01", "2024-07-02"]),
        pd.to_datetime(["2024-07-01", "2024-07-02"]).tz_localize("Australia/Sydney"),
        pd.Index([dt.date(2024, 7, 1), dt.date(2024, 7, 2)]),
        pd.CategoricalIndex(["first", "second"]),
        pd.Index([0.1, 0.2], dtype="float32"),
        pd.Index([True, False]),
    ],
)
def test_removed_rows_keep_their_labels_whatever_the_type(nights):
    prepared = ptb.prepare(POOLS.assign(Night=nights[POOLS.Night - 1]), where="Sex=F")
    assert_right(index(prepared))
    table = index(prepared, by="Night").set_index("Night")
    assert (table.trap_nights.tolist(), table.abundance[nights[0]], table.abundance[nights[1]]) == ([2, 2], 50, 0)


def test_sorting_saving_and_changing_other_columns_lose_no_night(tmp_path):
    prepared = ptb.prepare(POOLS, where="Sex=F")
    assert_right(index(prepared[::-1].assign(Remark="new").drop(columns="Sex")))
    prepared.to_parquet(tmp_path / "pools.parquet")
    assert_right(index(pd.read_parquet(tmp_path / "pools.parquet")))


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda table: table[table.Trap == "T1"], {}),
        (lambda table: table.replace({"Trap": {"T1": "T3"}}), {}),
        (lambda table: table.assign(Zone="North"), {"by": "Zone"}),
        (lambda table: ptb.prepare(table, where="Trap=T1"), {}),
        (lambda table: ptb.prepare([table, table.assign(Night=3)]), {}),
    ],
)
def test_a_table_changed_after_its_filter_is_warned_of(change, options):
    table = change(ptb.prepare(POOLS.rename(columns={"Sex": "MF"}), where="MF=F"))
    with warned("index.lost_nights", columns=["MF"]):
        found = index(table, **options)
    assert found.trap_nights[0] == len(table.drop_duplicates(["Trap", "Night"]))


def test_a_condition_on_the_time_removes_its_nights_and_they_are_not_remembered():
    earlier = pd.concat([POOLS] * 500).assign(Year=2023, Trap=[f"T{i}" for i in range(3500)])
    prepared = ptb.prepare(pd.concat([earlier, POOLS]), where=["Year=2024", "Sex=F"])
    assert_right(index(prepared))
    assert len(read_history(prepared).removed[0]["packed"]) < 500


def test_untested_insects_stay_when_a_pathogen_is_chosen_from_totals():
    table = pd.DataFrame({"Trap": ["A", "A", "B"], "Test": ["WNV", "SLEV", None], "Pools": [2, 2, 0]})
    table = table.assign(Species="pipiens", Result=[1, 0, None], All=[50, 50, 30])
    steps = {"result": "Result", "n_pools": "Pools", "total": "All", "pathogen": "Test", "where": "Test=WNV"}
    assert index(ptb.prepare(table, **steps), trap_night="Trap", n_pools="Pools").abundance[0] == 80 / 2


def test_columns_of_lists_or_with_one_name_are_no_obstacle():
    table = pd.concat([POOLS.assign(Tags=[[i] for i in range(7)]), POOLS[["Year"]]], axis=1)
    assert_right(index(ptb.prepare(table, where="Sex=F")))
