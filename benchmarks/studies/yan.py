"""Tables 5 and 7 of Yan (2021): 4,670 people, pooled in different ways.

python benchmarks/studies/yan.py [--runs N] [--workers N]
"""

from functools import partial

import numpy as np
import pandas as pd
from runner import study
from scipy.special import expit

import pooltest_bayes as ptb

N, SENSITIVITY, SPECIFICITY = 4670, 0.743, 0.983
AREAS = {"Low": -0.6, "Mid": -0.3}
GROUPED, CONTINUOUS = (
    {"Intercept": -1.4, "Under5": -0.8, "From5To15": 0.06} | AREAS,
    {"Intercept": -1.5, "Age": 0.001} | AREAS,
)


def simulate(truth, seed):
    rng = np.random.default_rng(seed)
    area, band = rng.choice(3, N, p=[0.37, 0.46, 0.17]), rng.choice(3, N, p=[0.16, 0.21, 0.63])
    columns = {"Low": area == 0, "Mid": area == 1, "Under5": band == 0, "From5To15": band == 1}
    people = pd.DataFrame(columns | {"Intercept": 1, "Age": rng.normal(28.19, 22.32, N)}, dtype=float)[list(truth)]
    return people.assign(Infected=rng.random(N) < expit(people @ pd.Series(truth))), truth


def analyse(people, seed, *, sample=N, errors=False, adjusted=False, **pooling):
    formula, people = "Result ~ " + " + ".join(people.columns[1:-1]), people[:sample]
    pool = ptb.design.assign_pools(people, seed=seed, **pooling)
    result = people.Infected.groupby(pool).any()
    if errors:
        result[:] = np.random.default_rng(seed + 1).random(len(result)) < np.where(result, SENSITIVITY, 1 - SPECIFICITY)
    test = {"sensitivity": SENSITIVITY, "specificity": SPECIFICITY} if adjusted else {}
    return ptb.pool_reg(formula, people.assign(Pool=pool, Result=pool.map(result)), pool_id="Pool", **test).summary()


by_area = partial(analyse, max_size=5, stratify=list(AREAS))
COMMON = {
    "everyone singly": partial(analyse, max_size=1),
    "934 singly": partial(analyse, max_size=1, sample=934),
    "random pools": partial(analyse, max_size=5),
    "pools by area": by_area,
}
TABLE_5 = {
    "imperfect test, ignored": partial(by_area, errors=True),
    "imperfect test, adjusted": partial(by_area, errors=True, adjusted=True),
    "nine strata": partial(analyse, max_size=5, stratify=[*AREAS, "Under5", "From5To15"]),
}
TABLE_7 = {
    "k-means": partial(by_area, n_pools=934, max_size=None, similar_on="Age"),
    "k-means, at most 6": partial(by_area, n_pools=934, max_size=6, similar_on="Age"),
}

if __name__ == "__main__":
    study("yan-5", partial(simulate, GROUPED), COMMON | TABLE_5, 1000)
    study("yan-7", partial(simulate, CONTINUOUS), COMMON | TABLE_7, 1000)
