"""The app calls options by its controls' labels, and puts each error beside the right control."""

import re

import pandas as pd
import pytest
from said import says
from uploads import POOLS, give, stack

from pooltest_bayes.app.form import layout
from pooltest_bayes.app.form.controls import CONTROLS, DEFAULTS, QUESTIONS
from pooltest_bayes.app.form.messages import app_voice, control_for, with_names
from pooltest_bayes.app.session.review import review
from pooltest_bayes.messages.catalogue import read_part
from pooltest_bayes.messages.common import sentences
from pooltest_bayes.messages.message import Message, option, speaking, word

TWO_VIRUSES = "Pool ID,Virus,Size,Result\n" + "".join(
    f"P{pool},{virus},{20 + pool},neg\n" for pool in range(8) for virus in ("WNV", "SLEV")
)


@pytest.mark.parametrize(
    ("question", "named", "words"),
    [
        ("prev", option("by"), "“Give a separate answer for each”"),
        ("prev", option("hierarchy"), "“Places sampled”"),
        ("prev", option("threshold"), "“Threshold (%, optional)”"),
        ("index", option("threshold"), "“Index at which you act (optional)”"),
        ("prev", option("blank", "untested"), "“Not tested” under “What does an empty Ct or count mean?”"),
        ("prev", option("sensitivity", 0.95), "“95” under “Sensitivity (%)”"),
        ("prev", option("kind", "ct"), "“Ct values” under “The result column holds”"),
        ("prev", option("vector_index"), "“What is this week's risk?”"),
        ("prev", option("average_by"), "the setting “average_by” of a saved plan"),
    ],
)
def test_an_option_is_called_by_its_control(question, named, words):
    assert word(named, app_voice(question)) == words


@pytest.mark.parametrize(
    ("text", "choices", "control"),
    [
        ("Size,Result\n25,pos\n-3,neg\n", {"size": "Size"}, "size"),
        ("Size,Ct\n25,22.5\n25,\n25,31.2\n", {"ct_cutoff": "38"}, "blank"),
        ("Size,Ct\n25,22.5\n25,ND\n25,31.2\n", {"ct_cutoff": "38"}, "result"),
        ("Size,Ct\n25,22.5\n25,31.2\n", {"ct_cutoff": "380"}, "ct_cutoff"),
        ("Date,Size,Result\n03/04/2024,25,pos\n05/06/2024,25,neg\n", {}, "date_order"),
        (POOLS, {"where": "Site=Z"}, "where"),
        (POOLS, {"where": "Place=A"}, "where"),
        (POOLS, {"where": "Site"}, "where"),
        (POOLS, {"calendar": "Site"}, "calendar"),
        (POOLS, {"encoding": "nonsense"}, "encoding"),
        (POOLS, {"time1": "Site", "pathogen": "Site", "place1": "", "target": "A"}, "time1"),
        # Words in the user's own names decide nothing.
        ("blank sheet threshold,Result\n25,pos\n-3,neg\n", {"size": "blank sheet threshold"}, "size"),
    ],
)
def test_an_error_is_beside_its_control_and_has_no_python_names(space, text, choices, control):
    give(space, text)
    for name, value in choices.items():
        space.choose({name: value})
    errors = review(space).errors
    assert list(errors) == [control]
    assert not re.search(r"[a-z]_[a-z]|--[a-z]|prepare|saved plan|Python", word(errors[control], app_voice()))


def test_a_word_among_the_cts_can_be_left_out_as_the_error_advises(space):
    give(space, "Size,Ct\n25,22.5\n25,ND\n25,31.2\n")
    space.choose({"ct_cutoff": "38"})
    assert review(space).errors["result"].options == ["negative", "ignore"]
    space.choose({"ignore": "ND"})
    assert not review(space).errors


def test_advice_on_pathogens_names_the_pages_controls(space):
    give(space, TWO_VIRUSES)
    space.choose({"pathogen": ""})
    (notice,) = [message for kind, message in review(space).findings if kind == "notice"]
    assert CONTROLS["by"].label in word(notice, app_voice())


def test_a_message_with_no_control_on_show_goes_beside_the_button():
    message = sentences(option("header_row"), option("seed"))
    assert control_for(message, DEFAULTS, {"seed"}) == "seed"
    assert control_for(message, DEFAULTS, {"size"}) == "run"


def test_a_file_goes_by_the_users_name_for_it(space):
    assert says(stack(space, ("May: n_pools.csv", "")).errors["data"], "files.cannot_read", path="May: n_pools.csv")
    unknown = with_names(Message("files.cannot_read", path="/kept/fit.nc", reasons=["A/B"]), {})
    assert unknown.values == {"path": "fit.nc", "reasons": ["A/B"]}


def test_every_sheet_is_offered(space, tmp_path):
    sheets = [f"Week {number}" for number in range(8)]
    with pd.ExcelWriter(path := tmp_path / "lab.xlsx") as book:
        for name in sheets:
            pd.DataFrame({"Size": 25, "Result": ["pos", "neg"]}).to_excel(book, sheet_name=name, index=False)
    space.take("data", [("lab.xlsx", path)])
    found = review(space)
    assert (list(found.errors), found.lists["sheet"]) == (["sheet"], sheets)


def test_the_page_is_worded_when_it_is_drawn(monkeypatch):
    monkeypatch.setitem(read_part("labels"), "size", "Taille du lot")
    with speaking(app_voice()):
        page = str(layout.page())
    assert "Taille du lot" in page
    assert sorted(re.findall(r'data-field="(\w+)" data-kind', page)) == sorted(CONTROLS)


def test_the_catalogue_has_words_for_these_controls_and_no_others():
    assert {*read_part("labels"), *read_part("controls")} == set(CONTROLS) >= set(read_part("hints"))
    offered = {key for control in CONTROLS.values() for key in control.fixed.values()}
    assert set(read_part("choices")) - offered == {"word_positive", "word_negative", "word_ignore"}
    assert list(CONTROLS["question"].choices) == list(QUESTIONS)
