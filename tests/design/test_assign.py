import itertools

import numpy as np
import pandas as pd
import pytest
from said import refused

from pooltest_bayes import cli
from pooltest_bayes.design import assign_pools
from pooltest_bayes.messages.message import option


def people(n, seed=0):
    rng = np.random.default_rng(seed)
    columns = {"Area": rng.choice(["a", "b", None], n), "Age": rng.integers(60, size=n), "Height": rng.normal(size=n)}
    return pd.DataFrame(columns, index=rng.permutation(n) // 2)


def spread(values, pool):
    return float(np.sum((values - values.groupby(pool.to_numpy()).transform("mean")).to_numpy() ** 2))


@pytest.mark.parametrize(
    "options",
    [{}, {"similar_on": "Age"}, {"similar_on": ["Age", "Height"]}, {"similar_on": ["Age", "Height"], "method": "sort"}],
)
def test_every_request_is_met_exactly(options):
    rng = np.random.default_rng(1)
    for seed in range(25):
        data, cap = people(int(rng.integers(5, 400)), seed), int(rng.integers(1, 9))
        fewest = assign_pools(data, max_size=cap, stratify="Area").max()
        n_pools = int(rng.choice([fewest, rng.integers(fewest, len(data) + 1)]))
        pool, again = (
            assign_pools(data, n_pools=n_pools, max_size=cap, stratify="Area", seed=seed, **options) for _ in "ab"
        )
        assert pool.equals(again)
        assert pool.index.equals(data.index)
        assert set(pool) == set(range(1, n_pools + 1))
        assert pool.value_counts().max() <= cap
        assert data.Area.groupby(pool.to_numpy()).nunique(dropna=False).max() == 1


@pytest.mark.parametrize("seed", range(20))
def test_one_covariate_gets_the_best_of_all_assignments(seed):
    age = pd.Series(np.random.default_rng(seed).normal(size=8)).round(seed % 3)
    member = np.array(list(itertools.product(range(4), repeat=8)))[:, :, None] == np.arange(4)
    member = member[((member.sum(axis=1) >= 1) & (member.sum(axis=1) <= 3)).all(axis=1)]
    best = (age**2).sum() - ((age.to_numpy() @ member) ** 2 / member.sum(axis=1)).sum(axis=1).max()
    assert spread(age, assign_pools(age.to_frame("Age"), n_pools=4, max_size=3, similar_on="Age")) == pytest.approx(
        best, abs=1e-8
    )


def test_equal_values_get_equal_pools():
    assert set(
        assign_pools(
            pd.DataFrame({"Age": [1] * 50 + [2] * 50}), n_pools=20, max_size=9, similar_on="Age"
        ).value_counts()
    ) == {5}


def test_several_covariates_find_planted_clusters():
    rng = np.random.default_rng(1)
    planted = pd.Series(np.repeat(np.arange(100), 5))
    data = pd.DataFrame(rng.normal(size=(100, 2))[planted] + rng.normal(0, 0.05, (500, 2)), columns=["x", "y"])
    assert spread(data, assign_pools(data, n_pools=100, max_size=5, similar_on=["x", "y"], seed=1)) < 1.5 * spread(
        data, planted
    )


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        (
            {"n_pools": 10, "max_size": 6},
            "design.more_or_larger_pools",
            {"n_pools": option("n_pools", 17), "max_size": option("max_size", 10)},
        ),
        ({"n_pools": 2, "stratify": "Area"}, "design.more_pools_or_fewer_strata", {"n_pools": option("n_pools", 3)}),
        ({"n_pools": 101}, "design.too_few_specimens", {"most": option("n_pools", 100)}),
        ({"max_size": 5, "similar_on": "Area"}, "design.not_measured", {"column": "Area"}),
        ({"max_size": 5, "similar_on": "age"}, "common.did_you_mean", {"near": ["Age"]}),
        ({}, "design.no_pool_limit", {}),
    ],
)
def test_an_impossible_request_says_what_is_possible(options, code, values):
    with refused(code, **values):
        assign_pools(people(100), **options)


def test_the_command_returns_the_table_with_its_pools(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("Id,AGE\n001,3\n002,60\n003,5\n004,58\n")
    assert cli.main(["assign", str(tmp_path / "in.csv"), "--max-size", "2", "--similar-on", "Age"]) == 0
    out, err = capsys.readouterr()
    assert out == "Id,AGE,Pool\n001,3,1\n002,60,2\n003,5,1\n004,58,2\n"
    assert "4 specimens into 2 pools of 2" in err
