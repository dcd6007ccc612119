import numpy as np
import pandas as pd
import pytest
from said import says, warned
from shared_data import shared_path

import pooltest_bayes as ptb
from pooltest_bayes.data.inspect.suggest import suggest
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.pools.totals import looks_like_totals
from pooltest_bayes.messages.errors import DataWarning
from pooltest_bayes.simulate.survey import example_survey

PARTS = ("result", "size", "n_pools", "total", "n_negative", "ct", "count", "pathogen")


def parts(found):
    return {name: getattr(found, name) for name in PARTS if getattr(found, name)}


REAL_FILES = [
    ("chicago_wnv.csv", {"result": "WnvPresent", "size": "NumMosquitos"}, ("Trap",)),
    (
        "vectorsurv_pools.csv",
        {"result": "test_status_name", "size": "num_count", "pathogen": "test_target_acronym"},
        ("site_code",),
    ),
    ("bat_coronavirus.csv", {"result": "variant_positive", "size": "n", "pathogen": "type"}, ("site",)),
    ("bat_hendra.csv", {"ct": "ct_hev"}, ()),
    ("sacramento_wnv.rdata", {"result": "wnv_pos", "size": "est_pool_n"}, ()),
]


@pytest.mark.filterwarnings("ignore::pooltest_bayes.messages.errors.DataWarning")
def test_real_files():
    for file, expected, places in REAL_FILES:
        found = suggest(ptb.read_pools(shared_path(f"field/{file}")))
        assert (parts(found), found.places) == (expected, places), file
        assert found.date, file


def test_the_example_survey():
    found = suggest(example_survey())
    assert parts(found) == {"result": "Result", "size": "NumInPool"}
    assert (found.places, found.doubts) == (("Region", "Village", "Site"), ())


@pytest.mark.parametrize(
    ("table", "expected", "doubt"),
    [
        ({"Size": [5, 5], "WNV": ["pos", "neg"], "SLEV": ["neg", "neg"]}, {"size": "Size"}, "which_result"),
        ({"Size": [5, 5], "Negative": [0, 1]}, {"size": "Size"}, "no_result"),
        ({"Size": [5, 5], "Result": [1, 2]}, {"size": "Size"}, "no_result"),
        ({"Size": [5, 5], "Fed": [0, 1]}, {"result": "Fed", "size": "Size"}, "confirm_result"),
        ({"Size": [5, 5], "Fed": [0, 1], "Cq": [0, 31.5]}, {"ct": "Cq", "size": "Size"}, "cycle_thresholds"),
        ({"Size": [5, 5], "Copies": [0, 900]}, {"count": "Copies", "size": "Size"}, "copies"),
        ({"pool_number": [1, 2], "Result": [0, 1]}, {"result": "Result"}, "no_size"),
        ({"Females": [9, 2], "Count": [9, 7], "Result": [0, 1]}, {"result": "Result"}, "which_size"),
        (
            {"pos": [2, 0], "neg": [9, 7], "Size": [5, 5]},
            {"result": "pos", "n_negative": "neg", "size": "Size"},
            "confirm_pools",
        ),
        (
            {"Pools": [3, 2], "Positive": [2, 0], "Flies": [20, 25]},
            {"result": "Positive", "n_pools": "Pools"},
            "size_or_total",
        ),
    ],
)
def test_doubts_are_said(table, expected, doubt):
    found = suggest(pd.DataFrame(table))
    assert parts(found) == expected
    assert says(found.doubts, f"suggest.{doubt}")
    if doubt.startswith("which"):
        assert says(found.doubts, "common.few", items=[name for name in table if name not in expected.values()])


def test_odd_tables_give_no_suggestion():
    for table in (pd.DataFrame(), pd.DataFrame({"Size": [], "Result": []}), pd.DataFrame({0: [1], "Site": [[1]]})):
        assert parts(suggest(table)) == {}


def test_totals_are_told_from_sizes():
    random = np.random.default_rng(1)
    for rows in (10, 40, 400):
        n_pools, sizes = random.integers(1, 30, rows).astype(float), random.integers(15, 51, rows).astype(float)
        assert looks_like_totals("Flies", sizes * n_pools, n_pools)
        assert not looks_like_totals("Flies", sizes, n_pools)
        assert not looks_like_totals("Flies", np.full(rows, 100.0), n_pools)


def test_an_analysis_cautions_against_totals():
    table = pd.DataFrame({"Pools": [40, 100, 12], "Flies": [1000, 2500, 300], "Positive": [2, 6, 0]})
    with warned("pools.totals_as_sizes", DataWarning, n=100, size=2500):
        check_pools(table, PoolColumns("Positive", "Flies", "Pools"))
