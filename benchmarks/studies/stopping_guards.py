"""How often `decide` stops when the test is in doubt, and how often it names a site as above the threshold.

python benchmarks/studies/stopping_guards.py
"""

import numpy as np
import pandas as pd
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import flagged, row_flags
from pooltest_bayes.strata.places import PLACES_ABOVE

COLUMNS = {"result": "Positive", "n_pools": "Pools", "size": "Size", "by": "Survey"}
RUNS, TWENTY = 2000, ptb.accuracy_prior(correct=20, tested=20)


def stops(**test):
    """The most positives that pass, and how often a perfect test at the threshold passes: simulated, and exactly."""
    chance = 1 - 0.9995**100
    counts = pd.DataFrame({"Survey": range(60), "Positive": range(60), "Pools": 300, "Size": 100})
    met = ptb.decide(counts, **COLUMNS, rule="onchocerciasis", **test).verdict.eq("below").to_numpy()
    simulated = met[np.random.default_rng(1).binomial(300, chance, 100_000)].mean()
    return np.flatnonzero(met).max(), simulated, stats.binom.pmf(range(60), 300, chance) @ met


def names_a_site(prevalences):
    """The share of surveys, with 10 pools of 25 at each site, that name one as above 0.25%."""
    survey, site = np.divmod(np.arange(RUNS * len(prevalences)), len(prevalences))
    positive = np.random.default_rng(1).binomial(10, 1 - (1 - np.array(prevalences)[site]) ** 25)
    pools = pd.DataFrame({"Survey": survey, "Site": site, "Positive": positive, "Pools": 10, "Size": 25})
    return flagged(row_flags(ptb.decide(pools, **COLUMNS, rule="filariasis-culex")), PLACES_ABOVE).mean()


if __name__ == "__main__":
    for test in ({}, {"specificity": TWENTY}, {"sensitivity": TWENTY}, {"specificity": 0.97}):
        print(test, "passes with {} positives; stops {:.2%}, or exactly {:.2%}".format(*stops(**test)))
    for first, rest, n in ((0.0005, 0.0005, 100), (0.0025, 0.0025, 30), (0.02, 0.0005, 30), (0.05, 0.0005, 30)):
        print(
            f"One of {n} sites at {first:.2%}, the rest at {rest:.2%}: {names_a_site([first] + [rest] * (n - 1)):.2%}"
        )
