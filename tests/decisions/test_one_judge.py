"""Every route gives the same verdict, and nothing that is done to a table can turn it into "below"."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import read_result, row_flags, row_notes, with_worded_notes
from pooltest_bayes.decisions.verdicts import WITHHELD, judge, verdicts
from pooltest_bayes.messages.catalogue import all_entries
from pooltest_bayes.messages.message import Message, Voice, speaking

COLUMNS = {"result": "y", "size": "s", "n_pools": "n"}
ONE_FULL_SITE = pd.DataFrame({"Site": range(60), "s": 25, "n": 5, "y": [5] + [0] * 59})
NEGATIVE = pd.DataFrame({"R": ["A"], "s": 100, "n": 60, "y": 0})
REGIONS = pd.DataFrame({"R": list("ABC"), "s": 20, "n": 100, "y": [0, 3, 40]})
RELEASED = Path(__file__).parents[1] / "release" / "stored-0.2.0"


def tags(result, folder, **options):
    page = ptb.report(result, folder / "report.html", **options).read_text(encoding="utf-8")
    return set(re.findall(r'class="(?:tag|decision) (Below|Above|Unclear)', page))


def marks(table, threshold):
    legend = ptb.plot_prevalence(table, threshold=threshold).legends[0]
    return {text.get_text().split()[0] for text in legend.get_texts()} - {"Threshold,"}


def verdicts_of(estimates, threshold):
    return judge(estimates, threshold)[1].tolist()


def without_record(table):
    return pd.DataFrame(table.to_dict("list"))


@pytest.fixture(scope="module")
def leaning_average():
    strata = ptb.pool_prev(pd.DataFrame({"V": [0, 1], "s": 10, "n": [5, 100], "y": [5, 1]}), **COLUMNS, by="V")
    with warned("flags.saturated"):
        return ptb.overall_prevalence(strata, weights={0: 1, 1: 99}, threshold=0.05)


@pytest.fixture(scope="module")
def decision():
    pools = pd.DataFrame({"Site": range(3), "s": 100, "n": 40, "y": 0})
    return ptb.decide(pools, **COLUMNS, rule="onchocerciasis", hierarchy="Site")


def test_an_all_positive_site_leaves_the_wider_area_unclear_on_every_route(tmp_path):
    decided = ptb.decide(ONE_FULL_SITE, **COLUMNS, rule=ptb.Rule(0.05), hierarchy="Site")
    table = ptb.hier_pool_prev(ONE_FULL_SITE, **COLUMNS, hierarchy="Site", priors="field", threshold=0.05)
    assert table.upper[0] == decided.area_upper[0] < 0.05  # so the flag alone withholds the verdict
    assert decided.area_verdict[0] == "unclear"
    assert tags(table, tmp_path) == marks(table, 0.05) == {"Unclear"}
    assert tags(table.drop(columns="note"), tmp_path) == {"Unclear"}
    with warned("compare.on_full_places"):
        average = ptb.overall_prevalence(table, weights="n_pools")
    assert average.upper[0] < 0.2 and verdicts_of(average, 0.2) == ["unclear"]


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
@pytest.mark.parametrize("estimand", ["mean", "surveyed"])
def test_an_all_positive_site_leaves_a_regression_unclear(estimand):
    pools = ONE_FULL_SITE.assign(y=[5, 1, 1, 1] + [0] * 56)
    fit = ptb.pool_reg_bayes("y ~ (1 | Site)", pools, size="s", n_pools="n", priors="field", seed=1)
    table = ptb.get_prevalence(fit, estimand=estimand, threshold=0.05)["population"]
    assert says(row_flags(table), "flags.on_full_places")
    assert table.upper[0] < 0.05 and verdicts_of(table, 0.05) == ["unclear"]


def test_a_renamed_key_cannot_borrow_the_probability_of_another_threshold():
    table = ptb.pool_prev(NEGATIVE, **COLUMNS, by="R", threshold=0.01)
    assert table.upper[0] < 0.00035 and marks(table, 0.00035) == {"Unclear"}  # the limit is one-sided
    with refused("record.lost_column", column="R"):
        ptb.plot_prevalence(table.rename(columns={"R": "Region"}), threshold=0.00035)
    with warned("flags.no_record"):
        assert marks(without_record(table), 0.00035) == {"Unclear"}


def test_dropping_the_note_of_an_average_changes_no_verdict(leaning_average):
    assert leaning_average.upper[0] < 0.05 and leaning_average.prob_below[0] > 0.975
    for table in (leaning_average, leaning_average.drop(columns="note"), leaning_average.assign(note="")):
        assert marks(table, 0.05) == {"Unclear"}
    with warned("flags.no_record"):
        assert marks(without_record(leaning_average), 0.05) == {"Unclear"}


@pytest.mark.parametrize(
    ("column", "value"),
    [("upper", 1e-5), ("area_verdict", "below"), ("verdict", "above"), ("tipping_sd", 4.5), ("n_pools", 9)],
)
def test_an_edited_decision_is_refused(decision, column, value, tmp_path):
    with refused("record.edited", column=column):
        ptb.report(decision.assign(**{column: value}), tmp_path / "report.html")


def test_a_decision_may_lose_its_note_and_gain_a_column(decision, tmp_path):
    whole = ptb.report(decision, tmp_path / "a.html").read_text(encoding="utf-8")
    bare = ptb.report(decision.drop(columns="note").assign(Checked=True), tmp_path / "b.html").read_text("utf-8")
    assert decision.note[0] and all("rests on the prior" in page for page in (whole, bare))


def test_strata_may_be_filtered_sorted_trimmed_retyped_and_saved(tmp_path):
    table = ptb.pool_prev(REGIONS, **COLUMNS, by="R")
    assert verdicts_of(table, 0.002) == ["below", "unclear", "above"]
    table.to_parquet(tmp_path / "strata.parquet")
    for same in (
        pd.read_parquet(tmp_path / "strata.parquet"),
        table[["R", "estimate", "lower", "upper"]],
        table.assign(People=7).astype({"n_pools": float, "R": "category"}),
    ):
        assert verdicts_of(same.iloc[[2, 0]], 0.002) == ["above", "below"]
    with refused("record.edited_row", column="upper", label='["B"]'):
        judge(table.assign(upper=table.upper.mask(table.R == "B", 0.001)), 0.002)
    with refused("record.unknown_row", label='["Z"]'):
        judge(table.assign(R=list("ABZ")), 0.002)


def test_a_regressions_table_may_be_relabelled_but_not_edited():
    fit = ptb.pool_reg("y ~ R", REGIONS.assign(y=[1, 3, 40]), size="s", n_pools="n")
    table = ptb.get_prevalence(fit, threshold=0.01)["population"]
    relabelled = table.assign(R=["North", "East", "West"]).rename(columns={"R": "Region"})
    assert verdicts_of(relabelled, 0.01) == verdicts_of(table, 0.01) == ["below", "below", "above"]
    with refused("record.edited_row", column="upper"):
        judge(table.assign(upper=table.upper / 2), 0.01)


def test_a_table_made_by_hand_is_judged_by_its_limits_alone():
    table = pd.DataFrame({"estimate": [0.1, 0.2, 0], "lower": [0.05, 0.1, 0], "upper": [0.2, 0.4, 0.2]})
    assert verdicts_of(table.assign(prob_below=1.0), 0.3) == ["below", "unclear", "unclear"]


def test_an_index_that_leaves_out_a_species_is_not_plotted_as_below():
    pools = pd.DataFrame({"Species": ["a", "b"], "s": 10, "n": 50, "y": [1, np.nan]})
    with pytest.warns(ptb.DataWarning):
        index = ptb.vector_index(pools, **COLUMNS, species="Species", trap_nights=10, threshold=5)
    assert index.upper[0] < 5 and index.verdict.tolist() == verdicts_of(index, 5) == ["unclear"]


def test_flags_withhold_verdicts_as_their_table_says():
    assert set(WITHHELD) <= set(all_entries())
    table = pd.DataFrame({"lower": [0.1, 0.6], "upper": [0.2, 0.7]})
    for flag, expected in [
        (Message("flags.on_sds"), ["below", "above"]),
        (Message("flags.saturated"), ["unclear", "above"]),
        (Message("flags.one_night"), ["unclear", "unclear"]),
        (Message("flags.doubt", reason="any"), ["", ""]),
    ]:
        assert verdicts(table, 0.5, 0.95, [[flag]] * 2).tolist() == expected


def test_notes_are_worded_by_each_front_end(leaning_average):
    assert row_notes(leaning_average) == leaning_average.note.tolist()
    with speaking(Voice("command", lambda name, _: f"<{name}>")):
        assert "<pool_reg_bayes>" in with_worded_notes(leaning_average).note[0]
    assert "<" not in leaning_average.note[0]


def test_the_note_of_a_released_table_becomes_its_flags(leaning_average):
    table = without_record(leaning_average)
    table.attrs = {"pooltest_basis": json.dumps({"level": 0.95, "threshold": 0.05, "doubtful": False, "two_sided": []})}
    assert read_result(table).threshold == 0.05 and says(row_flags(table), "flags.saturated")
    assert verdicts_of(table, 0.05) == ["unclear"]


@pytest.mark.parametrize(("name", "column"), [("strata-plain", "n_positive"), ("decision", "n_specimens")])
def test_an_edit_that_the_release_noticed_is_still_refused(name, column):
    table = pd.read_parquet(RELEASED / f"{name}.parquet")
    assert read_result(table.iloc[:1]).n_rows == len(table)
    with refused("record.edited_row", column=column):
        read_result(table.assign(**{column: table[column] + 1}))
