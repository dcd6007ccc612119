"""The baseline: what a good PyMC user writes. One row per pool, non-centred effects, in logs, with nutpie."""

import arviz as az
import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from harness import cpu_time


def fixed_effects(columns, start):
    """The default priors, with the intercept at the mean of the columns."""
    means = columns.mean(axis=0)
    centred = pm.StudentT("centred", nu=3, mu=0, sigma=2.5, initval=start)
    slopes = pm.StudentT("slopes", nu=6, mu=0, sigma=1.5, shape=columns.shape[1])
    pm.Deterministic("intercept", centred - means @ slopes)
    return centred + (columns - means) @ slopes


def intercepts(name, labels):
    index, groups = pd.factorize(labels)
    sd = pm.HalfStudentT(f"sd_{name}", nu=3, sigma=2.5)
    return (sd * pm.Normal(f"z_{name}", shape=len(groups)))[index]


def observe(eta, size, result):
    log_negative = -size * pt.softplus(eta)
    positive = result == 1
    pm.Potential("pools", pt.log1mexp(log_negative[positive]).sum() + log_negative[~positive].sum())


def main_job_model(pools):
    """Result ~ Region + Year + (1 + Year|Village) + (1|Site)"""
    year = pools.Year.to_numpy(float)
    columns = np.column_stack([pd.get_dummies(pools.Region, drop_first=True, dtype=float), year])
    village, villages = pd.factorize(pools.Village)
    with pm.Model() as model:
        sd = pm.HalfStudentT("sd_village", nu=3, sigma=2.5, shape=2)
        cor = pm.Uniform("cor", -1, 1)  # LKJ(1) for two terms
        z = pm.Normal("z_village", shape=(2, len(villages)))
        level, slope = sd[0] * z[0], sd[1] * (cor * z[0] + pt.sqrt(1 - cor**2) * z[1])
        eta = fixed_effects(columns, -4.0) + level[village] + slope[village] * year + intercepts("site", pools.Site)
        observe(eta, pools.NumInPool.to_numpy(float), pools.Result.to_numpy())
    return model, ["intercept", "slopes", "sd_village", "cor", "sd_site"]


def sample(model, names, seed, tune, **options):
    """Compile and sample, and return the figures for the variables named."""
    record = {}
    with cpu_time(record, "compiling"):
        compiled = nutpie.compile_pymc_model(model, var_names=names)
    with cpu_time(record, "sampling"):
        trace = nutpie.sample(
            compiled, draws=1000, tune=tune, chains=4, cores=1, seed=seed, progress_bar=False, **options
        )
    summary = az.summary(trace, var_names=names, kind="diagnostics", round_to="none")
    divergences = int(trace["sample_stats"]["diverging"].sum())
    return record | {"ess": summary.ess_bulk.min(), "r_hat": summary.r_hat.max(), "divergences": divergences}
