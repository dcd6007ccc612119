"""Small made-up surveys with a known truth, and shortcuts that several test files share."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from pooltest_bayes.bayes.model.specification import specify
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import Assay, PoolColumns
from pooltest_bayes.formula.parse import parse_formula


def small_survey(seed=0, *, villages=15, sites=3, pools=2, intercept=-3.5, sd=0.6):
    """Three regions and three years, with a continuous covariate and a factor crossed with the sites."""
    rng = np.random.default_rng(seed)
    grid = pd.MultiIndex.from_product([range(villages), range(sites), range(3), range(pools)])
    village, site, year, _ = (grid.get_level_values(i).to_numpy() for i in range(4))
    eta = intercept - 0.2 * year + sd * rng.normal(size=villages)[village]
    eta += sd * rng.normal(size=(villages, sites))[village, site]
    size = rng.choice([1, 5, 20], len(grid))
    return pd.DataFrame(
        {
            "Region": np.array(list("ABC"))[village % 3],
            "Village": [f"V{v}" for v in village],
            "Site": [f"V{v}-{s}" for v, s in zip(village, site, strict=True)],
            "Year": year,
            "Rain": rng.uniform(1, 3, len(grid)).round(1),
            "Team": rng.integers(14, size=len(grid)),
            "Size": size,
            "Result": (rng.random(len(grid)) < 1 - (1 - expit(eta)) ** size).astype(int),
        }
    )


def bundled(options):
    """Take the options that describe the columns and the test out of a dict."""
    return [
        kind(**{f.name: options.pop(f.name) for f in fields(kind) if f.name in options})
        for kind in (PoolColumns, Assay)
    ]


def checked_pools(data, **options):
    return check_pools(data, *bundled(options), **options)


def specification(formula, data, *, link="logit", priors=None, **options):
    parsed = parse_formula(formula)
    return specify(parsed, data, *bundled({"result": parsed.response, "size": "Size"} | options), link, priors)


def unsampled_fit(spec):
    """A fit made of prior draws, for tests that need its form but not the sampler."""
    from pooltest_bayes.bayes.checks.predictive import prior_draws
    from pooltest_bayes.bayes.fit import BayesFit, load

    like = load(Path(__file__).parent / "fixtures" / "fit-format-1.nc")
    idata = like.idata.copy()
    idata["posterior"] = type(idata)(prior_draws(spec, 8, np.random.default_rng(0)))
    return BayesFit(spec, like._sampler, idata)


def specimens(seed=0, *, n=900, size=3, villages=15, sd=0.7, accuracy=(1, 1), mixed=False):
    """One row per person. Pools stay within a village unless `mixed`, and positive pools are retested."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame({"Village": np.arange(n) * villages // n, "Age": rng.normal(size=n).round(1)})
    eta = -2 + 0.6 * people.Age + sd * rng.normal(size=villages)[people.Village]
    people["Truth"] = (rng.random(n) < expit(eta)).astype(int)
    people["Pool"] = (rng.permutation(n) if mixed else np.arange(n)) // size

    def tested(infected):
        return (rng.random(len(infected)) < np.where(infected, accuracy[0], 1 - accuracy[1])).astype(int)

    people["Result"] = tested(people.groupby("Pool").Truth.max())[people.Pool]
    return people.assign(Retest=np.where(people.Result, tested(people.Truth), np.nan))
