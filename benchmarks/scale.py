"""The example survey, one with ten times its sites, and a million pools on those sites. Times leave out imports.

python benchmarks/scale.py
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import cpu_time, finish, peak_mb, run_contender
from main_job import FORMULA

import pooltest_bayes as ptb

SURVEYS = {"example": {}, "ten times": {"villages": 100}, "a million pools": {"villages": 100, "mean_catch": 2770}}
STRATA = {"result": "Result", "size": "NumInPool", "by": ["Region", "Year"]}


def analyse(path):
    record = {}
    with cpu_time(record, "read_pools"):
        pools = ptb.read_pools(path)
    with cpu_time(record, "pool_prev"):
        ptb.pool_prev(pools, **STRATA)
    with cpu_time(record, "hier_pool_prev"):
        ptb.hier_pool_prev(pools, **STRATA, hierarchy=["Village", "Site"])
    with cpu_time(record, "fit and get_prevalence"):
        fit = ptb.pool_reg_bayes(FORMULA, pools, size="NumInPool", seed=1, cores=1)
        ptb.get_prevalence(fit)
    record["peak_mb before the report"] = peak_mb()
    with cpu_time(record, "report"):
        ptb.report(fit, page := path.with_suffix(".html"))
    summary = fit.summary()
    quality = {"ess": summary.ess_bulk.min(), "r_hat": summary.r_hat.max(), "report_mb": page.stat().st_size / 2**20}
    return {"pools": len(pools)} | record | quality


def measure(name):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pools.csv"
        ptb.simulate_survey(villages=2, sites=2, seed=1).pools.to_csv(path, index=False)
        analyse(path)  # loads the libraries
        ptb.simulate_survey(**SURVEYS[name], seed=1).pools.to_csv(path, index=False)
        return analyse(path)


if __name__ == "__main__":
    if sys.argv[1:]:
        finish(measure(sys.argv[1]))
    else:
        print(pd.DataFrame({name: run_contender(__file__, name) for name in SURVEYS}).round(2).to_string())
