"""CPU seconds for prevalence by stratum, without imports.

python benchmarks/strata.py [POOLS.csv]
"""

import sys

import numpy as np
import pandas as pd
from harness import cpu_time

from pooltest_bayes import example_survey, hier_pool_prev, pool_prev

COLUMNS = {"result": "Result", "size": "NumInPool"}


def many_strata(n):
    rng = np.random.default_rng(1)
    stratum, size = np.arange(n).repeat(20), rng.choice([25, 25, 25, *range(1, 10)], 20 * n)
    prevalence = rng.beta(1, 60, n)[stratum]
    return pd.DataFrame(
        {"Stratum": stratum, "NumInPool": size, "Result": rng.random(20 * n) > (1 - prevalence) ** size}
    )


if __name__ == "__main__":
    pools, large, record = pd.read_csv(sys.argv[1]) if sys.argv[1:] else example_survey(), many_strata(10_000), {}
    with cpu_time(record, "nine plain strata"):
        pool_prev(pools, **COLUMNS, by=["Region", "Year"])
    with cpu_time(record, "nine clustered strata"):
        hier_pool_prev(pools, **COLUMNS, by=["Region", "Year"], hierarchy=["Village", "Site"])
    with cpu_time(record, "10,000 plain strata of 20 pools"):
        pool_prev(large, **COLUMNS, by="Stratum")
    with cpu_time(record, "three levels"):
        hier_pool_prev(pools, **COLUMNS, hierarchy=["Region", "Village", "Site"])
    print(pd.Series(record).round(3).to_string())
