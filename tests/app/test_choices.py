"""The page's logic, without a browser."""

import subprocess
import sys
from pathlib import Path

import pytest
from said import codes, says
from uploads import POOLS, give, stack

from pooltest_bayes.app.form import numbers
from pooltest_bayes.app.form.controls import CONTROLS, DEFAULTS, EACH, OWN, QUESTIONS, SAME
from pooltest_bayes.app.form.formula import build_formula
from pooltest_bayes.app.form.options import to_options
from pooltest_bayes.app.form.restoring import load_plan, to_choices, unseen, with_plan
from pooltest_bayes.app.session.inspection import unknown_words
from pooltest_bayes.app.session.review import review
from pooltest_bayes.decisions.stopping.rules import RULES
from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.messages import PoolTestError
from pooltest_bayes.plans.outcome import REPORT, run_plan
from pooltest_bayes.plans.plan import make_plan

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
BASIC = DEFAULTS | {"result": "Result", "size": "Size"}
FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"


@pytest.mark.parametrize(("text", "share"), [("0.07", 0.0007), ("0,5", 0.005), ("1 %", 0.01), ("0,125", 0.00125)])
def test_a_percentage_is_exactly_the_proportion(text, share):
    assert numbers.proportion("threshold", text) == share
    assert numbers.proportion("threshold", numbers.as_percentage(share)) == share


@pytest.mark.parametrize(
    ("control", "text"),
    [("threshold", text) for text in ("1,000", "nan", "-1", "0", "100", "1_0")] + [("sensitivity", "0.95")],
)
def test_a_doubtful_number_is_refused(control, text):
    with pytest.raises(PoolTestError):
        numbers.proportion(control, text)


def test_the_rules_labels_give_their_thresholds():
    for name, rule in RULES.items():
        assert CONTROLS["rule"].choices[name].endswith(f"under {numbers.as_percentage(rule.threshold)}%")


def test_a_hidden_control_has_no_part_in_the_plan():
    options, errors = to_options(BASIC | {"ct_cutoff": "x", "rule": OWN, "index_threshold": "2", "same_size": "9"})
    assert (options, errors) == ({"analysis": "prev", "result": "Result", "size": "Size"}, {})


def test_steps_and_words():
    words = {"word:ND": "negative", "word:lost": "ignore", "size": SAME, "same_size": "50"}
    kept = {"pathogen": "Virus", "target": "WNV", "keep": "Place", "keep_values": ["Ely, north", "Ely"]}
    options = to_options(BASIC | words | kept)[0]
    assert (options["size"], options["negative"]) == (50, ["ND"])
    assert options["prepare"] == {
        "pathogen": "Virus",
        "ignore": ["lost"],
        "where": ['Virus="WNV"', 'Place="Ely, north","Ely"'],
    }
    assert to_options(BASIC | kept | {"target": EACH})[0]["by"] == ["Virus"]


def test_the_formula():
    terms = {"groups": ["Trap type", "Year"], "season": "Week", "longitude": "x", "latitude": "y"}
    formula = build_formula(BASIC | terms | {"place1": "Village", "place2": "Site"}, ["Year", "Week"])
    assert formula == "Result ~ `Trap type` + C(Year) + s(Week) + gp(x, y, lonlat=TRUE) + (1 | Village/Site)"
    assert parse_formula(formula).response == "Result"


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_loaded_plan_runs_as_it_was_written(path):
    plan = load_plan(path)
    options, errors = to_options(to_choices(plan))
    assert (with_plan(options, plan), errors) == (plan, {})


def test_a_plan_keeps_and_shows_what_has_no_control():
    accuracy = {"correct": 94, "tested": 98}
    plan = {"analysis": "prev", "result": "R", "size": 5, "threshold": 0.01, "point": "mean", "sensitivity": accuracy}
    options = to_options(to_choices(plan) | {"threshold": "2"})[0]
    assert with_plan(options, plan) == plan | {"threshold": 0.02}
    assert unseen(with_plan(options, plan), options) == ["point = mean", f"sensitivity = {accuracy}"]
    other = with_plan(to_options(to_choices(plan) | {"question": "decide", "rule": "onchocerciasis"})[0], plan)
    assert other["sensitivity"] == accuracy and "point" not in other


@pytest.mark.parametrize("key", ["weights", "join"])
def test_a_plan_can_name_no_file_on_disk(space, tmp_path, key):
    (secret := tmp_path / "secret.csv").write_text("Site,Weight\nA,1\nB,2\n")
    line = f"weights = '{secret}'" if key == "weights" else f"[prepare]\non = 'Site'\njoin = '{secret}'"
    give(space, f"analysis = 'prev'\nresult = 'Result'\nsize = 'Size'\nby = 'Site'\n{line}", "plan")
    found = give(space, POOLS)
    assert says(found.errors[key], "app.plan_names_file") and "Weight" not in found.preview[0]


@pytest.mark.parametrize("name", ["../../escape.csv", "..\\escape.csv", "C:x.csv", "..", "", "a\0.csv", "é" * 300])
def test_an_uploads_name_is_never_a_path(space, name):
    give(space, POOLS, name=name)
    assert [path.resolve().parent.parent for path in space.paths("data")] == [space.folder.resolve()]
    space.close()
    assert list(space.folder.parent.iterdir()) == []


def test_the_order_of_dates_is_asked_for_each_file(space):
    dated = "Date,Size,Result\n03/04/2024,25,pos\n05/06/2024,25,neg\n"
    assert "date_order" in give(space, dated).errors
    space.choose({"date_order": "dmy"})
    assert not review(space).errors
    assert "date_order" in give(space, dated).errors


def test_blank_cts_are_asked_about(space):
    assert "ct_cutoff" in give(space, "Size,Ct\n25,22.5\n25,\n25,31.2\n").needs
    space.choose({"ct_cutoff": "38"})
    assert list(review(space).errors) == ["blank"]


def test_results_coded_one_and_two_are_both_asked_about():
    assert unknown_words(["1", "2"]) == ["1", "2"]
    assert unknown_words(["0", "1", "ND", "Pending"]) == ["ND"]


def test_a_column_is_not_both_a_stratum_and_a_place(space):
    give(space, POOLS)
    space.choose({"by": ("Site",), "place1": "Site"})
    assert list(review(space).needs) == ["place1"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_example_makes_a_plan(space, question):
    space.use_example(question)
    found = review(space)
    assert not found.errors | found.needs
    assert make_plan(found.options).options["analysis"] == question


def test_an_examples_threshold_is_not_applied_to_the_users_file(space):
    space.use_example("prev")
    review(space)
    assert "threshold" not in give(space, POOLS).options


def test_stacked_files_keep_their_names(space):
    found = stack(
        space, ("June.CSV", POOLS), ("same_size.csv", POOLS + "C,5,neg\n"), ("same_size.csv", POOLS + "D,5,neg\n")
    )
    assert [path.name for path in found.files] == ["June.CSV", "same_size.csv", "same_size (2).csv"]
    assert found.preview[1][0] == "June.CSV:2" and not found.errors


def test_a_file_is_not_counted_twice_unseen(space):
    assert says(stack(space, ("a.csv", POOLS), ("a.csv", POOLS)).errors["data"], "app.same_file", file="a.csv")
    found = stack(space, ("a.csv", POOLS), ("a (1).csv", POOLS))
    assert (
        not found.errors
        and says(found.findings, "app.identical_files")
        and "app.no_problem" not in codes(found.findings)
    )


def test_an_added_column_loses_no_choice(space):
    give(space, POOLS)
    space.choose({"where": "Site=A", "by": ["Site"], "place1": ""})
    before = review(space).options
    assert give(space, "Site,Size,Result,Note\nA,25,pos,x\nA,25,neg,x\nB,20,neg,y\n").options == before
    found = give(space, "Size,Result\n25,pos\n20,neg\n")
    assert "prepare" not in found.options and says(found.findings[0], "app.restarted")
    assert give(space, POOLS + "B,20,neg\nC,20,neg\nC,20,neg\n").options["hierarchy"] == ["Site"]


def test_removing_a_plan_keeps_the_choices(space):
    give(space, "analysis = 'prev'\nresult = 'Result'\nsize = 'Size'\nby = 'Site'\npoint = 'mean'", "plan")
    give(space, POOLS + "B,20,neg\nC,20,neg\nC,20,neg\n")
    space.remove("plan")
    found = review(space)
    assert (found.options, found.needs) == (
        {"analysis": "prev", "result": "Result", "size": "Size", "by": ["Site"]},
        {},
    )


@pytest.mark.parametrize(
    ("more", "is_asked"), [("", True), ("by = 'Virus'", False), ("[prepare]\nwhere = 'Virus=WNV'", False)]
)
def test_a_plan_does_not_add_a_new_files_pathogens_together(space, more, is_asked):
    give(space, f"analysis = 'prev'\nresult = 'Result'\nsize = 'Size'\n{more}", "plan")
    rows = "".join(f"P{pool},{virus},{20 + pool},neg\n" for pool in range(8) for virus in ("WNV", "SLEV"))
    assert ("target" in give(space, f"Pool ID,Virus,Size,Result\n{rows}").needs) == is_asked
    space.choose({"pathogen": ""})
    assert not review(space).needs


def test_pathogens_that_a_plan_keeps_apart_are_asked_about_for_a_regression(space):
    give(space, "analysis = 'prev'\nresult = 'Result'\nsize = 'Size'\nby = 'Virus'", "plan")
    rows = "".join(f"P{pool},{virus},{20 + pool},neg\n" for pool in range(8) for virus in ("WNV", "SLEV"))
    assert "target" not in give(space, f"Pool ID,Virus,Size,Result\n{rows}").needs
    space.choose({"question": "fit"})
    assert "target" in review(space).needs


def test_a_file_is_shown_after_the_example_that_needs_none(space):
    space.use_example("design")
    assert give(space, POOLS).preview


@pytest.mark.parametrize(("year", "week"), [("Season Year", "Week"), ("A", "B")])
def test_the_weekly_question_takes_its_weeks_from_the_time_role(space, tmp_path, year, week):
    space.choose({"question": "index"})
    give(space, (FAULTS / "season_year.csv").read_text().replace("Season Year,Week", f"{year},{week}"))
    space.choose({"trap_night": [year, week, "Trap"]})
    if week == "B":
        assert list(review(space).needs) == ["calendar"]
        space.choose({"time1": year, "time2": week})
    found = review(space)
    assert not found.errors | found.needs and found.options["by"] == [year, week]
    assert says(found.findings, "roles.time", columns=[year, week])
    run_plan(make_plan(found.options), found.files).write_folder(tmp_path / "out")
    assert "week 31 of 2024" in (tmp_path / "out" / REPORT).read_text(encoding="utf-8")


def test_declared_roles_go_to_the_plan_and_come_back_from_it(space):
    give(space, "Tube,Visit,Germ,Size,Result\na,1,X,25,pos\na,1,Y,25,neg\nb,2,X,20,neg\nb,2,Y,20,neg\n")
    space.choose({"pathogen": "Germ", "time1": "Visit", "pool_key": ["Tube"]})
    for target in ("X", EACH):
        space.choose({"target": target})
        found = review(space)
        assert found.options["prepare"].items() >= {"pathogen": "Germ", "time": ["Visit"], "pool_key": ["Tube"]}.items()
        assert codes(found.findings).count("roles.declared") == 3 and not found.errors | found.needs
        restored = to_choices(found.options)
        assert restored["target"] == target and to_options(restored)[0] == found.options


def test_a_new_option_with_a_label_has_a_control_with_no_edit_to_the_app():
    script = """
from pooltest_bayes.messages.catalogue import read_part
read_part("labels").update(point="Estimate", draws="Draws")
from pooltest_bayes.app.form import controls, layout, options, restoring
page = str(layout.page())
assert page.count('data-field="point"') == page.count('data-field="draws"') == 1
choices = controls.DEFAULTS | {"point": "mean", "draws": "200"}
assert options.to_options(choices)[0] == {"analysis": "prev", "point": "mean"}  # draws need places
plan = options.to_options(choices | {"place1": "Site"})[0]
assert plan["draws"] == 200 and restoring.to_choices(plan).items() >= {"point": "mean", "draws": "200"}.items()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_total_with_a_known_pool_size_needs_no_count_of_pools(space):
    give(space, "Site,Flies,Positive\nA,500,2\nB,300,0\n")
    space.choose({"kind": "pools", "result": "Positive", "total": "Flies", "size": SAME, "same_size": "100"})
    found = review(space)
    assert not found.errors | found.needs
    (row,) = run_plan(make_plan(found.options), found.files).tables["prevalence"].itertuples()
    assert (row.n_pools, row.n_positive, row.n_specimens) == (8, 2, 800)
