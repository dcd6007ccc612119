"""Columns that look as if they had a role, and declarations that cannot be right."""

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.reporting.pages.index.weeks import read_weeks
from pooltest_bayes.reporting.pages.index.words import headline, zone_weeks

TESTED = {"result": "Result", "size": "Size"}
INDEX = TESTED | {"species": "Species", "trap_night": ["Trap", "Date"]}


def traps(column="Zone", labels=("N", "S")):
    """The first zone has 4 of the 12 traps. Each trap gave two pools of 50 on one night, and one pool is positive."""
    trap = np.repeat(np.arange(12), 2)
    zone = np.where(trap < 4, *labels)
    same = {"Date": "2024-08-06", "Species": "pipiens", "Size": 50}
    return pd.DataFrame({"Trap": [f"T{i}" for i in trap], column: zone, "Result": [1] + [0] * 23, **same})


@pytest.mark.parametrize(
    ("column", "labels"), [("Part of town", "NS"), ("Study stage", "NS"), ("Target area", "AB"), ("Zone", "FM")]
)
def test_a_column_that_never_differs_within_a_trap_does_not_describe_the_catch(column, labels):
    pools, expected = traps(column, labels), 100 * (1 - (7 / 8) ** (1 / 50))
    apart = ptb.vector_index(pools, by=column, **INDEX)
    alone = ptb.vector_index(ptb.prepare(pools, where=f"{column}={labels[0]}"), **INDEX)
    for index in (apart, alone):
        assert index["trap_nights"].iloc[0] == 4
        assert index["freq_estimate"].iloc[0] == pytest.approx(expected)


def test_what_is_not_a_time_or_a_coordinate():
    pools = traps("Altitude", (1998, 2001)).assign(Visit=["yes", "no"] * 12, **{"Long name": "a", "Lat name": "b"})
    assert (roles_of(pools).time, roles_of(pools).coordinates) == (("Date",), ())


@pytest.mark.parametrize("name", ["Week ID", "N° semaine"])
def test_a_week_may_be_named_as_a_number(name):
    assert roles_of(pd.DataFrame({"Year": 2024, name: [30, 31, 32]})).time == ("Year", name)


def test_the_weekly_report_asks_whether_numbered_zones_are_times():
    weeks = read_weeks(ptb.vector_index(traps("KW", (31, 32)), by="KW", **INDEX))
    assert says(headline(weeks, zone_weeks(weeks)), "weekly.may_be_time", columns=["KW"])


def test_declared_roles_survive_a_parquet_file(tmp_path):
    ptb.prepare(traps(), places=["Zone", "Trap"]).to_parquet(tmp_path / "pools.parquet")
    roles = roles_of(ptb.read_pools(tmp_path / "pools.parquet"))
    assert (roles.places, roles.declared) == (("Zone", "Trap"), ("places",))


def test_impossible_declarations_are_refused():
    with refused("roles.measured", column="Result"):
        ptb.pool_prev(ptb.prepare(traps(), time="Result"), **TESTED)
    with refused("roles.not_coordinates", column="Zone"):
        ptb.prepare(traps(), coordinates=["Zone", "Species"])


def test_declared_pathogens_are_not_added_up_silently():
    with warned("pools.mixed_pathogens", column="Erreger", n=2):
        ptb.pool_prev(ptb.prepare(traps().assign(Erreger=["OV", "LL"] * 12), pathogen="Erreger"), **TESTED)


def test_a_result_that_lost_its_record_is_never_below():
    table = ptb.pool_prev(traps(), by="Zone", threshold=0.5, **TESTED)
    assert judge(table, 0.5)[1].tolist() == ["below", "below"]
    table.attrs = {}
    with warned("flags.no_record"):
        assert judge(table, 0.5)[1].tolist() == ["unclear", "unclear"]
