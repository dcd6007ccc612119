from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from said import refused

from pooltest_bayes import DataError
from pooltest_bayes.data.groups import group_rows, is_nested, match_rows


def column(values):
    return pd.DataFrame({"g": values})


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["A-10", "b-1", "A-2", "C-1"], ["A-2", "A-10", "b-1", "C-1"]),
        (["1", "01", "-2", "0.25", "0.5"], ["-2", "0.25", "0.5", "01", "1"]),
        ([10, -1, 2], [-1, 2, 10]),
        (["x", 10, 2.5], [2.5, 10, "x"]),
        (pd.Categorical(["high", "low"], ["low", "unused", "high"]), ["low", "high"]),
        (pd.to_datetime(["2021", "2020"]), list(pd.to_datetime(["2020", "2021"]))),
    ],
)
def test_order(values, expected):
    keys, index = group_rows(column(values), "g")
    assert keys["g"].tolist() == expected
    assert keys["g"].iloc[index].tolist() == list(values)


@pytest.mark.parametrize("dtype", ["str", "string", object, "category"])
def test_missing_and_blank_are_one_group_and_last(dtype):
    keys, index = group_rows(column(pd.Series([None, "z", "", "NA", " "], dtype=dtype)), ["g"])
    assert index.tolist() == [2, 1, 2, 0, 2]
    assert keys["g"].isna().tolist() == [False, False, True]


def test_no_columns_and_no_rows():
    keys, index = group_rows(column([5, 6]), [])
    assert keys.shape == (1, 0)
    assert index.tolist() == match_rows(keys, column([7, 8])).tolist() == [0, 0]
    keys, index = group_rows(column([]), "g")
    assert len(keys) == len(index) == 0
    assert match_rows(keys, column([1])).tolist() == [-1]


@pytest.mark.parametrize("seed", range(5))
def test_groups_and_matches_agree_with_pandas(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.choice([1, 2, 3, 10, np.nan], (200, 3)), columns=list("abc"))
    seen = frame.iloc[:80]
    keys, index = group_rows(seen, list("abc"))
    np.testing.assert_array_equal(index, seen.groupby(list("abc"), dropna=False).ngroup())
    expected = frame.merge(keys.reset_index(), how="left")["index"].fillna(-1)
    np.testing.assert_array_equal(match_rows(keys, frame), expected)


def test_many_columns_do_not_overflow():
    frame = pd.DataFrame({f"c{i}": np.arange(1000) for i in range(10)})
    assert group_rows(frame, list(frame))[1].tolist() == list(range(1000))


@pytest.mark.parametrize("known", ["int64", "float64", "Int16", "category", "str"])
@pytest.mark.parametrize("given", ["int64", "float64", "Int16", "category", "str"])
def test_matching_ignores_dtype(known, given):
    keys, _ = group_rows(column([10, 2]).astype(known), "g")
    assert match_rows(keys, column([2, 7, 10]).astype(given)).tolist() == [0, -1, 1]


def test_dates_match_their_text_but_padded_labels_stay_apart():
    keys, _ = group_rows(column(pd.to_datetime(["2020-03-01"])), "g")
    assert match_rows(keys, column(["2020-03-01", "2020-03-02"])).tolist() == [0, -1]
    assert match_rows(column(["01"]), column(["1", "01"])).tolist() == [-1, 0]


def test_unknown_column():
    with refused("common.did_you_mean", DataError, near=["G"]):
        match_rows(column([1]), pd.DataFrame({"G": [1]}))


def test_nesting():
    sites = np.array([0, 0, 1, 2])
    assert is_nested(sites, np.array([0, 0, 0, 1]))
    assert not is_nested(sites, np.array([0, 1, 1, 1]))


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.dictionary(pa.int8(), pa.string())])
def test_arrow_text_has_the_order_of_any_text(kind):
    labels = pd.arrays.ArrowExtensionArray(pa.array(["V10", "Santa Rosa", "V2", "Santa de Luz"], kind))
    assert group_rows(pd.DataFrame({"G": labels}), "G")[1].tolist() == [3, 1, 2, 0]


def test_a_label_is_found_in_a_table_of_another_dtype():
    numbers, days = pd.Series([0.1, 2.0, 10.7]), pd.Series(pd.to_datetime(["2019-12-31", "2020-02-03", "2021-01-01"]))
    single = numbers.astype("float32")
    for spellings in (
        [numbers, single, single.astype("category"), numbers.map(lambda x: Decimal(f"{x:.2f}"))],
        [days, days.dt.date, days.astype("date32[pyarrow]"), days.dt.to_period("D"), days.astype(str)],
    ):
        for known, sought in product(spellings, repeat=2):
            assert match_rows(known.to_frame("G"), sought[::-1].to_frame("G")).tolist() == [2, 1, 0]
