"""Regressions of 30 sites with no positive pool, and with one: CPU seconds and convergence over 20 seeds.

python benchmarks/sparse_fits.py [PRIORS]
"""

import sys
import time

import numpy as np
import pandas as pd

import pooltest_bayes as ptb


def fit(n_positive, seed):
    pools = pd.DataFrame({"Site": np.arange(300) % 30, "Size": 25, "Result": 1 * (np.arange(300) < n_positive)})
    start = time.process_time()
    fitted = ptb.pool_reg_bayes("Result ~ (1 | Site)", pools, size="Size", priors=PRIORS, seed=seed, cores=1)
    return time.process_time() - start, not fitted.problems


if __name__ == "__main__":
    PRIORS = sys.argv[1] if len(sys.argv) > 1 else "field"
    fit(5, 0)  # loads the sampler
    for n_positive in (0, 1):
        seconds, converged = np.array([fit(n_positive, seed) for seed in range(20)]).T
        print(f"{n_positive} positive: {converged.sum():.0f} of 20 converge, in at most {seconds.max():.2f} s")
