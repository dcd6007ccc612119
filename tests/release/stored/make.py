"""How the files in this folder were written, from made-up data, by release 0.1.0 (commit 65e9bdf).

Kept for provenance. The files stand for what users have stored, so they are never written again. From an empty folder,
with the release and the project's tests folder on PYTHONPATH, this script writes its files into that folder.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from release.stored_cases import comparison, fit_tables, plain, plan_options, simulate

import pooltest_bayes as ptb

HERE = Path(__file__).parent
SAMPLER = {"draws": 50, "tune": 300, "chains": 2, "cores": 1, "seed": 1, "progress": False}


def survey(names, each):
    rng = np.random.default_rng(1)
    village = np.repeat(np.arange(len(names)), each)
    n = len(village)
    pools = pd.DataFrame({"Region": np.array(["A", "B"])[village % 2], "Village": np.array(names)[village]})
    pools["Site"] = pools.Village + "-" + rng.choice(["a", "b"], n)
    pools["Year"], pools["Week"] = rng.integers(0, 3, n), rng.integers(20, 30, n)
    pools["Longitude"] = rng.uniform(10, 11, len(names)).round(3)[village]
    pools["Latitude"] = rng.uniform(45, 46, len(names)).round(3)[village]
    pools["Size"] = rng.choice([5, 10, 25], n)
    hazard = np.exp(-3.6 + 0.6 * (village % 2) - 0.2 * pools.Year + rng.normal(0, 0.5, len(names))[village])
    pools["Result"] = (rng.random(n) > np.exp(-hazard * pools.Size)).astype(int)
    pools["Second"] = (rng.random(n) > np.exp(-hazard * pools.Size / 2)).astype(int)
    return pools


def specimens():
    rng = np.random.default_rng(2)
    people = pd.DataFrame({"Pool": [f"P{i // 4}" for i in range(240)], "Age": rng.integers(20, 30, 240)})
    people["Retest"] = (rng.random(240) < 0.1 + 0.01 * (people.Age - 25)).astype(int)
    people["Result"] = people.groupby("Pool").Retest.transform("max")
    return people.assign(Retest=people.Retest.where(people.Result == 1))


def keep(name, table):
    table.to_csv(f"{name}.csv", index=False, float_format="%.10g", mode="x")


def keep_fit(name, formula, data, **options):
    fit = ptb.pool_reg_bayes(formula, data, **SAMPLER | options)
    fit.save(f"fit-{name}.nc")
    for part, table in fit_tables(fit).items():
        keep(f"fit-{name}.{part}", table)


def fits(pools):
    keep_fit("slopes", "Result ~ Region + Year + (1 + Year | Village) + (1 | Site)", pools, size="Size")
    keep_fit("curve-and-map", "Result ~ s(Week, k=5) + gp(Longitude, Latitude, k=5)", pools, size="Size")
    counts = pools.groupby(["Region", "Year", "Size"]).Result.agg(Positive="sum", Pools="size").reset_index()
    keep_fit("n-pools", "Positive ~ Region + Year", counts, size="Size", n_pools="Pools", link="cloglog")
    retests = {"retest": "Retest", "retest_sensitivity": 0.9, "retest_specificity": 0.99}
    keep_fit("pool-id", "Result ~ Age", specimens(), pool_id="Pool", sensitivity=0.95, **retests)
    priors = {
        "sensitivity": ptb.accuracy_prior(correct=94, tested=98),
        "specificity": ptb.Prior("Beta", alpha=400, beta=2),
        "priors": {"Year": ptb.Prior("Normal", mu=0, sigma=0.5), "sd": ptb.Prior("HalfNormal", sigma=1)},
    }
    keep_fit("test-priors", "Result ~ Year + (1 | Village)", pools, size="Size", **priors)

    # The release reopens this one wrongly. Its tables, like the others, are from the fit in memory.
    names = [f"Village {i:03}" for i in range(200)]
    names[1], names[3] = "Santa Rosa", "Santa de Luz"  # in rows that load does not check, so that it says nothing
    survey(names, 4).to_csv("fit-arrow-labels.pools.csv", columns=["Village", "Size", "Result"], index=False, mode="x")
    arrow = pd.read_csv("fit-arrow-labels.pools.csv", dtype_backend="pyarrow")
    keep_fit("arrow-labels", "Result ~ (1 | Village)", arrow, size="Size", draws=25)


def strata(pools):
    common = {"result": "Result", "size": "Size", "by": "Region"}
    tables = {
        "plain": ptb.pool_prev(pools, **common | {"by": ["Region", "Year"]}, threshold=0.02),
        "several-results": ptb.pool_prev(pools, **common | {"result": ["Result", "Second"]}),
        "test-prior": ptb.pool_prev(pools, **common, sensitivity=ptb.Prior("Beta", alpha=90, beta=5)),
        "nested": ptb.hier_pool_prev(pools, **common, hierarchy=["Village", "Site"], seed=1, cores=1),
    }
    for name, table in tables.items():
        table.to_parquet(f"strata-{name}.parquet")
        keep(f"strata-{name}.table", table)
        keep(f"strata-{name}.comparison", comparison(table))


def plans(pools):
    options = plan_options(ptb.read_plan(HERE / "plan-every-key.toml"))
    Path("plan-every-key.json").write_text(json.dumps(options, indent=1) + "\n")
    labelled = pools[["Region", "Year", "Size"]].assign(Result=pools.Result.map({1: "pos", 0: "neg"}))
    labelled.to_csv("plan.pools.csv", sep=";", index=False, mode="x")
    keep("plan.summary", fit_tables(ptb.read_plan(HERE / "plan.toml").fit("plan.pools.csv"))["summary"])


def study():
    done = ptb.run_study(simulate, {"plain": plain}, runs=4, seed=3, path="study.journal")
    keep("study.runs", done.runs)
    keep("study.summary", done.summary().reset_index())


if __name__ == "__main__":
    if any(Path().iterdir()):
        raise SystemExit("Run this from an empty folder: stored files are never rewritten.")
    warnings.simplefilter("ignore", ptb.ConvergenceWarning)  # few draws keep the files small
    pools = survey([f"V{i:02}" for i in range(12)], 30)
    study()
    strata(pools)
    fits(pools)
    plans(pools)
