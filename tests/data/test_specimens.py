import numpy as np
import pandas as pd
import pytest
from surveys import checked_pools

import pooltest_bayes as ptb

PEOPLE = pd.DataFrame(
    {"Pool": list("aabbcc"), "Result": [1, 1, 0, 0, 1, 1], "Age": range(6), "Own": [1, 0, None, None, None, 0]}
)


def checked(data=PEOPLE, **options):
    return checked_pools(data, result="Result", **{"pool_id": "Pool", "complete": "Age"} | options)


def test_a_pool_counts_once_in_each_group_that_shares_it():
    counts = checked().counts(np.array([0, 0, 0, 1, 1, 1]), 2)
    assert counts.to_numpy().tolist() == [[2, 1, 3], [2, 1, 3]]


def test_one_unusable_member_takes_its_pool_with_it():
    with pytest.warns(ptb.DataWarning, match=r"1 with missing Age \(row 0\); 1 with a pool-mate"):
        assert checked(PEOPLE.assign(Age=PEOPLE.Age.where(PEOPLE.Age > 0))).tested.n_positive.tolist() == [0, 1]


def test_negatives_filled_in_for_negative_pools_are_not_retests():
    with pytest.warns(ptb.DataWarning, match="ignored in 2 rows"):
        assert np.isnan(checked(PEOPLE.assign(Own=[1, 0, 0, 0, 1, 0]), retest="Own").retest[2:4]).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"Result": [1, 0, 0, 0, 1, 1]}, {}, r"disagree on the result: 'a' \(rows 0, 1\)"),
        ({"Own": [1, 0, 1, 0, 1, 0]}, {"retest": "Own"}, "positive retests in negative pools"),
        ({"Own": [0, 0, None, None, 1, 0]}, {"retest": "Own"}, "all retested negative: 'a'"),
        ({}, {"size": "Age"}, "pool_id without size"),
        ({}, {"pool_id": None}, "Give size"),
        ({}, {"pool_id": None, "size": "Age", "retest": "Own"}, "one row per specimen"),
        ({}, {"retest_sensitivity": 0.9}, "without retest"),
    ],
)
def test_contradictions_are_errors(change, options, message):
    with pytest.raises(ptb.PoolTestError, match=message):
        checked(PEOPLE.assign(**change), **options)
