import numpy as np
import pytest
from said import refused

from pooltest_bayes.core.options import as_columns, check_choice, check_count, check_proportion
from pooltest_bayes.messages.message import option


@pytest.mark.parametrize("value", [0, 1, 95, -0.1, np.nan, True, "0.5", None])
def test_bad_proportions(value):
    with refused("common.not_a_proportion", option=option("level")):
        check_proportion("level", value)


@pytest.mark.parametrize("value", [0, 1.5, True, "3"])
def test_bad_counts(value):
    with refused("common.not_a_count", option=option("draws")):
        check_count("draws", value)


def test_good_values():
    assert check_proportion("x", 0, zero=True) == 0
    assert check_proportion("x", 1, one=True) == 1
    assert check_count("x", np.int64(3)) == 3
    assert [as_columns(given) for given in (None, "Site", ["a", "b"])] == [(), ("Site",), ("a", "b")]


def test_unknown_choice_offers_near_matches():
    with refused("common.did_you_mean", near=["logit"]):
        check_choice("link", "Logit", ["logit", "cloglog"])
