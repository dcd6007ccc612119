"""Whether a district whose infection returns is cleared, and what the guard against that costs when the model is right.

python benchmarks/studies/rounds.py [SURVEYS] [returning | right]
"""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from sparse_surveys import intercept_for

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import BELOW, judge, verdicts

THRESHOLD, SITES, POOLS, SIZE = 0.0025, 24, 12, 25
FALLING = np.geomspace(0.002, 0.0003, 3)
SCENARIOS = {
    "returning": [[0.001, 0.001, 0.003], FALLING, FALLING, FALLING],
    "right": [FALLING * times for times in (2, 1.5, 1, 0.5)],
}
SITE_EFFECTS = {"sd 0.5": (0.5, False), "sd 1": (1.0, False), "sd 0.5, new sites each round": (0.5, True)}


def survey(rng, means, sd, new_sites):
    district, year, site = np.indices((4, 3, SITES)).reshape(3, -1)
    site = site + SITES * (district + 4 * year * new_sites)
    mean = np.array(means)[district, year]
    p = expit([intercept_for(each, sd) for each in mean] + sd * rng.normal(size=site.max() + 1)[site])
    columns = {"District": np.array(list("ABCD"))[district], "Year": 2020 + 2 * year, "Site": site}
    positive = rng.binomial(POOLS, 1 - (1 - p) ** SIZE)
    return pd.DataFrame(columns).assign(Size=SIZE, Pools=POOLS, Positive=positive, population=mean, p=p)


def outcomes(pools, seed):
    """For each row, whether it is "below" with no guard, with the rows' flags, with the checks of time, and in all."""
    formula, table = "Positive ~ District + Year + (1 | Site)", pools.drop(columns=["population", "p"])
    fit = ptb.pool_reg_bayes(formula, table, size="Size", n_pools="Pools", priors="field", seed=seed)
    levels = ptb.get_prevalence(fit, threshold=THRESHOLD)
    passed = not any("Year" in check.name.values.get("column", "") for check in fit._failed_checks)
    for at, truth in (("population", "population"), ("Site", "p")):
        rows, keys = levels[at], list(levels.key_columns(at))
        bare = verdicts(rows, THRESHOLD, 0.95) == BELOW
        flags = verdicts(rows, THRESHOLD, 0.95, row_flags(rows)) == BELOW
        found = {"bare": bare, "flags": flags, "checks": bare & passed, "both": flags & passed}
        found |= {"product": judge(levels, THRESHOLD, at)[1] == BELOW, "at": at, "run": seed}
        yield rows[keys].assign(**found).merge(pools.groupby(keys, as_index=False).agg(truth=(truth, "first")))


def share(part, whole, run):
    """A percentage and its Monte Carlo error. The rows of one survey are correlated, so surveys are the units."""
    part, whole = part.groupby(run).sum(), whole.groupby(run).sum()
    ratio = part.sum() / whole.sum()
    return f"{100 * ratio:.1f} ({100 * np.sqrt(((part - ratio * whole) ** 2).sum()) / whole.sum():.1f})"


def record(name):
    return Path(__file__).parents[1] / "runs" / f"rounds-{name}.csv"


def run(name, runs):
    """Add surveys to a scenario's record. Delete the record to start again."""
    path = record(name)
    path.parent.mkdir(exist_ok=True)
    done = set(pd.read_csv(path)[["run", "sites"]].itertuples(index=False, name=None)) if path.exists() else set()
    for seed, sites in itertools.product(range(runs), SITE_EFFECTS):
        if (seed, sites) not in done:
            pools = survey(np.random.default_rng([seed, len(name)]), SCENARIOS[name], *SITE_EFFECTS[sites])
            rows = pd.concat(outcomes(pools, seed)).assign(sites=sites)
            rows.to_csv(path, mode="a", header=not path.exists(), index=False)


def show(name):
    guards = ["flags", "checks", "both", "product"]
    for sites, rows in pd.read_csv(record(name)).groupby("sites", sort=False):
        print(f"\n{name}: {sites}, {rows.run.nunique()} surveys")
        if name == "returning":
            own = rows.query("at == 'population' and District == 'A' and Year == 2024")
            print("cleared", {each: share(own[each], own.truth > 0, own.run) for each in ["bare", *guards]})
        for at, true in rows[rows.bare & (rows.truth < THRESHOLD)].groupby("at"):
            lost = {each: share(~true[each], true.bare, true.run) for each in guards}
            print(f"withheld of {len(true)} true verdicts for {at}", lost)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    for scenario in sys.argv[2:] or SCENARIOS:
        run(scenario, int(sys.argv[1]) if len(sys.argv) > 1 else 100)
        show(scenario)
