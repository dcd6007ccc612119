import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned
from shared_data import shared_csv
from surveys import checked_pools

from pooltest_bayes import DataError, DataWarning
from pooltest_bayes.data.pools.checked import LeftOut, check_pools
from pooltest_bayes.data.pools.checks import find_problems
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.problems import name_rows
from pooltest_bayes.messages.common import first_few
from pooltest_bayes.messages.message import Message


def check(results, sizes=10, columns=None, **options):
    table = pd.DataFrame({"r": results, "s": sizes, **(columns or {})})
    return checked_pools(table, result="r", size="s", **options)


@pytest.mark.parametrize(
    "pair",
    [
        (1, 0),
        (1.0, -0.0),
        (True, False),
        ("1.0", " 0"),
        ("TRUE", "False"),
        ("Positive ", "NEG"),
        ("+", "-"),
        ("+ve", "\N{MINUS SIGN}ve"),
        ("Yes", "no"),
        ("Detected", "Not_Detected"),
        ("Confirmed", "not\N{NO-BREAK SPACE}detected"),
        ("DÉTECTÉ", "non-détecté"),
        ("Positif", "Négatif"),
        ("Sí", "No detectado"),
        ("Sim", "NÃO"),
        (True, "neg"),
    ],
)
@pytest.mark.parametrize("dtype", [None, object, "category", "string"])
def test_spellings(pair, dtype):
    assert check(pd.Series(pair, dtype=dtype)).n_positive.tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["boolean", "Int8", "Float64", "bool[pyarrow]", "int64[pyarrow]"])
def test_nullable_results(dtype):
    with warned("pools.left_out", DataWarning, n=1, reason=Message("pools.blank_result"), rows=first_few([1])):
        assert check(pd.Series([1, None, 0]).astype("Int64").astype(dtype)).n_positive.tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["Int8", "float32", "category", "string", object, "int64[pyarrow]"])
def test_size_dtypes(dtype):
    with warned("pools.missing", DataWarning, what=Message("pools.pool_size")):
        pools = check([1, 0, 0], pd.Series([5, None, 7], dtype="Int64").astype(dtype))
    assert pools.size.dtype == np.float64
    assert pools.size.tolist() == [5, 7]


def test_own_spellings_add_to_and_override_the_built_in_ones():
    pools = check(["Weak", "pos", "ND", "equivocal"], positive="weak", negative=["nd", "Equivocal"])
    assert pools.n_positive.tolist() == [1, 1, 0, 0]
    assert check([1, 2, "2"], positive=2, negative="1").n_positive.tolist() == [0, 1, 1]


def test_rows_are_left_out_once_each_with_one_warning():
    table = pd.DataFrame(
        {
            "r": ["pos", "Pending", " ", "neg", "neg", "inconclusive", "neg"],
            "s": [5, 0, 5, 0, 5, 5, 6],
            "site": ["NA", None, "a", "a", "  ", "a", "b"],
            "by": [None, *"xxxxxx"],
            "unused": None,
        },
        index=list("aabbccd"),
    )
    before = table.copy()
    with warned("pools.left_out_rows", DataWarning, left_out=5, n=7) as caught:
        pools = check_pools(table, PoolColumns("r", "s"), complete=["site", "s"], keep="by")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert pools.left_out == (
        LeftOut(Message("pools.blank_result"), ("b",)),
        LeftOut(Message("pools.pending_result"), ("a",)),
        LeftOut(Message("pools.inconclusive_result"), ("c",)),
        LeftOut(Message("pools.size_0"), ("b",)),
        LeftOut(Message("pools.missing_column", column="site"), ("c",)),
    )
    pd.testing.assert_frame_equal(pools.frame, table.iloc[[0, 6], :4])
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize("seed", range(5))
def test_values_stay_with_their_rows(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 9, 200)
    table = pd.DataFrame(
        {"n": n, "r": rng.binomial(n, 0.3), "s": rng.integers(1, 50, 200), "se": rng.uniform(0.6, 1, 200)},
        index=rng.integers(0, 20, 200),
    ).assign(x=rng.integers(0, 4, 200))
    table = table.mask(rng.random(table.shape) < 0.05)
    with pytest.warns(DataWarning):
        pools = checked_pools(table, result="r", size="s", n_pools="n", sensitivity="se", complete="x")
    kept = table.dropna()
    np.testing.assert_array_equal(
        np.c_[pools.n_pools, pools.n_positive, pools.size, pools.sensitivity, pools.frame["x"]], kept
    )
    assert sum(len(item.rows) for item in pools.left_out) == len(table) - len(kept)
    totals = kept.assign(m=kept["n"] * kept["s"]).groupby("x")[["n", "r", "m"]].sum()
    counts = pools.counts(kept["x"].to_numpy(int), 5)
    np.testing.assert_array_equal(counts, totals.reindex(range(5), fill_value=0))
    assert (counts.dtypes == np.int64).all()


def test_later_edits_to_the_table_do_not_reach_the_pools():
    table = pd.DataFrame({"r": [1.0, 0.0], "s": [5.0, 6.0]})
    pools = checked_pools(table, result="r", size="s")
    table.loc[0, "s"] = 99
    assert pools.size[0] == pools.frame.loc[0, "s"] == 5


def test_words_among_counts():
    with warned("pools.pending_result", DataWarning) as caught:
        pools = check(["3", "neg", "pos", "pending", "0"], columns={"n": [4, 4, 1, 4, 0]}, n_pools="n")
    assert pools.n_positive.tolist() == [3, 0, 1] and says(caught, "pools.no_pools")


@pytest.mark.parametrize(
    ("results", "sizes", "options", "code", "values"),
    [
        (["pos", "maybe"], 5, {}, "pools.unknown_results", {"column": "r", "values": ["maybe"], "rows": [1]}),
        (["pos", "Undetermined"], 5, {}, "pools.unknown_results", {}),
        ([0, 2, 3], 5, {}, "pools.may_count", {"values": [2, 3]}),
        ([0, -1, np.inf], 5, {}, "pools.unknown_results", {"values": [-1, np.inf]}),
        ([1, 2], 5, {"positive": 2}, "pools.unknown_results", {"values": [1]}),
        (["31.2", "Undetermined"], 5, {}, "pools.cycle_thresholds", {}),
        ([[1], [0]], 5, {}, "cells.compound", {}),
        ([0] * 9, -1, {}, "pools.not_whole", {"column": "s", "values": [-1], "rows": range(9)}),
        ([0, 0], [2.5, np.inf], {}, "pools.not_whole", {"values": [2.5, np.inf]}),
        ([0, 0], ["1,000", "1_0"], {}, "pools.not_numbers", {"values": ["1,000", "1_0"]}),
        ([0], [True], {}, "pools.not_numbers", {}),
        ([0], pd.to_datetime(["2020-01-05"]), {}, "pools.not_numbers", {}),
        ([0], 1_000_001, {}, "pools.too_large", {"fault": Message("pools.too_large", most=1_000_000)}),
        ([0, 1], 0, {}, "pools.empty_positive", {"values": [0], "rows": [1]}),
        ([], [], {}, "pools.no_rows", {}),
        ([None, "pending"], 5, {}, "pools.no_usable_row", {}),
        ([0], 5, {"complete": "site", "columns": {"Site": 1}}, "common.did_you_mean", {}),
        ([0], 5, {"complete": "x", "columns": {"x": -np.inf}}, "pools.infinite", {}),
        ([3], 5, {"n_pools": "n", "columns": {"n": 2}}, "pools.excess_positives", {}),
        ([1], 5, {"n_pools": "n", "columns": {"n": 0}}, "pools.excess_positives", {}),
        ([0.5, -1], 5, {"n_pools": "n", "columns": {"n": 2}}, "pools.not_counts", {"values": [0.5, -1]}),
        (["pos"], 5, {"n_pools": "n", "columns": {"n": 2}}, "pools.not_counts", {}),
        ([0], 5, {"sensitivity": "se", "columns": {"se": 95}}, "pools.out_of_range", {}),
        ([0], 5, {"sensitivity": 0.5, "specificity": "sp", "columns": {"sp": 0.5}}, "pools.too_low", {"column": "sp"}),
    ],
)
def test_bad_tables(results, sizes, options, code, values):
    with refused(code, DataError) as caught:
        check(results, sizes, **options)
    shown = {"values": first_few, "rows": lambda rows: name_rows(pd.Index(rows))}
    expected = {name: shown[name](value) if name in shown else value for name, value in values.items()}
    assert not expected or says(caught.value, "common.bad_values", **expected)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"sensitivity": 95}, "common.not_a_proportion_or_1"),
        ({"sensitivity": 0.5, "specificity": 0.5}, "core.uninformative_test"),
        ({"positive": "x", "negative": "X"}, "cells.both_meanings"),
        ({"n_pools": "s"}, "pools.two_parts"),
        ({"n_pools": pd.Series([1])}, "pools.not_one_column"),
    ],
)
def test_bad_options(options, code):
    with refused(code):
        check([0], **options)


def test_only_a_dataframe_will_do():
    with refused("pools.not_a_table", DataError, kind="str"):
        checked_pools("pools.csv", result="r", size="s")


def test_a_repeated_column_name_matters_only_if_used():
    table = pd.DataFrame([[1, 5, 0, 0]], columns=["r", "s", "x", "x"])
    assert checked_pools(table, result="r", size="s").size.tolist() == [5]
    with refused("cells.same_name", DataError, n=2, column="x"):
        checked_pools(table, result="r", size="s", keep="x")


def test_too_many_rows():
    table = pd.DataFrame(index=range(10_000_001))
    with refused("pools.too_many_rows", DataError, most=10_000_000):
        checked_pools(table, result="r", size="s")


def test_every_problem_is_found_at_once():
    table = pd.DataFrame({"r": ["?", None, "pos"], "s": [5, 5, -1]})
    problems = find_problems(table, PoolColumns("r", "s")).problems
    found = {(problem.column, problem.is_error, *problem.positions) for problem in problems}
    assert found == {("r", True, 0), ("r", False, 1), ("s", True, 2)}


def test_chicago_totals():
    pools = checked_pools(shared_csv("field/chicago_wnv.csv"), result="WnvPresent", size="NumMosquitos")
    assert pools.counts(np.zeros(10_506, int), 1).iloc[0].tolist() == [10_506, 551, 135_039]


def test_vectorsurv_spells_positive_as_confirmed():
    table = shared_csv("field/vectorsurv_pools.csv")
    with warned("pools.left_out", DataWarning, n=5, reason=Message("pools.blank_result")):
        pools = checked_pools(table, result="test_status_name", size="num_count", keep="test_target_acronym")
    is_wnv = (pools.frame["test_target_acronym"] == "WNV").to_numpy(int)
    assert pools.counts(is_wnv, 2).loc[1, ["n_pools", "n_positive"]].tolist() == [838, 33]


def test_hendra_cycle_thresholds_are_refused_and_so_are_its_empty_positive_pools():
    table = shared_csv("field/bat_hendra.csv")
    with refused("pools.cycle_thresholds_remedy", DataError):
        checked_pools(table, result="ct_hev", size="nbff_over_sheet")
    with refused("pools.empty_positive", DataError):
        checked_pools(table.assign(r=table["ct_hev"] > 0), result="r", size="nbff_over_sheet")
