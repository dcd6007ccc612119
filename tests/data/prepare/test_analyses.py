"""Prepared tables and fixed sizes, through the analyses and their reports."""

from pathlib import Path

import pandas as pd
import pytest
from said import refused, says, warned
from shared_data import shared_csv
from surveys import checked_pools, small_survey, specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.data.files.reading import ReadOptions, read_numbered
from pooltest_bayes.data.prepare.options import roles_after
from pooltest_bayes.data.record.history import steps_taken
from pooltest_bayes.strata.record import read_record

FILES = Path(__file__).parents[2] / "fixtures" / "files"


def prevalence(name, steps, **columns):
    table = ptb.prepare(read_numbered(FILES / name, ReadOptions()), **steps)
    given = {key: steps[key] for key in ("result", "n_pools") if key in steps}
    return ptb.pool_prev(table, **given | columns | roles_after(**steps)).iloc[0]


def test_totals():
    row = prevalence("totals.csv", {"result": "num_positive", "n_pools": "num_pools", "total": "num_mosquitoes"})
    assert 1000 * row["freq_estimate"] == pytest.approx(2.16, abs=0.005)


@pytest.mark.parametrize("pools", [{"n_pools": "nbr_pool"}, {"n_negative": "pools_neg"}])
def test_a_constant_size(pools):
    row = prevalence("constant_size.csv", {"result": "pools_pos"} | pools, size=100)
    assert row[["n_positive", "n_pools", "n_specimens"]].tolist() == [3, 80, 8000]


def test_split_rows_do_not_double_the_trap_nights():
    table = pd.DataFrame({"Species": ["a"], "Positive": 1, "Pools": 4, "All": 101, "Nights": 2})
    made = ptb.prepare(table, result="Positive", n_pools="Pools", total="All")
    columns = {"result": "Positive", "n_pools": "Pools", "size": "Size", "species": "Species", "trap_nights": "Nights"}
    with refused("index.split_nights", ptb.DataError):
        ptb.vector_index(made, **columns)


def test_undetermined_cts():
    row = prevalence("ct_undetermined.csv", {"result": "ct", "ct_cutoff": 38}, size="size")
    assert row[["n_positive", "n_pools"]].tolist() == [2, 6]


def test_an_unknown_word():
    with warned("common.few", ptb.DataWarning, items=[4]):
        row = prevalence("unknown_word.csv", {"result": "Result", "ignore": "Unknown"}, size="Size")
    assert row[["n_positive", "n_pools"]].tolist() == [1, 3]


def test_hendra_has_a_way_past_its_empty_positive_pools():
    table = shared_csv("field/bat_hendra.csv")
    steps = {"result": "ct_hev", "ct_cutoff": 40, "blank": "untested"}
    with pytest.raises(ptb.DataError, match="nbff_over_sheet>0"):
        checked_pools(ptb.prepare(table, **steps), result="Result", size="nbff_over_sheet")
    made = ptb.prepare(table, where="nbff_over_sheet>0", **steps)
    positive, kept = (table["ct_hev"] > 0) & (table["ct_hev"] <= 40), table["nbff_over_sheet"] > 0
    assert made["Result"].sum() == positive[kept].sum()
    assert says(steps_taken(made)[0], "prepare.positives_removed", n=positive[~kept].sum())


def test_a_number_is_a_size_unless_it_names_a_column():
    table = pd.DataFrame({"Result": [0, 1], 7: [3, 4]})
    assert checked_pools(table, result="Result", size=7).size.tolist() == [3, 4]
    assert checked_pools(table, result="Result", size=8).size.tolist() == [8, 8]
    for size in (0, -1, 2.5, float("nan"), 10**7):
        with pytest.raises(ptb.PoolTestError, match="whole number from 1"):
            checked_pools(table, result="Result", size=size)


def test_records_and_reports_carry_the_steps(tmp_path):
    table = ptb.prepare(small_survey(), where="Region=A,B")
    (step,) = steps_taken(table)
    strata = ptb.pool_prev(table, result=["Result"], size=10)
    assert (tuple(read_record(strata).steps), read_record(strata).method.size) == ((step,), 10)
    assert step in str(ptb.pool_reg("Result ~ 1", table, size=10))
    for result in (strata, ptb.decide(table, result="Result", size=10, rule="onchocerciasis")):
        ptb.report(result, tmp_path / "report.html")
        assert step in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_saved_fit_keeps_its_steps_and_the_rows_of_its_files(tmp_path):
    survey = small_survey()
    other = survey.assign(Size=survey["Size"] + 100, Result=survey["Result"].mask(survey.index == 4))
    table = ptb.prepare({"a.csv": survey, "b.csv": other})
    with warned("common.few", ptb.DataWarning, items=["b.csv:4"]):
        unsampled_fit(specification("Result ~ Region", table, size=10)).save(tmp_path / "fit.nc")
    pools = ptb.load(tmp_path / "fit.nc").pools
    assert (pools.steps, pools.left_out[0].rows, set(pools.size)) == (steps_taken(table), ("b.csv:4",), {10})
