import numpy as np
import pytest

from pooltest_bayes.core.options import as_columns, check_choice, check_count, check_proportion
from pooltest_bayes.messages.errors import PoolTestError


@pytest.mark.parametrize("value", [0, 1, 95, -0.1, np.nan, True, "0.5", None])
def test_bad_proportions(value):
    with pytest.raises(PoolTestError, match="level must be"):
        check_proportion("level", value)


@pytest.mark.parametrize("value", [0, 1.5, True, "3"])
def test_bad_counts(value):
    with pytest.raises(PoolTestError, match="draws must be"):
        check_count("draws", value)


def test_good_values():
    assert check_proportion("x", 0, zero=True) == 0
    assert check_proportion("x", 1, one=True) == 1
    assert check_count("x", np.int64(3)) == 3
    assert [as_columns(given) for given in (None, "Site", ["a", "b"])] == [(), ("Site",), ("a", "b")]


def test_unknown_choice_offers_near_matches():
    with pytest.raises(PoolTestError, match="Did you mean 'logit'"):
        check_choice("link", "Logit", ["logit", "cloglog"])
