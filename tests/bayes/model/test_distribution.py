import re

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.logprob.utils import ParameterValueError
from said import refused
from scipy import stats

from pooltest_bayes import PooledBernoulli, PoolTestError
from pooltest_bayes.messages.message import Message

QUICK = "FAST_COMPILE"


@pytest.mark.parametrize(("se", "sp"), [(1, 1), (0.9, 1), (1, 0.97), (0.8, 0.95)])
def test_log_probability_is_the_binomial_one(se, sp):
    size, counts = np.array([1, 10, 50]), np.array([[0], [1], [3]])
    test = {"pool_size": size, "sensitivity": se, "specificity": sp, "n_pools": 3}
    expected = stats.binom.logpmf(counts, 3, se - (se + sp - 1) * 0.98**size)
    for prevalence in ({"p": 0.02}, {"logit_p": np.log(0.02 / 0.98)}, {"hazard": -np.log(0.98)}):
        found = pm.logp(PooledBernoulli.dist(**prevalence, **test), counts).eval(mode=QUICK)
        np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_huge_pools_and_tiny_prevalence_stay_finite():
    p = pt.dvector()
    total = pm.logp(PooledBernoulli.dist(p, pool_size=[10_000, 1]), [0, 1]).sum()
    value, slope = pm.compile([p], [total, pytensor.grad(total, p)], mode=QUICK)([0.5, 1e-18])
    assert value == pytest.approx(10_000 * np.log(0.5) + np.log(1e-18))
    assert slope == pytest.approx([-20_000, 1e18])


def test_draws_have_the_right_rate():
    variable = PooledBernoulli.dist(0.02, pool_size=20, sensitivity=0.9, specificity=0.9, shape=100_000)
    assert pm.draw(variable, random_seed=1, mode=QUICK).mean() == pytest.approx(0.9 - 0.8 * 0.98**20, abs=0.005)


def test_impossible_arguments_are_refused():
    with refused("model.one_prevalence"):
        PooledBernoulli.dist(0.1, logit_p=0, pool_size=5)
    with pytest.raises(ParameterValueError):
        pm.logp(PooledBernoulli.dist(0.1, pool_size=5, sensitivity=0.4, specificity=0.5), 1).eval(mode=QUICK)


@pytest.mark.parametrize("wrong", [{"sensitivity": 95}, {"specificity": -0.1}, {"p": 2}, {"pool_size": -1}])
def test_draws_refuse_what_is_out_of_range(wrong):
    with pytest.raises(PoolTestError, match=re.escape(Message("model.out_of_range"))), np.errstate(invalid="ignore"):
        pm.draw(PooledBernoulli.dist(**{"p": 0.1, "pool_size": 5} | wrong), mode=QUICK)
