"""Two real maps, by this checkout and by an earlier commit, in smallest bulk ESS per CPU second.

python benchmarks/maps.py SACRAMENTO.rdata CHICAGO.csv [--seeds 3] [--release FOLDER]

The files are RiskMap's `infect_sma` and the training table of Kaggle's West Nile virus competition.
"""

import argparse
import sys
import tempfile

import pandas as pd
from harness import CHECKOUT, cpu_time, export, finish, run_contender
from seasons_and_maps import read as read_chicago

RELEASE = "65e9bdf"
MODELS = {
    "sacramento": ("wnv_pos ~ gp(lon, lat)", "est_pool_n"),
    "chicago": ("WnvPresent ~ C(Year) + s(Week) + gp(Longitude, Latitude) + (1 | Trap)", "NumMosquitos"),
}


def measure(name, path, seed):
    """`sampling` is the whole call, with any retries, but not loading or compiling code."""
    import pooltest_bayes as ptb

    pools = read_chicago(path) if name == "chicago" else ptb.read_pools(path)
    warm_up = pd.DataFrame({"result": [0, 1] * 10, "size": 5})
    ptb.pool_reg_bayes("result ~ 1", warm_up, size="size", seed=0, cores=1)
    record, (formula, size) = {}, MODELS[name]
    with cpu_time(record, "sampling"):
        fit = ptb.pool_reg_bayes(formula, pools, size=size, seed=seed, cores=1)
    summary, statistics = fit.summary(), fit.idata["sample_stats"]
    return record | {
        "ess": summary.ess_bulk.min(),
        "slowest": summary.ess_bulk.idxmin(),
        "r_hat": summary.r_hat.max(),
        "divergences": int(statistics["diverging"].sum()),
        "gradients": float(statistics["n_steps"].mean()),
    }


def compare(options, release):
    def run(name, version, folder, seed):
        arguments = [options.sacramento, options.chicago, "--contender", name, "--seeds", seed]
        figures = run_contender(__file__, *arguments, environment={"PYTHONPATH": str(folder)})
        print(name, version, seed, figures, file=sys.stderr)  # the whole takes minutes
        return {"file": name, "version": version, "seed": seed} | figures

    runs = pd.DataFrame(
        run(name, version, folder, seed + 1)
        for seed in range(options.seeds)
        for name in MODELS
        for version, folder in {"release": release, "ours": CHECKOUT}.items()
    )
    print(runs.round(3).to_string(index=False))
    totals = runs.groupby(["file", "version"])[["ess", "sampling"]].sum()
    for name, rate in (totals.ess / totals.sampling).unstack().iterrows():
        print(f"{name}: {rate.ours:.0f} against {rate.release:.1f} ESS per CPU second, {rate.ours / rate.release:.1f}x")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sacramento")
    parser.add_argument("chicago")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--release", help=f"a folder with the version to beat; by default {RELEASE} is exported")
    parser.add_argument("--contender", choices=MODELS, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.contender:
        finish(measure(given.contender, getattr(given, given.contender), given.seeds))
    else:
        with tempfile.TemporaryDirectory() as empty:
            compare(given, given.release or export(RELEASE, empty))
