"""The declared options agree with the functions that take them."""

import inspect
from dataclasses import fields

import pytest
from said import refused

import pooltest_bayes as ptb
from pooltest_bayes.data.files.reading import ReadOptions
from pooltest_bayes.plans.declared import DECIDE, FIT, INDEX, OPTIONS, PREV, READING, declared
from pooltest_bayes.plans.functions import function_for
from pooltest_bayes.plans.plan import make_plan

ONLY_IN_PYTHON = {"data", "table", "progress", "executor", "compress", "standardise", "all_levels"}
PLAN = {"analysis": PREV, "result": "R", "size": 5}


def assert_agree(options, function):
    parameters = inspect.signature(function).parameters
    assert {each.name for each in options} == parameters.keys() - ONLY_IN_PYTHON
    for each in options:  # where the function's default is None, it chooses the declared one later
        assert each.default is None or parameters[each.name].default in (each.default, None), each.name


@pytest.mark.parametrize(
    ("analysis", "given"),
    [(FIT, {}), (PREV, {}), (PREV, {"hierarchy": "Site"}), (DECIDE, {"hierarchy": "Site"}), (INDEX, {})],
)
def test_each_argument_of_an_analysis_is_declared_with_its_default(analysis, given):
    options = [each for each in OPTIONS[analysis] if each.goes == "analysis" and each.applies(given)]
    if analysis == PREV and not given:
        options.remove(declared(PREV)["hierarchy"])
    assert_agree(options, function_for({"analysis": analysis} | given))


def test_so_are_those_of_reading_preparing_and_rules():
    assert [each.name for each in READING] == [field.name for field in fields(ReadOptions)]
    assert_agree(declared(PREV, "prepare").values(), ptb.prepare)
    assert_agree(declared(DECIDE, "rule").values(), ptb.Rule)


@pytest.mark.parametrize("analysis", OPTIONS)
def test_no_flag_is_declared_twice(analysis):
    flags = [each.key for each in OPTIONS[analysis] if each.has_flag]
    assert len(flags) == len(set(flags))


@pytest.mark.parametrize(
    ("extra", "code", "named"),
    [
        ({"average_by": "Year"}, "plans.only_with", ["average_by", "weights"]),
        ({"priors": "field"}, "plans.only_with", ["priors", "hierarchy"]),
        ({"hierarchy": "Site", "estimator": "mir"}, "plans.not_with", ["estimator", "hierarchy"]),
        ({"prepare": {"time": 2024}}, "plans.not_text_or_list", ["time"]),
        ({"analysis": INDEX}, "plans.needs_option", ["species"]),
        ({"analysis": DECIDE, "rule": {"level": 0.9}}, "plans.rule_needs_threshold", ["threshold"]),
    ],
)
def test_a_refusal_names_the_options(extra, code, named):
    with refused(code) as caught:
        make_plan(PLAN | extra)
    assert caught.value.message.options == named


def test_a_harmless_option_is_dropped_where_it_does_not_apply():
    assert "seed" not in make_plan(PLAN | {"seed": 1}).options
    assert make_plan(PLAN | {"seed": 1, "hierarchy": "Site"}).options["seed"] == 1
