"""How often a report claims a seasonal peak, with and without one. The claim is worked out without drawing the page."""

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd

import pooltest_bayes as ptb
from pooltest_bayes.decisions.compare.effects import covariate_effects

WEEKS, POOLS, SIZE, BASE = 24, 20, 25, 0.01


def survey(run, ratio):
    """Twenty pools a week. Prevalence rises to `ratio` times its base in week 14, with an sd of three weeks."""
    week = np.repeat(np.arange(1, WEEKS + 1), POOLS)
    prevalence = BASE * ratio ** np.exp(-(((week - 14) / 3) ** 2) / 2)
    positive = np.random.default_rng([1, run]).random(len(week)) < 1 - (1 - prevalence) ** SIZE
    return pd.DataFrame({"Week": week, "Size": SIZE, "Result": positive.astype(int)})


def claims_peak(term, bayes, run, ratio):
    formula, pools = f"Result ~ {term}", survey(run, ratio)
    if bayes:
        fit = ptb.pool_reg_bayes(formula, pools, size="Size", seed=run, chains=2, draws=500, tune=500, progress=False)
    else:
        fit = ptb.pool_reg(formula, pools, size="Size")
    return bool(covariate_effects(fit)[0].table["clear"].iloc[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--bayes", action="store_true")
    parser.add_argument("--terms", nargs="+", default=["bs(Week, df=6)", "poly(Week, 3)"])
    parser.add_argument("--ratios", nargs="+", type=float, default=[1, 2, 3])
    options = parser.parse_args()
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    found = dict.fromkeys(itertools.product(options.terms, options.ratios), 0)
    for run in range(options.runs):
        for term, ratio in found:
            found[term, ratio] += claims_peak(term, options.bayes, run, ratio)
        print(f"Claims in {run + 1} runs, by term and by the peak's ratio: {found}", flush=True)
