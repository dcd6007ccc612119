import numpy as np
import pandas as pd
import pytest
from shared_data import shared_csv
from surveys import checked_pools

from pooltest_bayes import DataError, DataWarning, PoolTestError
from pooltest_bayes.data.pools.checked import LeftOut, check_pools
from pooltest_bayes.data.pools.checks import find_problems
from pooltest_bayes.data.pools.columns import PoolColumns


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
    with pytest.warns(DataWarning, match=r"1 with blank result \(row 1\)"):
        assert check(pd.Series([1, None, 0]).astype("Int64").astype(dtype)).n_positive.tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["Int8", "float32", "category", "string", object, "int64[pyarrow]"])
def test_size_dtypes(dtype):
    with pytest.warns(DataWarning, match="missing pool size"):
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
    with pytest.warns(DataWarning, match="Left out 5 of 7 rows") as caught:
        pools = check_pools(table, PoolColumns("r", "s"), complete=["site", "s"], keep="by")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert pools.left_out == (
        LeftOut("blank result", ("b",)),
        LeftOut("pending result", ("a",)),
        LeftOut("inconclusive result", ("c",)),
        LeftOut("pool size 0", ("b",)),
        LeftOut("missing site", ("c",)),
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
    with pytest.warns(DataWarning, match="pending result.*no pools"):
        pools = check(["3", "neg", "pos", "pending", "0"], columns={"n": [4, 4, 1, 4, 0]}, n_pools="n")
    assert pools.n_positive.tolist() == [3, 0, 1]


@pytest.mark.parametrize(
    ("results", "sizes", "options", "message"),
    [
        (["pos", "maybe"], 5, {}, r"'r' has unknown results: 'maybe' \(row 1\)"),
        (["pos", "Undetermined"], 5, {}, "unknown results"),
        ([0, 2, 3], 5, {}, "2, 3 .*n_pools"),
        ([0, -1, np.inf], 5, {}, "unknown results: -1, inf"),
        ([1, 2], 5, {"positive": 2}, "unknown results: 1"),
        (["31.2", "Undetermined"], 5, {}, "cycle thresholds"),
        ([[1], [0]], 5, {}, "one value"),
        ([0] * 9, -1, {}, r"'s' has negative.*: -1 \(rows 0, 1, 2, 3, 4 and 4 more\)"),
        ([0, 0], [2.5, np.inf], {}, "2.5, inf"),
        ([0, 0], ["1,000", "1_0"], {}, "not numbers: '1,000', '1_0'"),
        ([0], [True], {}, "not numbers"),
        ([0], pd.to_datetime(["2020-01-05"]), {}, "not numbers"),
        ([0], 1_000_001, {}, "limit of 1,000,000"),
        ([0, 1], 0, {}, r"contradicts a positive result: 0 \(row 1\)"),
        ([], [], {}, "no rows"),
        ([None, "pending"], 5, {}, "No row can be used: 1 with blank"),
        ([0], 5, {"complete": "site", "columns": {"Site": 1}}, "Did you mean 'Site'"),
        ([0], 5, {"complete": "x", "columns": {"x": -np.inf}}, "infinite"),
        ([3], 5, {"n_pools": "n", "columns": {"n": 2}}, "more positive pools"),
        ([1], 5, {"n_pools": "n", "columns": {"n": 0}}, "more positive pools"),
        ([0.5, -1], 5, {"n_pools": "n", "columns": {"n": 2}}, "not counts: 0.5, -1"),
        (["pos"], 5, {"n_pools": "n", "columns": {"n": 2}}, "not counts"),
        ([0], 5, {"sensitivity": "se", "columns": {"se": 95}}, "0.95"),
        ([0], 5, {"sensitivity": 0.5, "specificity": "sp", "columns": {"sp": 0.5}}, "'sp'.*more than 1"),
    ],
)
def test_bad_tables(results, sizes, options, message):
    with pytest.raises(DataError, match=message):
        check(results, sizes, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensitivity": 95}, "Write 95% as 0.95"),
        ({"sensitivity": 0.5, "specificity": 0.5}, "more than 1"),
        ({"positive": "x", "negative": "X"}, "both"),
        ({"n_pools": "s"}, "two parts"),
        ({"n_pools": pd.Series([1])}, "name of one column"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(PoolTestError, match=message):
        check([0], **options)


def test_only_a_dataframe_will_do():
    with pytest.raises(DataError, match="DataFrame, not a str"):
        checked_pools("pools.csv", result="r", size="s")


def test_a_repeated_column_name_matters_only_if_used():
    table = pd.DataFrame([[1, 5, 0, 0]], columns=["r", "s", "x", "x"])
    assert checked_pools(table, result="r", size="s").size.tolist() == [5]
    with pytest.raises(DataError, match="2 columns are called 'x'"):
        checked_pools(table, result="r", size="s", keep="x")


def test_too_many_rows():
    table = pd.DataFrame(index=range(10_000_001))
    with pytest.raises(DataError, match="limit of 10,000,000"):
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
    with pytest.warns(DataWarning, match="5 with blank result"):
        pools = checked_pools(table, result="test_status_name", size="num_count", keep="test_target_acronym")
    is_wnv = (pools.frame["test_target_acronym"] == "WNV").to_numpy(int)
    assert pools.counts(is_wnv, 2).loc[1, ["n_pools", "n_positive"]].tolist() == [838, 33]


def test_hendra_cycle_thresholds_are_refused_and_so_are_its_empty_positive_pools():
    table = shared_csv("field/bat_hendra.csv")
    with pytest.raises(DataError, match=r"cycle thresholds.*ct_cutoff in prepare"):
        checked_pools(table, result="ct_hev", size="nbff_over_sheet")
    with pytest.raises(DataError, match="empty pool cannot test positive"):
        checked_pools(table.assign(r=table["ct_hev"] > 0), result="r", size="nbff_over_sheet")
