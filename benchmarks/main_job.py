"""The main job beside plain PyMC, in smallest bulk ESS per CPU second.

python benchmarks/main_job.py [--data POOLS.csv] [--seeds 3] [--cold]
"""

import argparse
import tempfile

import pandas as pd
from harness import cpu_time, finish, run_contender

FORMULA = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"
TUNE = 500  # our default, given to the baseline too


def read(path):
    import pooltest_bayes as ptb

    return pd.read_csv(path) if path else ptb.example_survey()


def ours(pools, seed):
    """`sampling` is the whole call, from checking the table to the diagnostics, but not loading code."""
    import nutpie  # noqa: F401

    import pooltest_bayes as ptb
    from pooltest_bayes.bayes.sampler.kernel.density import entry_points

    record, fit_model = {}, ptb.pool_reg_bayes
    with cpu_time(record, "compiling"):
        entry_points()
    with cpu_time(record, "sampling"):
        fit = fit_model(FORMULA, pools, size="NumInPool", seed=seed, cores=1)
    with cpu_time(record, "prevalence"):
        ptb.get_prevalence(fit)
    summary, divergences = fit.summary(), int(fit.idata["sample_stats"]["diverging"].sum())
    return record | {"ess": summary.ess_bulk.min(), "r_hat": summary.r_hat.max(), "divergences": divergences}


def baseline(pools, seed):
    import plain_pymc

    return plain_pymc.sample(*plain_pymc.main_job_model(pools), seed, TUNE)


def compare(options):
    def run(contender, seed, **environment):
        arguments = ["--contender", contender, "--seeds", seed, "--data", options.data]
        return {"contender": contender, "seed": seed} | run_contender(__file__, *arguments, environment=environment)

    with tempfile.TemporaryDirectory() as empty:
        caches = {"NUMBA_CACHE_DIR": empty, "PYTENSOR_FLAGS": f"base_compiledir={empty}"} if options.cold else {}
        first = [run(contender, 0, **caches) for contender in ("ours", "baseline")]
        runs = [
            run(contender, seed + 1, **caches) for seed in range(options.seeds) for contender in ("ours", "baseline")
        ]
    print("First run, which fills the caches" + " from empty" * options.cold)
    print(pd.DataFrame(first).round(3).to_string(index=False), "\n\nWarm caches")
    print(pd.DataFrame(runs).round(3).to_string(index=False))
    totals = pd.DataFrame(runs).groupby("contender").sum()
    for stage in ("sampling", "process"):
        rate = totals.ess / totals[stage]
        print(
            f"{stage}: {rate.ours:.0f} against {rate.baseline:.2f} ESS per CPU second, {rate.ours / rate.baseline:.0f}x"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="", help="a CSV with the example's columns; by default example_survey()")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cold", action="store_true", help="start from empty compilation caches")
    parser.add_argument("--contender", choices=["ours", "baseline"], help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.contender:
        finish(globals()[given.contender](read(given.data), given.seeds))
    else:
        compare(given)
