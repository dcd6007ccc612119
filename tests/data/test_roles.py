import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import codes, says, warned
from shared_data import shared_path

import pooltest_bayes as ptb
from pooltest_bayes.data.geo.sites import find_sites, read_sites, site_positions
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.data.roles.roles import ROLES

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
YEARS = [2020, 2020, 2021, 2021]


def played(table):
    roles = roles_of(pd.DataFrame(table) if isinstance(table, dict) else table)
    return {role: list(getattr(roles, role)) for role in ROLES if getattr(roles, role)}


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("location_text", {"places": ["TRAP"], "coordinates": ["LONGITUDE", "LATITUDE"]}),
        ("season_year", {"places": ["Trap"], "time": ["Season Year", "Week"], "species": ["Species"]}),
        ("pathogen_named_test", {"pool_key": ["PoolID"], "places": ["Site"], "pathogen": ["Test"]}),
        ("heads_and_bodies", {"pool_key": ["pool_id"], "describes_catch": ["Part"]}),
    ],
)
def test_made_up_files(file, expected):
    assert played(ptb.read_pools(FAULTS / f"{file}.csv")) == expected


@pytest.mark.filterwarnings("ignore::pooltest_bayes.messages.errors.DataWarning")
def test_real_files():
    assert played(ptb.read_pools(shared_path("field/bat_coronavirus.csv"))) == {
        "places": ["site"],
        "time": ["date_end"],
        "pathogen": ["type"],
    }
    assert played(ptb.read_pools(shared_path("field/vectorsurv_pools.csv"))) == {
        "pool_key": ["id"],
        "places": ["site_code"],
        "time": ["surv_year", "collection_date"],
        "coordinates": ["pool_longitude", "pool_latitude"],
        "species": ["species_display_name"],
        "pathogen": ["test_target_acronym"],
        "describes_catch": ["sex_type"],
    }


@pytest.mark.parametrize(
    ("name", "values", "unit"),
    [
        ("X", YEARS, "year"),
        ("Season", [2024] * 4, "year"),
        ("X", ["2024-W31", "2024-W32"], "week"),
        ("X", ["2024-07", "2024-08"], "month"),
        ("X", pd.to_datetime(["2024-07-01"]), "date"),
        ("Week number", [31, 32], "week"),
        ("Round", [1, 2], "round"),
        *[(name, YEARS, None) for name in ("Size", "NumInPool", "Flies", "Count", "n", "Specimen ID", "Elevation")],
        ("X", [2000] * 4, None),
        ("X", [2001, 2002, 2003, 2004], None),
        ("X", [2000, 2000, 2050, 2050], None),
        ("Specimen ID", ["2024-01", "2024-02"], None),
        ("Week total", [31, 32], None),
        ("DayOfWeek", [1, 2], None),
        ("Birth date", pd.to_datetime(["2004-07-01"]), None),
    ],
)
def test_times(name, values, unit):
    assert roles_of(pd.DataFrame({name: values})).units.get(name) == unit


def test_a_column_analysed_as_the_size_has_no_role():
    table = pd.DataFrame({"X": YEARS, "R": 0})
    assert roles_of(table).time == ("X",)
    assert check_pools(table, PoolColumns("R", "X")).roles.time == ()


@pytest.mark.parametrize("at", [0, 1, 12_345, 49_999])
def test_a_rare_value_counts_the_same_wherever_it_is(at):
    def column(usual, rare):
        return [usual] * at + [rare] + [usual] * (49_999 - at)

    table = {
        "MF": column("F", "M"),
        "X": column(2023, 2024),
        "Location": column("(41.7, -87.6)", "not recorded"),
        "When": column(None, "2024-07-01"),
        "Site": column("A", ["a list"]),
    }
    assert played(table) == {"time": ["X", "When"], "describes_catch": ["MF"]}


def listed_twice(**columns):
    return pd.DataFrame({"Kind": np.repeat(["a", "b"], 12)} | {name: [*each] * 2 for name, each in columns.items()})


def test_a_pathogen_is_known_by_listing_the_same_pools():
    ids, sizes = [f"P{i}" for i in range(12)], range(10, 22)
    assert roles_of(listed_twice(Pool=ids, Size=[25] * 12)).pathogen == ("Kind",)
    assert roles_of(listed_twice(Size=sizes)).pathogen == ("Kind",)
    assert roles_of(listed_twice(Size=sizes).assign(Site=np.repeat(["S", "T"], 12))).pathogen == ()
    assert roles_of(listed_twice(Size=sizes).assign(Pool=range(24))).pathogen == ()
    assert roles_of(listed_twice(Pool=range(12), Size=[25] * 12)).pathogen == ()  # numbered afresh in each arm
    assert roles_of(pd.DataFrame({"Virus": ["pos", "neg"]})).pathogen == ()


def test_pathogens_are_not_added_together_in_silence():
    with warned("pools.repeats", column="Test", n=40):
        ptb.pool_prev(ptb.read_pools(FAULTS / "pathogen_named_test.csv"), result="Result", size="PoolSize")


def test_the_pools_id_is_preferred_to_the_rows():
    assert roles_of(pd.DataFrame({"id": [1, 2, 3], "Sample": ["a", "a", "b"]})).pool_key == ("Sample",)


def test_declared_roles_win_in_a_check(tmp_path):
    table = listed_twice(Size=[25] * 12, Result=["pos", "neg"] * 6, Site=["S", "T"] * 6, Zone=[*"xyz"] * 4)
    table.assign(Virus=["WNV", "SLEV"] * 12).to_csv(path := tmp_path / "pools.csv", index=False)
    inferred, declared = ptb.check_file(path), ptb.check_file(path, pathogen="Kind", places="Zone")
    assert (inferred.suggestion.pathogen, inferred.suggestion.places) == ("Virus", ("Site",))
    assert (declared.suggestion.pathogen, declared.suggestion.places) == ("Kind", ("Zone",))
    assert says(declared.description, "roles.pathogen", columns=["Kind"])
    assert codes(declared.description).count("roles.declared") == 2
    assert "--by Kind" in declared.advice[-1].values["command"]
    assert not ptb.check_file(path, time="Yaer").passed


def test_a_position_written_as_text_is_no_place():
    checked = ptb.check_file(FAULTS / "location_text.csv")
    assert says(checked.description, "inspect.groups", column="TRAP", n=8)
    assert checked.suggestion.places == ("TRAP",)


def test_blanks_in_one_place_hide_none_of_anothers_groups():
    checked = ptb.check_file(FAULTS / "location_text.csv", hierarchy=["LOCATION", "TRAP"])
    assert says(checked.description, "inspect.labels_recur", column="TRAP", n=8)


def test_a_district_is_the_same_place_in_every_year():
    pools = ptb.read_pools(FAULTS / "three_rounds.csv")
    table = ptb.decide(pools, result="Result", size="Size", rule="onchocerciasis", by=["District", "Year"])
    assert not read_sites(table).cautions
    assert site_positions(table) is None  # as with District alone: these are too wide to be drawn as points


def sites_of(table, *columns):
    return find_sites(check_pools(table.assign(R=0), PoolColumns("R", 25), keep=columns), columns)


def test_a_time_fixes_a_position_only_when_a_site_moved():
    table = pd.DataFrame({"Site": [*"ABAB"], "Year": YEARS, "Lon": [1.0, 2.0, 1.0, 2.0], "Lat": 10.0})
    assert sites_of(table, "Site", "Year").keys == ("Site",)
    moved = sites_of(table.assign(Lon=[1.0, 2.0, 1.5, 2.0]), "Site", "Year")
    assert (moved.keys, len(moved.positions), moved.cautions) == (("Site", "Year"), 4, [])
    assert not sites_of(table.assign(Lon=[1.0, 1.0, 2.0, 2.0]), "Year").positions


def test_only_the_roles_guess_from_names():
    package = Path(ptb.__file__).parent
    importers = [
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if path.parent != package / "data" / "roles"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and any("roles.names" in f"{node.module}.{each.name}" for each in node.names)
    ]
    assert importers == []
