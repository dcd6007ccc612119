"""Rows of totals never count as pools, and ordinary pools are not taken for totals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import says, warned

from pooltest_bayes import DataWarning, Rule, check_file, decide, pool_prev, prepare, read_pools, vector_index
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.pools.sums import find_sums
from pooltest_bayes.data.pools.totals import looks_like_totals
from pooltest_bayes.messages import collecting_warnings

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
COLUMNS = PoolColumns("Result", "Size")
COUNTED = {"result": "Positive", "n_pools": "Pools", "total": "Mosquitoes"}


def table(sites, sizes, results=0):
    return pd.DataFrame({"Site": sites, "Size": sizes, "Result": results})


@pytest.mark.parametrize("read", [pd.read_csv, read_pools])
def test_an_unlabelled_sum(read):
    with warned("addup.reason", DataWarning) as caught:
        assert pool_prev(read(FAULTS / "sum_row.csv"), result="Result", size="Size")["n_specimens"].tolist() == [3500]
    assert says(caught.list, "addup.to_keep")


def test_check_gives_the_row():
    problems = check_file(FAULTS / "sum_row.csv", result="Result", size="Size").problems
    assert problems.loc[problems["severity"] == "left out", "rows"].tolist() == [[37]]


@pytest.mark.parametrize("word", ["Total", "Jumla", "合計"])
@pytest.mark.parametrize("step", [1, -1])
def test_nested_subtotals(word, step):
    data = pd.read_csv(FAULTS / "subtotals.csv").replace("Total", word, regex=True)[::step]
    with warned("addup.left_out", DataWarning, n=3):
        pools = prepare(data, **COUNTED)
    assert (pools["Size"] * pools["Pools"]).sum() == 4500


@pytest.mark.parametrize("label", ["TOTAL 2024", "Somme", "Totais", "All counties", None])
def test_a_last_row(label):
    data = pd.DataFrame({"Site": ["A", "B", "C", label], "Pools": [20, 15, 10, 45], "Positive": 0})
    with warned("addup.left_out", DataWarning, n=1):
        assert prepare(data.assign(Mosquitoes=100 * data["Pools"]), **COUNTED)["Pools"].sum() == 45


@pytest.mark.parametrize("result", [2, 0, np.nan])
def test_the_result_of_a_total_is_no_error(result):
    with warned("addup.reason", DataWarning):
        pools = check_pools(table([*"AAB", None], [25, 12, 30, 67], [1, 0, 1, result]), COLUMNS)
    assert (pools.size.sum(), pools.n_positive.sum(), pools.left_out[0].rows) == (67, 2, (3,))


def test_totals_of_scattered_groups():
    data = table([*"ABABAB", "A", "B"], [10, 20, 30, 25, 15, 40, 55, 85]).assign(Trap=[*"uvwxyz", None, None])
    assert find_sums(data, ["Size"], ["Result"]).sure.tolist() == [6, 7]


def test_each_file_is_searched_before_a_filter():
    one = table([*"AAB", None], [25, 12, 30, 67])
    with warned("addup.left_out", DataWarning, n=1):
        assert prepare({"a": one, "b": table([*"BAA", None], [9, 8, 7, 24])}, where="Site!=B")["Size"].sum() == 52


def test_a_total_is_neither_a_catch_nor_a_night():
    pools = table([*"ABC"], [25, 12, 30], [1, 0, 0]).assign(Species="pipiens")
    catches = pd.DataFrame({"Site": [*"ABC", None], "Species": ["pipiens"] * 3 + [None], "Size": [40, 12, 38, 90]})
    options = {"species": "Species", "trap_night": "Site"}
    with warned("addup.left_out", DataWarning, n=1):
        index = vector_index(pools, result="Result", size="Size", catches=catches, **options)
    pd.testing.assert_frame_equal(
        index, vector_index(pools, result="Result", size="Size", catches=catches[:3], **options)
    )


@pytest.mark.parametrize(
    "data",
    [
        table([*"AAB"], [25, 25, 50]),
        table([*"AAABBB"], [25, 25, 50, 25, 25, 50]),
        table(["Oise", "Oise", "Somme", "Somme", "Somme"], [25, 25, 50, 50, 30]),
        table(["A", None, "A", "B"], [50, 50, 50, 50]),
    ],
)
def test_ordinary_pools_stay_in_silence(data):
    assert check_pools(data, COLUMNS).size.sum() == data["Size"].sum()


def test_a_doubtful_row_is_kept_with_a_warning():
    with warned("addup.doubtful", DataWarning, n=1):
        assert check_pools(table([*"AABBB"], [25, 25, 25, 25, 100]), COLUMNS).size.sum() == 200


@pytest.mark.parametrize("times", [1, 6])
def test_a_single_specimen_does_not_make_sizes_totals(times):
    assert not looks_like_totals("Flies", np.tile([25.0, 1], times), np.tile([10.0, 1], times))


@pytest.mark.parametrize("step", [1, -1])
def test_subtotals_need_no_label_and_need_not_be_the_largest_rows(step):
    counts = {"Pools": [20, 15, 35, 10, 12, 22], "Mosquitoes": [2000, 1500, 3500, 1000, 1200, 2200]}
    with warned("addup.left_out", n=2):
        pools = prepare(pd.DataFrame(counts | {"Positive": [1, 0, 1, 0, 2, 2]})[::step], **COUNTED)
    assert (pools["Pools"] * pools["Size"]).sum() == 5700


def test_whole_pools_are_not_the_totals_of_a_few_sub_pools():
    assert not len(find_sums(pd.read_csv(FAULTS / "sub_pools.csv"), ["Size"], ["Result"]).sure)


def test_a_doubtful_total_withholds_the_rule():
    pools = table("A", [40, 30, 70, 35, 45, 80, 20, 25, 45] * 5)
    with warned("addup.doubtful"):
        assert decide(pools, result="Result", size="Size", rule=Rule(0.01))["verdict"].tolist() == ["unclear"]


@pytest.mark.parametrize(("above", "total"), [(35, 3400), (33, 3500)])
def test_an_unlabelled_total_that_is_out_of_date(above, total):
    pools = table(["A"] * above + [None] + ["A"] * (35 - above), [100] * above + [total] + [100] * (35 - above))
    with warned("addup.reason"):
        assert pool_prev(pools, result="Result", size="Size")["n_specimens"].tolist() == [3500]


def test_a_doubt_that_prepare_found_withholds_the_rule():
    rows = pd.DataFrame({"Site": ["A", "B", "Região"], "Pools": [12, 23, 35], "Mosquitoes": [1200, 2300, 3500]})
    with collecting_warnings() as said:
        pools = prepare(rows.assign(Positive=0), **COUNTED)
        decided = decide(pools, result="Positive", size="Size", n_pools="Pools", rule="onchocerciasis")
    assert says(said, "addup.doubtful")
    assert decided["verdict"].tolist() == ["unclear"]
