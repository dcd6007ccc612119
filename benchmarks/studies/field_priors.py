"""The two sets of priors in regressions: the example's design, curves, maps, common infection and sparse surveys.

python benchmarks/studies/field_priors.py [--runs N] [--workers N] [--only WORD]
"""

from functools import partial

import numpy as np
import pandas as pd
from runner import study
from scipy.special import expit
from sparse_surveys import intercept_for

import pooltest_bayes as ptb

SHORT = {"size": "NumInPool", "chains": 2, "draws": 500, "tune": 300, "cores": 1}


def surveyed_truth(pools, keys):
    sums = pools.assign(infected=pools.p * pools.NumInPool).groupby(keys)[["infected", "NumInPool"]].sum()
    return (sums.infected / sums.NumInPool).rename("prevalence").reset_index().assign(Estimand="surveyed")


def example(seed):
    survey = ptb.simulate_survey(seed=seed)
    pools = survey.pools.merge(survey.truth["Site"].rename(columns={"prevalence": "p"}))
    truth = [survey.truth["population"].assign(Estimand="mean"), surveyed_truth(pools, ["Year", "Region"])]
    return survey.pools, pd.concat(truth, ignore_index=True)


def tested(rng, pools, eta):
    return pools.assign(p=expit(eta), Result=rng.binomial(1, 1 - (1 - expit(eta)) ** pools.NumInPool))


def sites(seed, *, n, prevalence, sd, size=25):
    """300 pools, shared among the sites."""
    rng, pools = np.random.default_rng(seed), pd.DataFrame({"All": 1, "Site": np.arange(300) % n, "NumInPool": size})
    pools = tested(rng, pools, intercept_for(prevalence, sd) + sd * rng.normal(size=n)[pools.Site])
    truth = surveyed_truth(pools, ["All"]).drop(columns="All")
    return pools, pd.concat([truth, pd.DataFrame({"prevalence": [prevalence], "Estimand": "mean"})], ignore_index=True)


def season(seed):
    """About 25 positive pools, in a season whose height varies from survey to survey."""
    rng, pools = np.random.default_rng(seed), pd.DataFrame({"Week": np.arange(400) % 20, "NumInPool": 25})
    pools = tested(rng, pools, -6.3 + rng.uniform(0.5, 2) * np.cos((pools.Week - rng.uniform(7, 13)) / 3.5))
    return pools, surveyed_truth(pools, ["Week"]).assign(Estimand="mean")


def surface(seed):
    """About 25 positive pools at 50 places, around one hot spot."""
    rng = np.random.default_rng(seed)
    pools = pd.DataFrame(np.tile(rng.random((50, 2)).round(4), (8, 1)), columns=["x", "y"]).assign(NumInPool=25)
    distance = np.hypot(pools.x - rng.random(), pools.y - rng.random())
    pools = tested(rng, pools, -6.8 + rng.uniform(1, 3) * np.exp(-((distance / 0.3) ** 2) / 2))
    return pools, surveyed_truth(pools, ["x", "y"]).assign(Estimand="mean")


def regression(pools, seed, *, formula, priors):
    fit = ptb.pool_reg_bayes(f"Result ~ {formula}", pools, priors=priors, seed=seed, **SHORT)
    rows = pools[list(fit.predictor.covariates)].drop_duplicates() if fit.predictor.covariates else pools[[]][:1]
    estimands = ("mean", "surveyed") if fit.predictor.levels else ("mean",)
    return pd.concat(
        ptb.get_prevalence(fit, newdata=rows, estimand=each)["population"].assign(Estimand=each) for each in estimands
    )


BOTH, SITE = ("field", "pooltestr"), "(1 | Site)"
DESIGNS = {
    "example": (example, "Region + Year + (1 + Year|Village) + (1|Site)", ["field"], 500),
    "3 sites at 0.1%": (partial(sites, n=3, prevalence=0.001, sd=1), SITE, ["field"], 600),
    "30 sites at 0.1%": (partial(sites, n=30, prevalence=0.001, sd=1), SITE, ["field"], 600),
    "30 sites at 30%": (partial(sites, n=30, prevalence=0.3, sd=1, size=3), SITE, ["field"], 600),
    "curve": (season, "s(Week)", BOTH, 60),
    "map": (surface, "gp(x, y, k=40)", BOTH, 40),
}

if __name__ == "__main__":
    for name, (simulate, formula, sets, runs) in DESIGNS.items():
        methods = {each: partial(regression, formula=formula, priors=each) for each in sets}
        if found := study(f"priors {name}", simulate, methods, runs, show=False):
            d = found.runs.assign(
                estimand=lambda d: d.quantity.str.split().str[-1],
                region=lambda d: d.quantity.str.extract(r"Region (\w)")[0],
            )
            d = d.assign(
                covers=d.truth.between(d.lower, d.upper),
                bias=d.estimate / d.truth - 1,
                width=(d.upper - d.lower) / d.truth,
            )
            for keys in (["method", "estimand"], ["method", "estimand", "region"])[: 1 + d.region.notna().any()]:
                each = d.groupby([*keys, "run"])[["covers", "bias", "width", "converged"]].mean()
                print(name, (100 * each.groupby(keys).agg(["mean", "sem"])).round(1).to_string(), sep="\n", flush=True)
