"""Simulation-based calibration: with the truth drawn from the prior, its rank is uniform.

python benchmarks/studies/sampler.py [--runs N] [--workers N]

The simulator is written apart from the package. The log-likelihood is ranked too, as it shows a fit that ignores data.
"""

import numpy as np
import pandas as pd
from runner import study
from scipy import stats
from scipy.special import expit

import pooltest_bayes as ptb

FORMULA = "Result ~ Year + (1 + Year|Village) + (1|Site)"
PRIORS = {
    "Intercept": ptb.Prior("Normal", mu=-3.5, sigma=0.8),
    "b": ptb.Prior("Normal", mu=0, sigma=0.4),
    "sd": ptb.Prior("HalfNormal", sigma=0.6),
    "cor": ptb.Prior("LKJCorr", eta=2),
}
TEST = {"sensitivity": ptb.Prior("Beta", alpha=36, beta=4), "specificity": ptb.Prior("Beta", alpha=100, beta=2)}
SDS = ["sd(Intercept|Village)", "sd(Year|Village)", "sd(Intercept|Site)"]
VILLAGE, SITE, YEAR, SIZE = (a.ravel() for a in np.meshgrid(range(15), range(3), (-1, 0, 1), (5, 25), indexing="ij"))
SITE = 3 * VILLAGE + SITE


def chances(beta, villages, sites, se, sp):
    """For one set of parameters, or for draws along a first axis."""
    eta = (
        beta[..., :1]
        + villages[..., VILLAGE, 0]
        + (beta[..., 1:] + villages[..., VILLAGE, 1]) * YEAR
        + sites[..., SITE]
    )
    return se - (se + sp - 1) * expit(-eta) ** SIZE


def tracked(result, beta, sds, cor, villages, sites, se, sp):
    chance = chances(beta, villages, sites, se[..., None], sp[..., None])
    return {
        "Intercept": beta[..., 0],
        "Year": beta[..., 1],
        **dict(zip(SDS, sds, strict=True)),
        "correlation": cor,
        "sensitivity": se,
        "specificity": sp,
        "a village's slope": villages[..., 0, 1],
        "a site's effect": sites[..., 0],
        "log-likelihood": np.log(np.where(result, chance, 1 - chance)).sum(axis=-1),
    }


def simulate(seed):
    rng = np.random.default_rng(seed)
    beta, sds, cor = rng.normal([-3.5, 0], [0.8, 0.4]), np.abs(rng.normal(0, 0.6, 3)), 2 * rng.beta(2, 2) - 1
    villages = rng.multivariate_normal([0, 0], [[1, cor], [cor, 1]], 15) * sds[:2]
    rest = villages, rng.normal(0, sds[2], 45), *rng.beta([36, 100], [4, 2])
    result = rng.random(len(SIZE)) < chances(beta, *rest)
    truth = {name: float(value) for name, value in tracked(result, beta, sds, cor, *rest).items()}
    pools = pd.DataFrame({"Village": VILLAGE, "Site": SITE, "Year": YEAR, "Size": SIZE, "Result": result})
    return (pools, truth), truth


def ranks(data, seed):
    pools, truth = data
    fit = ptb.pool_reg_bayes(FORMULA, pools, size="Size", priors=PRIORS, seed=seed, cores=1, **TEST)
    draw = {name: np.concatenate(array.to_numpy()) for name, array in fit.idata["posterior"].data_vars.items()}
    rest = draw["effect_Village"], draw["effect_Site"][..., 0], draw["sensitivity"], draw["specificity"]
    draws = pd.DataFrame(
        tracked(pools.Result, draw["beta"], map(draw.get, SDS), draw["cor(Intercept,Year|Village)"], *rest)
    )
    table = draws.quantile([0.5, 0.025, 0.975]).T.set_axis(["estimate", "lower", "upper"], axis=1)
    return table.assign(share_below=(draws < pd.Series(truth)).mean())


if __name__ == "__main__":
    shares = study("sampler", simulate, ranks, 1000).runs.groupby("quantity", sort=False).share_below
    print("Kolmogorov-Smirnov p-values", shares.agg(lambda x: stats.kstest(x.dropna(), "uniform").pvalue), sep="\n")
