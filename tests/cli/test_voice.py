"""The command uses its own names for options and functions. Here the words are the point."""

import re
from pathlib import Path

import pandas as pd
import pytest
from surveys import small_survey
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes import cli
from pooltest_bayes.cli.signature import flag_names
from pooltest_bayes.cli.voice import FUNCTIONS, RENAMED
from pooltest_bayes.messages.catalogue import all_entries, read_part
from pooltest_bayes.messages.message import Message, option, speaking, word
from pooltest_bayes.plans.declared import OPTIONS

PREV = "prev pools.csv --result Result --size Size"
# Messages that only a call from Python can meet: whole parts of the catalogue, and single entries.
OUT_OF_REACH = (
    *("exposure.", "extended."),
    *("compare.at_for_strata", "compare.too_few_fits", "compare.from_pymc", "compare.repeated_rows"),
    *("design.sites_not_multiple", "design.areas_need_both", "design.area_correlation_too_large"),
    *("polygons.needless_system", "polygons.not_points", "record.not_strata", "strata.quadrature_all_levels"),
    *("prevalence.not_a_fit", "prevalence.bad_newdata", "prevalence.by_with_newdata"),
    "prevalence.weight_without_population",
)


@pytest.fixture
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_survey().to_csv("pools.csv", index=False)


@pytest.mark.parametrize(
    ("command", "name", "value", "expected"),
    [
        ("prev", "average_by", None, "--average-by"),
        ("prev", "by", ["Season Year", "Week"], '--by "Season Year" Week'),
        ("prev", "between", None, "--compare"),
        ("prev", "pool_reg_bayes", None, "pooltest fit"),
        ("decide", "on", None, "--on"),
        ("decide", "on", "estimate", "--act-on estimate"),
        ("fit", "target_accept", "0.99", "target_accept = 0.99 (in a plan)"),
        ("prev", "method", "sampler", 'method = "sampler" (in a plan)'),
        ("design", "method", "simulate", "--method simulate"),
        ("run", "priors", "field", 'priors = "field"'),
        ("run", "ct_cutoff", 38, "--ct-cutoff 38"),
    ],
)
def test_names(command, name, value, expected):
    assert word(option(name, value), cli.voice_of(command)) == expected


def test_the_users_own_words_are_kept():
    message = Message("command.column_exists", column="n_pools must use pool_reg_bayes, seed=1")
    assert "n_pools must use pool_reg_bayes, seed=1" in word(message, cli.voice_of("assign"))


def test_an_average_without_weights_names_flags(survey):
    shown = pooltest(*f"{PREV} --by Region Year --average-by Year".split(), status=1)
    assert "--average-by applies only with --weights" in shown.err


def test_the_columns_to_keep_apart_in_an_average_have_their_own_flag(survey):
    shown = pooltest(*f"{PREV} --by Region Year --weights A=7 B=2 C=1".split(), status=1)
    assert "--average-by" in shown.err and " --by" not in shown.err


def test_notes_name_commands_wherever_they_are_shown(survey):
    pools = small_survey()
    pools.assign(Result=pools.Result.mask(pools.Site == pools.Site[0], 1)).to_csv("pools.csv", index=False)
    command = f"{PREV} --by Site --weights n_specimens".split()
    shown = [pooltest(*command, "--format", format).out for format in ("csv", "json")]
    shown.append(pooltest(*command, "--out", "a.html", "a.xlsx").out)
    shown += [
        Path("a.html").read_text(encoding="utf-8"),
        pd.read_excel("a.xlsx", "average", engine="calamine").to_csv(),
    ]
    for text in shown:
        assert "pooltest fit" in " ".join(text.split()) and "pool_reg_bayes" not in text


def test_every_name_that_the_command_can_say_is_one_that_it_has():
    known = {*FUNCTIONS, *RENAMED, *(each.name for options in OPTIONS.values() for each in options)}
    known |= {flag for command in cli.COMMANDS for flag in flag_names(command)}
    entries = all_entries()
    unknown = {
        code: names
        for code, entry in entries.items()
        if not code.endswith("@app") and f"{code}@command" not in entries and not code.startswith(OUT_OF_REACH)
        if (names := set(re.findall(r"\{@(\w+)", str(entry))) - known)
    }
    assert unknown == {}


def test_each_function_is_named_by_a_real_command():
    commands = {command.name: command for command in cli.COMMANDS}
    for function, said in FUNCTIONS.items():
        _, name, *flags = said.split()
        assert hasattr(ptb, function) or hasattr(ptb.design, function)
        assert {flag.removeprefix("--") for flag in flags} <= flag_names(commands[name])


@pytest.mark.parametrize("command", [command.name for command in cli.COMMANDS])
def test_help_lists_every_flag_with_a_sentence(command):
    shown = pooltest(command, "--help").out
    for argument in cli.app[command].assemble_argument_collection():
        assert argument.name in shown or argument.index is not None
        assert re.fullmatch(r"[A-Z]\S* .+ .+\.", argument.parameter.help), argument.name


def test_all_help_is_for_a_real_argument():
    names = {
        f"{prefix}{argument.field_info.name}"
        for command in cli.COMMANDS
        for argument in cli.app[command.name].assemble_argument_collection()
        for prefix in ("", f"{command.name}_")
    }
    assert {key.partition("@")[0] for key in read_part("help")} - names == {"only_with", "not_with", "default"}


def test_a_value_that_starts_with_a_dash_is_joined_to_its_flag():
    with speaking(cli.voice_of("prev")):
        assert word(option("negative", "-")) == "--negative=-"
