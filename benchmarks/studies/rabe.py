"""Rabe (2020): at 5% prevalence, the same number of tests with and without Dorfman's retests.

python benchmarks/studies/rabe.py [--runs N] [--workers N]

The paper gives neither its pool size nor its budget. Here they are 5, which suits retesting best, and 1,000 tests.
"""

import numpy as np
import pandas as pd
from runner import study

import pooltest_bayes as ptb

PREVALENCE, SIZE, TESTS = 0.05, 5, 1000


def simulate(seed):
    infected = np.random.default_rng(seed).binomial(SIZE, PREVALENCE, TESTS)
    return pd.DataFrame({"Infected": infected}), pd.DataFrame({"prevalence": [PREVALENCE]})


def likelihood_estimate(positive, tested, size):
    counts = pd.DataFrame({"Result": [positive], "Pools": tested, "Size": size})
    table = ptb.pool_prev(counts, result="Result", size="Size", n_pools="Pools")
    return table.filter(like="freq_").rename(columns=lambda name: name.removeprefix("freq_"))


def no_retests(pools, seed):
    return likelihood_estimate((pools.Infected > 0).sum(), TESTS, SIZE)


def dorfman(pools, seed):
    afforded = pools.Infected[(1 + SIZE * (pools.Infected > 0)).cumsum() <= TESTS]
    return likelihood_estimate(afforded.sum(), SIZE * len(afforded), 1)


if __name__ == "__main__":
    runs = study("rabe", simulate, {"no retests": no_retests, "Dorfman": dorfman}, 2000).runs
    error = (runs.pivot(index="run", columns="method", values="estimate") - PREVALENCE).abs()
    closer = error["no retests"] < error["Dorfman"]
    print(f"No retests came closer in {closer.mean():.1%} of runs (Monte Carlo error {closer.sem():.1%}).")
    print(ptb.design.compare_retesting(pool_size=SIZE, budget=TESTS, prevalence=PREVALENCE))
