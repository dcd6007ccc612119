"""Whether a model written in PyMC is seen to observe the pools of its table."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from said import refused
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.bayes.checks.table_results import check_table_results
from pooltest_bayes.bayes.model.origin import read_origin
from pooltest_bayes.bayes.model.uses import prevalence_uses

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
    return check_table_results(model, read_origin(model), prevalence_uses(model, read_origin(model))).verdict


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
        (lambda p: [pooled(p), pooled(p, name="second", observed=0 * RESULT)], "caution"),
        (lambda p: pooled(p, pool_size=pm.Data("size", SIZE)), "pass"),
        (lambda p: pooled(p, pool_size=0.93 * SIZE), "caution"),
        (lambda p: pooled(p, pool_size=SIZE * pm.Beta("share", 9, 1)), "pass"),
        (lambda p: pooled(1 - (1 - p) ** SIZE, pool_size=1), "pass"),
        (lambda p: pooled(p, slice(5)), "caution"),
        (lambda p: by_hand(p, np.sort(RESULT)), "caution"),
        (lambda p: [pooled(p), pooled(p, slice(3), "again")], "caution"),
        (lambda p: [pooled(p), pm.Potential("again", pm.math.log(p).sum())], "caution"),
        (lambda p: [pooled(p, slice(5)), pooled(p, name="people", pool_size=1, observed=COUNT)], "caution"),
        (lambda p: pooled(p, np.tile(np.arange(8), 2)), "fail"),
        (lambda p: [pooled(p), *(pooled(p, slice(i, None, 2), f"lab{i}") for i in (0, 1))], "fail"),
        (lambda p: pm.Normal("load", p * SIZE, observed=RESULT / 3), "caution"),
        (lambda p: [pooled(p), pooled(p, np.argsort(SIZE), "again")], "fail"),
        (lambda p: [pooled(p), by_hand(p)], "fail"),
    ],
)
def test_the_tables_results_are_looked_for(likelihood, expected):
    assert verdict(likelihood) == expected


def test_zeros_are_a_repeat_only_in_the_same_pools():
    zeros = 0 * RESULT

    def with_negatives(second):
        return verdict(lambda p: [pooled(p, observed=zeros), second(p)], POOLS.assign(Result=zeros))

    assert with_negatives(lambda p: pm.Binomial("people", 100, p, observed=zeros)) == "caution"
    assert with_negatives(lambda p: pooled(p, name="again", observed=zeros)) == "fail"


def test_negatives_in_other_pools_are_refused_only_if_nothing_else_could_observe_the_table():
    zeros = 0 * RESULT

    def people(p):
        return pooled(p, pool_size=1, observed=zeros)

    def with_pools(p):
        return people(p), pm.Potential("pools", (SIZE * COUNT * pt.log1p(-p)).sum())

    assert verdict(with_pools, POOLS.assign(Result=zeros)) == "caution"
    with refused("extended.other_sizes"):
        verdict(people, POOLS.assign(Result=zeros))


def test_columns_throughout_are_the_tables_pools():
    def columns(p):
        return pooled(p[:, None], pool_size=SIZE[:, None], n_pools=COUNT[:, None], observed=RESULT[:, None])

    assert verdict(columns) == "pass"


def test_our_likelihood_counts_as_one():
    assert verdict(lambda beta: None, observe=True) == "pass"
    assert verdict(lambda beta: by_hand(pm.math.invlogit(beta[0])), observe=True) == "fail"


@pytest.mark.parametrize("formula", ["Result ~ 1", "Result ~ Species"])
@pytest.mark.parametrize(
    ("likelihood", "fault", "values"),
    [
        (lambda p: pooled(p, observed=np.sort(RESULT)), "results", {}),
        (lambda p: pooled(p, observed=[0, 0, 1, 1, 0, 0, 1, 1]), "results", {}),
        (lambda p: [pooled(p, observed=0 * RESULT), pm.Poisson("catch", p, observed=SIZE)], "results", {}),
        (
            lambda p: [pooled(p, slice(i, None, 2), f"lab{i}", observed=[i] * 4) for i in (0, 1)],
            "results",
            {"names": ["lab0", "lab1"]},
        ),
        (lambda p: pooled(p, n_pools=1), "counts", {"given": 8, "wanted": 15}),
        (lambda p: pooled(p, pool_size=np.sort(SIZE)), "sizes", {}),
        (lambda p: pooled(p, pool_size=25), "sizes", {}),
        (lambda p: pooled(p, pool_size=1), "sizes", {}),
        (lambda p: pooled(1 - (1 - p) ** 25, pool_size=1), "sizes", {}),
    ],
)
def test_other_pools_in_their_place_are_refused(formula, likelihood, fault, values):
    with refused(f"extended.other_{fault}", **values):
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


def test_a_mean_prevalence_is_not_the_rows():
    with refused("extended.other_sizes"):
        verdict(lambda p: pooled(p.mean() + 0 * p))


@pytest.mark.parametrize(
    "of_members",
    [
        lambda p, total: {"hazard": total(-pt.log1p(-p)), "pool_size": 1},
        lambda p, total: {"hazard": total(-pt.log1p(-p)) / 3, "pool_size": 3},
        lambda p, total: {"p": total(p) / 3, "pool_size": 3},
    ],
)
def test_pools_of_specimens_must_have_their_own_results(of_members):
    specimens = pd.DataFrame({"Pool": list("xxxyyy"), "Species": list("aababb"), "Result": [0, 0, 0, 1, 1, 1]})

    def outcome(pool, results):
        def likelihood(p):
            ptb.PooledBernoulli("y", **of_members(p, lambda x: pt.zeros(2)[pool].inc(x)), observed=results)

        return verdict(likelihood, specimens, size=None, n_pools=None, pool_id="Pool")

    assert outcome([0, 0, 0, 1, 1, 1], [0, 1]) == outcome([1, 1, 1, 0, 0, 0], [1, 0]) == "pass"
    with refused("extended.other_results"):
        outcome([1, 1, 1, 0, 0, 0], [0, 1])
