import numpy as np
import pandas as pd
import pytest
from said import every_message, refused, says, warned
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
    with warned("pools.missing_column", ptb.DataWarning, column="Age") as caught:
        assert checked(PEOPLE.assign(Age=PEOPLE.Age.where(PEOPLE.Age > 0))).tested.n_positive.tolist() == [0, 1]
    assert [each.values["items"] for each in every_message(caught) if each.code == "common.few"] == [[0], [1]]
    assert says(caught, "pools.pool_mate")


def test_negatives_filled_in_for_negative_pools_are_not_retests():
    with warned("pools.retests_ignored", ptb.DataWarning, n=2):
        assert np.isnan(checked(PEOPLE.assign(Own=[1, 0, 0, 0, 1, 0]), retest="Own").retest[2:4]).all()


@pytest.mark.parametrize(
    ("change", "options", "code", "shown"),
    [
        ({"Result": [1, 0, 0, 0, 1, 1]}, {}, "disagree_n_positive", [["a"], [0, 1]]),
        ({"Own": [1, 0, 1, 0, 1, 0]}, {"retest": "Own"}, "positive_retests", []),
        ({"Own": [0, 0, None, None, 1, 0]}, {"retest": "Own"}, "negative_retests", [["a"]]),
        ({}, {"size": "Age"}, "size_or_pool_id", []),
        ({}, {"pool_id": None}, "size_or_pool_id", []),
        ({}, {"pool_id": None, "size": "Age", "retest": "Own"}, "retest_needs_specimens", []),
        ({}, {"retest_sensitivity": 0.9}, "accuracy_without_retest", []),
    ],
)
def test_contradictions_are_errors(change, options, code, shown):
    with refused(f"pools.{code}") as caught:
        checked(PEOPLE.assign(**change), **options)
    assert all(says(caught.value, "common.few", items=items) for items in shown)
