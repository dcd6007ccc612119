"""A spline, a spatial process and trap effects beside plain PyMC, in smallest bulk ESS per CPU second.

python benchmarks/seasons_and_maps.py CHICAGO.csv

The file is the training table of Kaggle's West Nile virus competition (Chicago Department of Public Health).
"""

import sys

import numpy as np
import pandas as pd
from harness import cpu_time, finish, run_contender

FORMULA = "WnvPresent ~ Species + C(Year) + s(Week) + gp(Longitude, Latitude) + (1|Trap)"


def read(path):
    pools = pd.read_csv(path, parse_dates=["Date"])
    return pools.assign(Year=pools.Date.dt.year, Week=pools.Date.dt.isocalendar().week)


def ours(pools):
    import nutpie  # noqa: F401

    from pooltest_bayes import pool_reg_bayes

    record = {}
    with cpu_time(record, "sampling"):
        fit = pool_reg_bayes(FORMULA, pools, size="NumMosquitos", seed=1, cores=1)
    summary, divergences = fit.summary(), int(fit.idata["sample_stats"]["diverging"].sum())
    return record | {"ess": summary.ess_bulk.min(), "r_hat": summary.r_hat.max(), "divergences": divergences}


def baseline(pools):
    """The same bases and priors. Each basis is evaluated once for each week or place, as a careful user would."""
    import plain_pymc
    import pymc as pm

    from pooltest_bayes.formula.parse import parse_formula
    from pooltest_bayes.formula.predictor import build_predictor

    predictor = build_predictor(parse_formula(FORMULA), pools)
    matrices, process = predictor.matrices(pools), predictor.smooths[1].basis
    (weeks, week), (places, place) = (np.unique(m, axis=0, return_inverse=True) for m in matrices.smooths.values())
    with pm.Model() as model:
        sd = pm.HalfStudentT("sd", nu=3, sigma=2.5, shape=2)
        kernel = pm.gp.cov.ExpQuad(2, ls=pm.LogNormal("length", *process.length_prior))
        scales = sd[1] * pm.math.sqrt(kernel.power_spectral_density(process.frequencies) + 1e-20)
        eta = plain_pymc.fixed_effects(matrices.fixed[:, 1:], -6.0) + plain_pymc.intercepts("trap", pools.Trap)
        eta += (weeks @ (sd[0] * pm.Normal("z_week", shape=weeks.shape[1])))[week]
        eta += (places[:, :-1] @ (scales * pm.Normal("z_place", shape=process.width)))[place]
        plain_pymc.observe(eta, pools.NumMosquitos.to_numpy(float), pools.WnvPresent.to_numpy())
    return plain_pymc.sample(model, ["intercept", "slopes", "sd", "length", "sd_trap"], 1, 500)


if __name__ == "__main__":
    if sys.argv[2:]:
        finish(globals()[sys.argv[2]](read(sys.argv[1])))
    else:
        table = pd.DataFrame({name: run_contender(__file__, sys.argv[1], name) for name in ("ours", "baseline")}).T
        rate = table.ess / table.sampling
        print(table.round(3), f"sampling: {rate.ours / rate.baseline:.1f}x the ESS per CPU second", sep="\n")
