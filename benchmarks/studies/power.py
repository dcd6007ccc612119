"""Simulated power beside `run_study` on the real `hier_pool_prev`, and how well the formula's warning is aimed.

python benchmarks/studies/power.py [--warning]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pooltest_bayes as ptb
from pooltest_bayes import design
from pooltest_bayes.design import Catch, Design
from pooltest_bayes.messages.errors import collecting_warnings

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from design_cases import simulate_sites

RUNS = 300
THREE, TEN = Design(pool_size=10, pools_per_site=3), Design(pool_size=25, pools_per_site=10)
TRAPS = Design(catch=Catch(40, 400), pool_size=25, sensitivity=0.9, specificity=0.995)
# The design, sites, prevalence, threshold, correlation, site distribution and priors.
CASES = [
    (THREE, 83, 0.01, 0.02, 0.05, "logitnorm", "field"),
    (THREE, 83, 0.01, 0.02, 0.05, "beta", "pooltestr"),
    (TEN, 30, 0.0005, 0.0025, 0.001, "logitnorm", "field"),
    (TRAPS, 40, 0.004, 0.01, 0.005, "beta", "field"),
]


def beside_the_analysis(plan, sites, prevalence, threshold, correlation, family, priors):
    spread = {"prevalence": prevalence, "correlation": correlation, "site_distribution": family}
    test = {"sensitivity": plan.sensitivity, "specificity": plan.specificity, "all_negative": "consistent"}

    def analyse(pools, seed):
        return ptb.hier_pool_prev(pools, result="Result", size="Size", hierarchy="Site", priors=priors, **test)

    real = np.mean(
        ptb.run_study(partial(simulate_sites, plan, sites, **spread), analyse, runs=RUNS).runs.upper < threshold
    )
    options = {"sites": sites, "threshold": threshold, "alpha": 0.025, **spread}
    with collecting_warnings():
        formula = design.power(plan, **options)
    found = design.power(plan, method="simulate", priors=priors, **options)
    print(
        f"{sites} sites, {plan}, {family}, {priors}: formula {formula:.3f}, simulated {found:.3f} ({found.mcse:.3f}), "
        f"run_study {real:.3f} ({np.sqrt(real * (1 - real) / RUNS):.3f}), wrongly below {found.wrongly_below:.3f}"
    )


def random_designs(n, rng):
    """Whether the formula warns at its own sample size, and whether it is over 10 points from the simulation."""
    while n:
        threshold = rng.choice([0.0005, 0.0025, 0.01, 0.02, 0.05, 0.2])
        prevalence = threshold * rng.choice([0.1, 0.25, 0.5, 0.7])
        size = rng.choice([size for size in (1, 5, 10, 25, 100) if size * threshold <= 1])
        plan = Design(pool_size=size, pools_per_site=rng.choice([2, 3, 5, 10, 20]))
        squared_cv = rng.choice([0, 0, 0.05, 0.15, 0.3, 0.6, 1.2, 2.5, 5])
        options = {"prevalence": prevalence, "threshold": threshold, "alpha": rng.choice([0.025, 0.05])}
        options["correlation"] = min(squared_cv * prevalence / (1 - prevalence), 0.5) or None
        options["site_distribution"] = str(rng.choice(["beta", "logitnorm"]))
        with collecting_warnings() as warnings:
            needed = design.sample_size(plan, **options)
        if needed.sites <= 3000:
            n -= 1
            found = design.power(plan, sites=needed.sites, method="simulate", runs=600, **options)
            yield {"warned": bool(warnings), "far out": abs(found - needed.power) > 0.1}


if __name__ == "__main__":
    if "--warning" in sys.argv:
        print(pd.DataFrame(random_designs(120, np.random.default_rng(1))).value_counts().unstack(fill_value=0))
    else:
        for case in CASES:
            beside_the_analysis(*case)
