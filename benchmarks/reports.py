"""CPU seconds for the report of a fit with a season and a map, its checks included, but not loading code.

python benchmarks/reports.py CHICAGO.csv
"""

import sys
import tempfile
import time
from pathlib import Path

import pooltest_bayes as ptb

if __name__ == "__main__":
    pools, report = ptb.prepare(ptb.read_pools(sys.argv[1]), calendar="Date"), ptb.report
    formula = "WnvPresent ~ C(Year) + s(Week) + gp(Longitude, Latitude) + (1 | Trap)"
    fit = ptb.pool_reg_bayes(formula, pools, size="NumMosquitos", priors="field", seed=1, cores=1)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        report(fit, Path(folder, "report.html"), threshold=0.005)
        print(f"{time.process_time() - start:.1f} s")
