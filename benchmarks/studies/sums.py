"""Coverage of averages over strata, and of the vector index.

python benchmarks/studies/sums.py [--share X] [--only WORD]

The surveys of a design are analysed as one table, which is much quicker. `--share` multiplies their number.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit
from sparse_surveys import intercept_for

import pooltest_bayes as ptb

COLUMNS = {"result": "Positive", "size": "Size", "n_pools": "Pools"}


def tested(rng, table, prevalence, sensitivity=1, specificity=1):
    chance = sensitivity - (sensitivity + specificity - 1) * (1 - prevalence) ** table.Size
    return table.assign(Positive=rng.binomial(table.Pools, chance))


def strata(seed, *, pools, prevalence, weight=1.0, spread=0.0, sizes=(25,), **test):
    """With a `spread`, each survey draws its own prevalences and weights."""
    rng, n = np.random.default_rng(seed), len(pools)
    prevalence = prevalence * rng.lognormal(-(spread**2) / 2, spread, n)
    weight = weight * rng.lognormal(0, spread, n)
    table = pd.DataFrame({"Stratum": range(n), "Pools": pools, "Weight": weight}).merge(
        pd.DataFrame({"Size": sizes}), how="cross"
    )
    table = tested(rng, table, prevalence[table.Stratum], **test)
    return table, pd.DataFrame({"prevalence": [np.average(prevalence, weights=weight)]})


def clusters(seed, *, n, sites, pools, prevalence, sd):
    rng, means = np.random.default_rng(seed), prevalence * np.geomspace(0.5, 2, n)
    table = pd.DataFrame({"Stratum": np.arange(n * sites) // sites, "Site": range(n * sites)})
    eta = np.array([intercept_for(mean, sd) for mean in means])[table.Stratum] + sd * rng.normal(size=len(table))
    return tested(rng, table.assign(Pools=pools, Size=25, Weight=1), expit(eta)), pd.DataFrame(
        {"prevalence": [means.mean()]}
    )


def species(seed, *, n, prevalence):
    """Each species is 0.7 times as common as the one before, in 20 trap-nights."""
    rng, pools = np.random.default_rng(seed), np.ceil(40 * 0.7 ** np.arange(n)).astype(int)
    table = tested(rng, pd.DataFrame({"Species": range(n), "Pools": pools, "Size": 25}), prevalence)
    return table, pd.DataFrame({"prevalence": [25 * pools.sum() * prevalence / 20]})


def average(pools, *, estimate=ptb.pool_prev, **options):
    table = estimate(pools, **COLUMNS, by=["Run", "Stratum"], **options)
    return ptb.overall_prevalence(table, weights=pools.groupby(["Run", "Stratum"]).Weight.first(), by="Run")


def index(pools):
    return ptb.vector_index(pools, **COLUMNS, species="Species", trap_nights=20, by="Run")


SIXTY, IMPERFECT = partial(strata, pools=[8] * 60), {"sensitivity": 0.9, "specificity": 0.99}
CLUSTERED = partial(average, estimate=ptb.hier_pool_prev, hierarchy="Site")
DESIGNS = {
    "plain 60 of 8 at 1%": (partial(SIXTY, prevalence=0.01), average, 1000),
    "plain 60 of 8 at 0.05%": (partial(SIXTY, prevalence=0.0005), average, 1000),
    "plain 60 of 8 varied": (partial(SIXTY, prevalence=0.005, spread=1), average, 1000),
    "plain 3, one heavy": (
        partial(strata, pools=[8, 80, 80], prevalence=0.01, weight=np.array([8, 1, 1])),
        average,
        1000,
    ),
    "plain 300 of 3 at 0.5%": (partial(strata, pools=[3] * 300, prevalence=0.005), average, 500),
    "plain imperfect": (
        partial(strata, pools=[4] * 60, sizes=(5, 25), prevalence=0.002, **IMPERFECT),
        partial(average, **IMPERFECT),
        400,
    ),
    "plain 60 of 8 at 5%": (partial(SIXTY, prevalence=0.05), average, 400),
    "plain 60 of 3 at 8%": (partial(strata, pools=[3] * 60, prevalence=0.08), average, 400),
    "clustered 3 of 30 sites at 1%": (
        partial(clusters, n=3, sites=30, pools=8, prevalence=0.01, sd=0.7),
        CLUSTERED,
        200,
    ),
    "clustered 10 of 10 sites at 0.5%": (
        partial(clusters, n=10, sites=10, pools=8, prevalence=0.005, sd=1),
        CLUSTERED,
        100,
    ),
    "clustered 10 of 4 sites at 0.1%": (
        partial(clusters, n=10, sites=4, pools=8, prevalence=0.001, sd=1),
        CLUSTERED,
        100,
    ),
    "index 3 species at 0.5%": (partial(species, n=3, prevalence=0.005), index, 400),
    "index 12 species at 0.1%": (partial(species, n=12, prevalence=0.001), index, 400),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    for number, (name, (simulate, method, runs)) in enumerate(DESIGNS.items()):
        if options.only in name:
            pools, truths = zip(*(simulate([number, run]) for run in range(round(runs * options.share))), strict=True)
            d = method(pd.concat([each.assign(Run=run) for run, each in enumerate(pools)], ignore_index=True))
            truth = pd.concat(truths, ignore_index=True).prevalence
            print(
                f"{name}: {len(d)} runs, covers {truth.between(d.lower, d.upper).mean():.1%} "
                f"(limit too low {(d.upper < truth).mean():.1%}), "
                f"estimate / truth {d.estimate.mean() / truth.mean():.2f}, warns {(d.note != '').mean():.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
