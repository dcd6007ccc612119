"""How often each set of priors stops treatment, rightly and wrongly, with 300 pools of 25 and a threshold of 0.25%.

python benchmarks/studies/stopping.py [LEVELS]
"""

import functools
import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import expit
from sparse_surveys import intercept_for

import pooltest_bayes as ptb
from pooltest_bayes.design.posteriors import prob_below
from pooltest_bayes.design.sites import Sites
from pooltest_bayes.design.surveys import Surveys
from pooltest_bayes.strata.nested.priors import nested_priors

THRESHOLD, POOLS, SIZE, SETS = 0.0025, 300, 25, ("field", "pooltestr")
VILLAGES = {3: 2, 10: 5, 30: 10}


def correlation_for(prevalence, sd):
    z, weights = np.polynomial.hermite_e.hermegauss(100)
    variance = weights @ (expit(intercept_for(prevalence, sd) + sd * z) - prevalence) ** 2 / weights.sum()
    return variance / (prevalence * (1 - prevalence)) if sd else 0.0


def one_level(priors, sites, sd, prevalence, threshold):
    """Each of 4,000 surveys' probability of being below, by the tables that simulated power uses."""
    plan = ptb.design.Design(pool_size=SIZE, pools_per_site=POOLS // sites)
    surveys = Surveys(plan, Sites(prevalence, correlation_for(prevalence, sd), "logitnorm"), runs=4000, seed=1)
    return prob_below(surveys.results(sites), nested_priors(priors, ["Site"]), threshold)


@functools.cache
def analysed(priors, villages):
    rows = [(v, s, y) for v, counts in enumerate(villages) for s, y in enumerate(counts)]
    pools = pd.DataFrame(rows, columns=["Village", "Site", "Positive"]).assign(Size=SIZE, Pools=POOLS // len(rows))
    options = {"result": "Positive", "size": "Size", "n_pools": "Pools", "hierarchy": ["Village", "Site"]}
    return ptb.hier_pool_prev(pools, **options, priors=priors, threshold=THRESHOLD).prob_below[0]


def two_levels(priors, sites, sd, prevalence, _threshold):
    """The same for 150 surveys, by hier_pool_prev. Villages and sites each have half of the variance."""
    rng, village, found = np.random.default_rng(1), np.arange(sites) % VILLAGES[sites], []
    for _ in range(150):
        effects = rng.normal(size=VILLAGES[sites])[village] + rng.normal(size=sites)
        p = expit(intercept_for(prevalence, sd) + sd / np.sqrt(2) * effects)
        positive = rng.binomial(POOLS // sites, 1 - (1 - p) ** SIZE)
        found.append(analysed(priors, tuple(sorted(tuple(sorted(positive[village == v])) for v in set(village)))))
    return np.array(found)


def covered(chances):
    return np.mean((chances > 0.025) & (chances < 0.975))


if __name__ == "__main__":
    for levels in map(int, sys.argv[1:] or "12"):
        chances, sds = (one_level, (0, 0.5, 1, 1.5, 2)) if levels == 1 else (two_levels, (0, 1, 2))
        for sites, priors in itertools.product(VILLAGES, SETS):
            rare, at = ([chances(priors, sites, sd, p, THRESHOLD) for sd in sds] for p in (THRESHOLD / 10, THRESHOLD))
            cells = [[np.mean(each >= 0.975) for each in part] for part in (rare, at)] + [list(map(covered, at))]
            if levels == 1:
                cells.append([covered(chances(priors, sites, sd, 0.01, 0.01)) for sd in sds])
            figures = " | ".join(", ".join(f"{100 * share:.1f}" for share in cell) for cell in cells)
            print(f"| {levels} | {sites} | {priors} | {figures} |", flush=True)
