"""Our fits beside lme4's and brms's. With cloglog, a log-size offset makes theirs the same model as ours.

python benchmarks/beside_r.py lme4|brms [POOLS.csv]

By default the pools are example_survey(). brms takes a quarter of an hour or more.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import cpu_time

import pooltest_bayes as ptb

FORMULA = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"


def is_installed(package):
    code = f"stopifnot(requireNamespace('{package}'), requireNamespace('jsonlite'))"
    return shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", code], capture_output=True).returncode


def theirs(package, pools):
    with tempfile.TemporaryDirectory() as folder:
        pools.to_csv(path := Path(folder, "pools.csv"), index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), package, path, FORMULA]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


def beside_lme4(pools):
    record, fit_model = {}, ptb.pool_reg
    with cpu_time(record, "fitting"):
        fit = fit_model(FORMULA, pools, size="NumInPool", link="cloglog")
    record |= {"loglik": fit.loglik, "year": fit.summary().estimate["Year"]}
    table = pd.DataFrame({"ours": record, "lme4": theirs("lme4", pools)})
    print(table, f"{table.lme4.fitting / table.ours.fitting:.1f}x faster", sep="\n")


def beside_brms(pools):
    """The first fit loads the sampler, as theirs compiles the model. Neither counts as sampling."""
    record = {}
    for stage in ("starting", "sampling"):
        with cpu_time(record, stage):
            fit = ptb.pool_reg_bayes(FORMULA, pools, size="NumInPool", link="cloglog", seed=1, cores=1)
    summary = fit.summary()
    record |= {"ess": summary.ess_bulk.min(), "r_hat": summary.r_hat.max(), "year": summary.estimate["Year"]}
    table = pd.DataFrame({"ours": record, "brms": theirs("brms", pools)})
    rate = table.loc["ess"] / table.loc["sampling"]
    print(table, f"{rate.ours / rate.brms:.0f}x the ESS per CPU second of sampling", sep="\n")


if __name__ == "__main__":
    package, *path = sys.argv[1:]
    if is_installed(package):
        globals()[f"beside_{package}"](pd.read_csv(path[0]) if path else ptb.example_survey())
    else:
        print(f"Skipped: R with {package} and jsonlite is not installed (Debian: r-cran-{package}, r-cran-jsonlite).")
