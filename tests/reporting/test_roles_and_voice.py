"""A report takes the columns' meanings from their roles, and its words from the voice that is speaking."""

import numpy as np
import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import read_result, row_notes
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.data.roles.roles import Roles
from pooltest_bayes.messages import message
from pooltest_bayes.messages.message import Message, Voice, speaking
from pooltest_bayes.reporting.pages.maps.sites import estimate_map
from pooltest_bayes.reporting.pages.prevalence.answer import Wording
from pooltest_bayes.reporting.pages.prevalence.text import strata_text

COLUMNS = {"result": "Result", "size": "Size"}
SITE = np.repeat(np.arange(4), 8)
POOLS = pd.DataFrame({"Site": SITE, "Year": np.tile([2021, 2022], 16), "Size": 10}).assign(
    Result=(np.arange(32) % 8 < 3 * SITE) * 1, lon=30 + SITE / 10, lat=-5 + SITE % 2 / 10
)
ANALYSES = {
    "strata": lambda: ptb.pool_prev(POOLS, by="Site", **COLUMNS),
    "decision": lambda: ptb.decide(POOLS, by="Site", rule="onchocerciasis", **COLUMNS),
    "regression": lambda: ptb.pool_reg("Result ~ Year", POOLS, size="Size"),
}


@pytest.fixture
def shouting(monkeypatch):
    """A front end that puts a mark before every entry of the catalogue."""
    template = message._template
    monkeypatch.setattr(message, "_template", lambda *args: "¡" * (args[2].front_end == "loud") + template(*args))
    return Voice("loud")


@pytest.mark.parametrize("analysis", ANALYSES)
def test_each_report_shows_the_roles(analysis, tmp_path):
    page = ptb.report(ANALYSES[analysis](), tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count(roles_of(POOLS).describe()[0]) == 1


def test_a_time_with_the_name_of_a_place_gets_panels():
    keys = ["Site", "Trap round"]
    table = ptb.pool_prev(POOLS.rename(columns={"Year": keys[1]}), by=keys, **COLUMNS)
    drawn = estimate_map(table, keys, None, Wording(None, 0.95, 100), Roles(places=("Site",), time=(keys[1],)))
    assert [len(panel.marks) for panel in drawn.panels] == [4, 4]


def test_rows_that_are_times_are_not_drawn_as_places(tmp_path):
    pools = POOLS.assign(Week=30 + SITE)  # a team that moves on each week
    page = ptb.report(ptb.pool_prev(pools, by="Week", **COLUMNS), tmp_path / "r.html").read_text(encoding="utf-8")
    assert Message("maps.observed_heading") in page and Message("maps.heading", columns=["Week"]) not in page


def test_notes_are_in_the_voice_that_is_speaking(shouting, tmp_path):
    table = ANALYSES["strata"]()
    note = message.word(row_notes(table)[3], shouting)
    assert read_result(table).flags[3] and note.startswith("¡")
    with speaking(shouting):
        for name in ("t.csv", "t.geojson"):
            assert note in ptb.write_tables(table, tmp_path / name).read_text(encoding="utf-8")
        assert pd.read_excel(ptb.write_tables(table, tmp_path / "t.xlsx"), engine="calamine")["note"][3] == note
        assert note in strata_text(table, {}, 100)
        assert note in ptb.report(table, tmp_path / "r.html").read_text(encoding="utf-8")


def test_python_exports_the_notes_that_a_user_wrote(tmp_path):
    table = ANALYSES["strata"]().assign(note="mine")
    assert set(pd.read_csv(ptb.write_tables(table, tmp_path / "t.csv"))["note"]) == {"mine"}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_the_verdicts_on_a_page_keep_their_colours_in_other_words(analysis, shouting, tmp_path):
    def tags():
        options = {} if analysis == "decision" else {"threshold": 0.05}
        page = ptb.report(ANALYSES[analysis](), tmp_path / "r.html", **options).read_text(encoding="utf-8")
        return [part.partition('"')[0] for part in page.split('class="tag ')[1:]]

    usual = tags()
    with speaking(shouting):
        assert usual and tags() == usual
