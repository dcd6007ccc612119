"""Roles that are declared with flags reach the table of pools and the saved plan."""

import pytest
from surveys import small_survey
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes import cli
from pooltest_bayes.cli.signature import flag_names
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.plans.declared import ROLES
from pooltest_bayes.plans.inputs import Files, load_inputs


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_survey().rename(columns={"Year": "A", "Village": "B"}).to_csv("pools.csv", index=False)


def test_every_command_that_reads_pools_has_the_flags():
    have = {command.name for command in cli.COMMANDS if {each.key for each in ROLES} <= flag_names(command)}
    assert have == {"check", "prev", "fit", "decide", "index", "run"}


@pytest.mark.parametrize(("flags", "time"), [("--time A", ("A",)), ("--time", ())])
def test_a_saved_plan_keeps_them(flags, time):
    pooltest(*f"prev pools.csv --result Result --size Size {flags} --places B Site --save-plan plan.toml".split())
    options = ptb.read_plan("plan.toml").options
    assert options["prepare"] == {"time": list(time), "places": ["B", "Site"]}
    roles = roles_of(load_inputs(options, "pools.csv", Files())[0])
    assert (roles.time, roles.places) == (time, ("B", "Site"))


def test_check_passes_them_on_to_the_command_that_it_suggests():
    assert "--time A" in pooltest("check", "pools.csv", "--time", "A").out.splitlines()[-1]
