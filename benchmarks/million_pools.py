"""Maximum likelihood on a million pools, no two of which share their covariates.

python benchmarks/million_pools.py
"""

import numpy as np
import pandas as pd
from harness import cpu_time, finish
from scipy.special import expit

from pooltest_bayes import pool_reg

rng, n, record = np.random.default_rng(1), 1_000_000, {}
pools = pd.DataFrame({"Region": rng.choice(list("ABC"), n), "Rain": rng.normal(size=n), "Size": rng.integers(1, 51, n)})
pools["Result"] = rng.random(n) > expit(5 - 0.3 * pools.Rain) ** pools.Size
with cpu_time(record, "fitting"):
    fit = pool_reg("Result ~ Region + Rain", pools, size="Size")
print(fit)
finish(record)
