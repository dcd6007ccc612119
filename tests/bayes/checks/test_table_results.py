"""Whether a model written in PyMC is seen to observe the pools of its table."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.bayes.checks.table_results import check_table_results
from pooltest_bayes.bayes.model.origin import read_origin

POOLS = pd.DataFrame(
    {
        "Species": list("aaaabbbb"),
        "Size": [50, 5, 25, 5, 50, 10, 25, 25],
        "Pools": [2, 1, 3, 1, 1, 2, 1, 4],
        "Result": [1, 0, 1, 0, 1, 0, 0, 1],
    }
)
SIZE, COUNT, RESULT = (POOLS[name].to_numpy() for name in ("Size", "Pools", "Result"))


def verdict(likelihood, pools=POOLS, formula="Result ~ Species", **options):
    with ptb.build_model(formula, pools, **{"size": "Size", "n_pools": "Pools", "observe": False} | options) as model:
        likelihood(model.named_vars.get("prevalence", model["beta"]))
    return check_table_results(model, read_origin(model), [each.name for each in model.observed_RVs]).verdict


def pooled(p, rows=slice(None), name="y", **changes):
    columns = {"pool_size": SIZE[rows], "n_pools": COUNT[rows], "observed": RESULT[rows]}
    return ptb.PooledBernoulli(name, p=p[rows], **columns | changes)


def by_hand(p, results=RESULT):
    return pm.Binomial("by_hand", COUNT, 1 - (1 - p) ** SIZE, observed=results)


def one_by_one(p):
    results = np.concatenate([np.arange(n) < y for n, y in zip(COUNT, RESULT, strict=True)])
    return pooled(p, np.repeat(np.arange(len(SIZE)), COUNT), n_pools=1, observed=results)


@pytest.mark.parametrize(
    ("likelihood", "expected"),
    [
        (pooled, "pass"),
        (by_hand, "pass"),
        (one_by_one, "pass"),
        (lambda p: pooled(p, np.argsort(SIZE)), "pass"),
        (lambda p: [pooled(p, slice(i, None, 2), f"lab{i}") for i in (0, 1)], "pass"),
        (lambda p: [pooled(p), pooled(p, name="second", observed=0 * RESULT)], "pass"),
        (lambda p: pooled(p, pool_size=pm.Data("size", SIZE)), "pass"),
        (lambda p: pooled(p, pool_size=0.9 * SIZE), "pass"),
        (lambda p: pooled(p, pool_size=SIZE * pm.Beta("share", 9, 1)), "pass"),
        (lambda p: pooled(1 - (1 - p) ** SIZE, pool_size=1), "pass"),
        (lambda p: pooled(p, slice(5)), "caution"),
        (lambda p: by_hand(p, np.sort(RESULT)), "caution"),
        (lambda p: pooled(p / 2, n_pools=1), "caution"),
        (lambda p: pm.Normal("load", p * SIZE, observed=RESULT / 3), "caution"),
        (lambda p: [pooled(p), pooled(p, np.argsort(SIZE), "again")], "fail"),
        (lambda p: [pooled(p), by_hand(p)], "fail"),
    ],
)
def test_the_tables_results_are_looked_for(likelihood, expected):
    assert verdict(likelihood) == expected


def test_our_likelihood_counts_as_one():
    assert verdict(lambda beta: None, observe=True) == "pass"
    assert verdict(lambda beta: by_hand(pm.math.invlogit(beta[0])), observe=True) == "fail"


@pytest.mark.parametrize("formula", ["Result ~ 1", "Result ~ Species"])
@pytest.mark.parametrize(
    ("likelihood", "message"),
    [
        (lambda p: pooled(p, observed=np.sort(RESULT)), "table's results"),
        (lambda p: pooled(p, observed=[0, 0, 1, 1, 0, 0, 1, 1]), "table's results"),
        (lambda p: [pooled(p, observed=0 * RESULT), pm.Poisson("catch", p, observed=SIZE)], "table's results"),
        (lambda p: [pooled(p, slice(i, None, 2), f"lab{i}", observed=[i] * 4) for i in (0, 1)], "lab0 and lab1"),
        (lambda p: pooled(p, n_pools=1), r"n_pools, row for row \(8 in all, against 15\)"),
        (lambda p: pooled(p, pool_size=np.sort(SIZE)), "pool sizes"),
        (lambda p: pooled(p, pool_size=25), "pool sizes"),
        (lambda p: pooled(p, pool_size=1), "pool sizes"),
    ],
)
def test_other_pools_in_their_place_are_refused(formula, likelihood, message):
    with pytest.raises(ptb.PoolTestError, match=message):
        verdict(likelihood, formula=formula)


@pytest.mark.parametrize("column", ["pool_size", "n_pools", "observed"])
def test_two_values_may_be_swapped_only_if_the_likelihood_is_the_same(column):
    def curve(pool_size, n_pools, observed):
        p = np.random.default_rng(1).uniform(0.001, 0.1, (6, 2))[:, (POOLS["Species"] == "b").astype(int)]
        return np.diff(stats.binom.logpmf(observed, n_pools, 1 - (1 - p) ** pool_size).sum(axis=1))

    def passes(values):
        try:
            return verdict(lambda p: pooled(p, **{column: values})) == "pass"
        except ptb.PoolTestError:
            return False

    own, outcomes = {"pool_size": SIZE, "n_pools": COUNT, "observed": RESULT}, set()
    for i in range(len(SIZE) - 1):
        for j in (i + 1, (i + 2) % len(SIZE)):
            values = own[column].copy()
            values[[i, j]] = values[[j, i]]
            outcomes.add(same := np.allclose(curve(**own), curve(**own | {column: values})))
            assert passes(values) == same
    assert outcomes == {True, False}


@pytest.mark.parametrize(("results", "expected"), [([1, 0], "pass"), ([0, 1], "caution")])
def test_pools_of_specimens_may_come_in_any_order(results, expected):
    specimens = pd.DataFrame({"Pool": list("xxyyy"), "Result": [0, 0, 1, 1, 1]})

    def likelihood(p):
        ptb.PooledBernoulli("y", p=p[[2, 0]], pool_size=[3, 2], observed=results)

    assert verdict(likelihood, specimens, "Result ~ 1", size=None, n_pools=None, pool_id="Pool") == expected
