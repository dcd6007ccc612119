"""Table IV of Zhang and others (2012), on a case-control study simulated like theirs.

python benchmarks/studies/zhang.py [--runs N] [--workers N]
"""

from functools import partial

import numpy as np
import pandas as pd
from runner import study

import pooltest_bayes as ptb

TRUTH = {"exposure": 0.41, "Sport": -0.41, "exposure:Sport": -0.14}
CASES, CONTROLS, EXPOSED, ACTIVE = 1900, 1964, 0.08, 0.36


def simulate(seed):
    """Exposure and sport are independent among controls. Their rates are set to give the paper's overall shares."""
    rng, x, z = np.random.default_rng(seed), np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])
    odds_ratio, rates = np.exp(np.column_stack([x, z, x * z]) @ list(TRUTH.values())), np.array([EXPOSED, ACTIVE])
    for _ in range(20):
        controls = np.where(x, rates[0], 1 - rates[0]) * np.where(z, rates[1], 1 - rates[1])
        cases = controls * odds_ratio / (controls @ odds_ratio)
        rates += [EXPOSED, ACTIVE] - np.array([x, z]) @ (CASES * cases + CONTROLS * controls) / (CASES + CONTROLS)
    cell = np.append(rng.choice(4, CASES, p=cases), rng.choice(4, CONTROLS, p=controls))
    return pd.DataFrame({"Case": np.repeat([1, 0], [CASES, CONTROLS]), "Sport": z[cell], "Gene": x[cell]}), TRUTH


def analyse(people, seed, *, size, stratify, method):
    """The naive analysis takes each pool's result as every member's own."""
    pool = ptb.design.assign_pools(people, max_size=size, stratify=stratify, seed=seed)
    people = people.assign(
        Result=people.Gene.groupby(pool).transform("max"), Pool=people.index if method == "naive" else pool
    )
    options = {"exposure": "Result", "pool_id": "Pool", "modifiers": "Sport"}
    return ptb.exposure_reg("Case ~ Sport", people, method=method.replace("naive", "auto"), **options).summary()


METHODS = {"full data": partial(analyse, size=1, stratify=None, method="auto")}
METHODS |= {
    f"{name}-{size} {method}": partial(analyse, size=size, stratify=stratify, method=method)
    for name, stratify, sizes, methods in [
        ("FS", ["Case", "Sport"], (4, 8, 16), ("naive", "ml")),
        ("CC", "Case", (4, 8), ("naive", "ml", "rwu")),
    ]
    for size in sizes
    for method in methods
}

if __name__ == "__main__":
    study("zhang-4", simulate, METHODS, 1000)
