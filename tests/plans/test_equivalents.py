"""The command and the Python shown for a plan really run, and give its numbers."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.cli import main
from pooltest_bayes.plans.as_command import as_command
from pooltest_bayes.plans.as_python import as_python
from pooltest_bayes.plans.outcome import Outcome, run_plan
from pooltest_bayes.plans.plan import make_plan, plan_text

pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.messages.errors.PoolTestWarning")

FILE, RESULT, SIZE, ZONE = "-it's $a (1).csv", 'PCR "result"', "-n; pool", "Région's \\ zone"
POOLS = {"result": RESULT, "size": SIZE}
PREV = {"analysis": "prev", **POOLS, "by": [ZONE]}
INDEX = {"analysis": "index", **POOLS, "species": "Species", "trap_night": ["Site", "Year"], "seed": 1}
DESIGN = {"analysis": "design", "prevalence": 0.01}
FILTER = {"prepare": {"where": ["Year>=1", f"{ZONE}=A,B"]}}
JOIN = {"prepare": {"join": Path("my sites.csv"), "on": ["Site"]}}
PLANS = {
    "prev": ("prev", PREV | FILTER | {"compare": ZONE, "weights": {"A": 7, "B": 3}, "title": "<b>'x'</b> $HOME"}),
    "join": ("prev", PREV | JOIN | {"by": ["Habitat", "Year"], "sensitivity": 0.9}),
    "roles": ("prev", PREV | {"prepare": {"time": ["Year"], "places": [ZONE, "Site"]}}),
    "no time": ("run", PREV | {"prepare": {"time": []}}),
    "none": ("run", PREV | {"title": "None"}),
    "prior": ("run", PREV | {"prior": {"distribution": "Beta", "alpha": 1, "beta": 9}}),
    "decide": ("decide", {"analysis": "decide", **POOLS, "rule": {"threshold": 0.02, "on": "estimate"}}),
    "index": ("index", INDEX),
    "filtered index": ("index", INDEX | FILTER),
    "fit": (
        "fit",
        {"formula": f"`{RESULT}` ~ Year", "size": SIZE, "seed": 1, "sensitivity": {"correct": 94, "tested": 98}},
    ),
    "detect": ("design", DESIGN | {"cost_unit": 1, "cost_pool": 4}),
    "test": ("design", DESIGN | {"pool_size": 10, "catch_mean": 30, "threshold": 0.02, "method": "information"}),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pools = ptb.example_survey().rename(columns={"Result": RESULT, "NumInPool": SIZE, "Region": ZONE})
    pools.iloc[::5].assign(Species="pipiens").to_csv(FILE, index=False)
    sites = pools[["Site"]].drop_duplicates()
    sites.assign(Habitat=["wet" if row % 2 else "dry" for row in range(len(sites))]).to_csv("my sites.csv", index=False)


@pytest.mark.parametrize(("command", "options"), PLANS.values(), ids=PLANS)
def test_both_give_the_plans_numbers(command, options, monkeypatch):
    plan, files, outcomes = make_plan(options), [FILE] * (command != "design"), []
    expected = run_plan(plan, files).tables
    Path("plan.toml").write_text(plan_text(plan), encoding="utf-8")
    monkeypatch.setattr(
        "pooltest_bayes.plans.outcome.run_plan", lambda *given: outcomes.append(run_plan(*given)) or outcomes[-1]
    )
    monkeypatch.setattr(Outcome, "write", lambda self, path: path)  # the script writes a report, and once is enough
    words = shlex.split(as_command(plan, files, windows=False))
    assert words[1] == command and main(words[1:]) == 0
    for name, table in expected.items():
        pd.testing.assert_frame_equal(outcomes[0].tables[name], table)

    exec(as_python(plan, files), names := {})
    if command == "design":
        assert names["answer"].sites == expected["design"]["sites"].item()
        return
    for name, table in expected.items():
        found = names["tables"][name] if "tables" in names else names.get(name, names["table"])
        pd.testing.assert_frame_equal(found, table)


def test_several_files_are_stacked():
    pd.read_csv(FILE).assign(Year=lambda pools: pools["Year"] + 3).to_csv("more.csv", index=False)  # later pools
    exec(as_python(plan := make_plan(PREV), [FILE, "more.csv"]), names := {})
    pd.testing.assert_frame_equal(names["table"], run_plan(plan, [FILE, "more.csv"]).tables["prevalence"])


def test_windows_has_its_own_quotes():
    plan = make_plan({"analysis": "prev", "result": "R", "size": 5, "prepare": {"where": ["Year>=1"]}})
    expected = 'pooltest prev "a b.csv" --result R --size 5 --where "Year>=1" --out report.html'
    assert as_command(plan, ["a b.csv"], windows=True) == expected
    assert as_command(make_plan(PREV), ["a.csv"], windows=True) == "pooltest run plan.toml a.csv --out results"
