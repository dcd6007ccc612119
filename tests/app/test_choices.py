"""The page's logic, without a browser."""

from pathlib import Path

import pytest

from pooltest_bayes.app import numbers
from pooltest_bayes.app.controls import CONTROLS, DEFAULTS, EACH, OWN, SAME, ChoiceError
from pooltest_bayes.app.examples import EXAMPLES
from pooltest_bayes.app.formula import build_formula
from pooltest_bayes.app.inspection import unknown_words
from pooltest_bayes.app.messages import control_for, reword
from pooltest_bayes.app.options import to_options
from pooltest_bayes.app.restoring import load_plan, to_choices, unseen, with_plan
from pooltest_bayes.app.review import review
from pooltest_bayes.app.workspace import Workspace
from pooltest_bayes.data.files.findings import option
from pooltest_bayes.decisions.rules import RULES
from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.plans.plan import make_plan

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
BASIC = DEFAULTS | {"result": "Result", "size": "Size"}
POOLS = "Site,Size,Result\nA,25,pos\nA,25,neg\nB,20,neg\n"


@pytest.fixture
def space(tmp_path):
    (tmp_path / "page").mkdir()
    return Workspace(tmp_path / "page")


def give(space, text, key="data", name="pools.csv"):
    (source := space.folder.parent / "upload").write_text(text, encoding="utf-8")
    space.take(key, [(name, source)])
    return review(space)


@pytest.mark.parametrize(("text", "share"), [("0.07", 0.0007), ("0,5", 0.005), ("1 %", 0.01), ("0,125", 0.00125)])
def test_a_percentage_is_exactly_the_proportion(text, share):
    assert numbers.proportion("threshold", text) == share
    assert numbers.proportion("threshold", numbers.as_percentage(share)) == share


@pytest.mark.parametrize(
    ("control", "text"),
    [("threshold", text) for text in ("1,000", "nan", "-1", "0", "100", "1_0")] + [("sensitivity", "0.95")],
)
def test_a_doubtful_number_is_refused(control, text):
    with pytest.raises(ChoiceError):
        numbers.proportion(control, text)


def test_the_rules_labels_give_their_thresholds():
    for name, rule in RULES.items():
        assert CONTROLS["rule"].options[name].endswith(f"under {numbers.as_percentage(rule.threshold)}%")


def test_a_hidden_control_has_no_part_in_the_plan():
    options, errors = to_options(BASIC | {"ct_cutoff": "x", "rule": OWN, "index_threshold": "2", "same_size": "9"})
    assert (options, errors) == ({"analysis": "prev", "result": "Result", "size": "Size"}, {})


def test_steps_and_words():
    words = {"word:ND": "negative", "word:lost": "ignore", "size": SAME, "same_size": "50"}
    kept = {"pathogen": "Virus", "target": "WNV", "keep": "Place", "keep_values": ["Ely, north", "Ely"]}
    options = to_options(BASIC | words | kept)[0]
    assert (options["size"], options["negative"]) == (50, ["ND"])
    assert options["prepare"] == {"ignore": ["lost"], "where": ['Virus="WNV"', 'Place="Ely, north","Ely"']}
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
    assert "Choose that file here" in found.errors[key] and "Weight" not in found.preview[0]


def test_an_uploads_name_is_never_a_path(space):
    give(space, POOLS, name="../../escape.csv")
    assert [path.name for path in space.paths("data")] == ["pools-1.csv"]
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
    assert "or “Not tested”" in review(space).errors["blank"]


def test_results_coded_one_and_two_are_both_asked_about():
    assert unknown_words(["1", "2"]) == ["1", "2"]
    assert unknown_words(["0", "1", "ND", "Pending"]) == ["ND"]


def test_a_column_is_not_both_a_stratum_and_a_place(space):
    give(space, POOLS)
    space.choose({"by": ("Site",), "place1": "Site"})
    assert list(review(space).needs) == ["place1"]


@pytest.mark.parametrize("question", EXAMPLES)
def test_each_example_makes_a_plan(space, question):
    space.use_example(question)
    found = review(space)
    assert not found.errors | found.needs
    assert make_plan(found.options).options["analysis"] == question


def test_an_examples_threshold_is_not_applied_to_the_users_file(space):
    space.use_example("prev")
    review(space)
    assert "threshold" not in give(space, POOLS).options


def test_messages_use_the_pages_labels():
    message = f"In /kept/pools-1.csv, 'n_pools' is unclear. Set {option('header_row', 1)}, or give --ct-cutoff."
    assert reword(message, {"/kept/pools-1.csv": "same_size.csv"}) == (
        "In same_size.csv, 'n_pools' is unclear. Set “Row of the column names”, or give “Highest Ct that is positive”."
    )
    assert control_for(message, BASIC, CONTROLS) == "header_row"
    assert control_for("Column 'Size' has -3 in row 4.", BASIC, CONTROLS) == "size"
    assert control_for("Out of memory.", BASIC, CONTROLS) == "run"


def test_a_word_among_the_cts_is_reported_beside_the_result(space):
    give(space, "Size,Ct\n25,22.5\n25,ND\n25,31.2\n")
    space.choose({"ct_cutoff": "38"})
    assert "“Words that mean no result”" in review(space).errors["result"]
    space.choose({"ignore": "ND"})
    assert not review(space).errors
