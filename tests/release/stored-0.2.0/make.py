"""How the files in this folder were written, from made-up data, by release 0.2.0 (commit aa34754).

Kept for provenance. The files stand for what users have stored, so they are never written again. From an empty folder,
with the release and the project's tests folder on PYTHONPATH, this script writes its files into that folder.
The answers come from the fits and tables in memory, so the tests also show that nothing is lost by storing them.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from release import stored_cases as cases
from release.stored.make import SAMPLER, keep, survey

import pooltest_bayes as ptb

COLUMNS = {"result": "Result", "size": "Size"}


def keep_json(name, value):
    Path(name).write_text(json.dumps(value) + "\n")


def laboratory():
    """A trapping season as a laboratory would send it, with 37 rows from broken traps and 13 without a result."""
    rng = np.random.default_rng(3)
    dates = [str(day.date()) for start in ("2023-07-03", "2024-07-01") for day in pd.date_range(start, None, 3, "7D")]
    keys = [dates, [f"T{i}" for i in range(8)], ["pipiens", "restuans"], [1, 2, 3]]
    lab = pd.MultiIndex.from_product(keys, names=["Date", "Trap", "Species", "Tube"]).to_frame(index=False)
    trap = lab.Trap.str[1].astype(int)
    lab["Zone"], lab["Method"] = np.where(trap < 4, "North", "South"), np.where(trap % 4, "Light", "Gravid")
    lab["Longitude"], lab["Latitude"] = (rng.uniform(low, low + 1, 8).round(3)[trap] for low in (10, 45))
    lab["Size"] = rng.choice([10, 25, 50], len(lab))
    positive = rng.random(len(lab)) > np.exp(-lab.Size * np.where(trap < 4, 0.001, 0.02))
    lab["Ct"] = np.where(positive, rng.uniform(20, 35, len(lab)).round(1).astype(str), "Undetermined")
    rows = rng.permutation(len(lab))
    lab.loc[rows[:37], "Method"] = "Broken"
    lab.loc[rows[37:50], "Ct"] = "Unknown"
    return lab.drop(columns="Tube")


def inputs():
    pools = survey([f"V{i:02}" for i in range(8)], 25).drop(columns="Second")
    pools.to_csv("pools.csv", index=False)
    lab = laboratory()
    lab.replace({"Unknown": "Undetermined"}).to_csv("lab.csv", index=False)
    flies = pd.DataFrame({"Focus": np.repeat(["Clear", "Small", "Infected"], 3), "Site": [f"S{i}" for i in range(9)]})
    flies["Positive"], flies["Pools"] = [0, 0, 0, 0, 1, 0, 9, 4, 12], np.repeat([40, 8, 40], 3)
    flies["Size"], flies["Bites"] = 100, np.repeat([13000, 9000, 21000], 3)
    flies.to_csv("flies.csv", index=False)
    features = [
        {
            "type": "Feature",
            "properties": {"District": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 45], [x + 0.5, 45], [x + 0.5, 46], [x, 46], [x, 45]]]},
        }
        for name, x in (("West", 10), ("East", 10.5), ("Remote", 13))
    ]
    keep_json("districts.geojson", {"type": "FeatureCollection", "features": features})
    steps = {"calendar": "Date", "where": "Method!=Broken", "ignore": "Unknown", "result": "Ct", "ct_cutoff": 38}
    prepared = ptb.prepare(lab, **steps)
    prepared.to_parquet("prepared.parquet")
    keep("prepared.table", prepared)
    keep("prepared.strata", ptb.pool_prev(prepared, **COLUMNS, by="Zone", threshold=0.02))
    return pools, flies, prepared


def fits(pools, prepared, scratch):
    rng = np.random.default_rng(4)
    days = pools.assign(DayOfWeek=rng.integers(1, 8, len(pools)), DayOfMonth=rng.integers(1, 29, len(pools)))
    seasons = pools.assign(Season=np.where(pools.Week < 25, "dry", "wet"))
    models = {
        "field-nested": ("Result ~ Region * Season + (1 | Village/Site)", seasons),
        "field-slope": ("Result ~ Year + (1 + Year | Village)", pools),
        "cyclic-week": ("Result ~ s(Week, cyclic=TRUE, k=6)", pools),
        "cyclic-odd-names": ("Result ~ s(DayOfWeek, cyclic=TRUE, k=5) + s(DayOfMonth, cyclic=TRUE, k=5)", days),
        "map": ("Result ~ gp(Longitude, Latitude, k=5)", pools),
        "prepared": ("Result ~ Zone + (1 | Trap)", prepared),
    }
    made = {}
    for name, (formula, data) in models.items():
        if name == "cyclic-odd-names":
            data = data.head(60)  # its table has a row for each combination of days
        fit = made[name] = ptb.pool_reg_bayes(formula, data, size="Size", priors="field", **SAMPLER)
        fit.save(f"fit-{name}.nc")
        tables = cases.fit_tables_020(name, fit, Path())
        for part, table in tables.items():
            keep(f"fit-{name}.{part}", table)
        facts = {"formula": str(fit.formula), "link": str(fit.link), "seed": fit.seed}
        facts |= {"priors": {key: str(prior) for key, prior in fit.priors.items()}}
        facts |= {"notes": list(fit.notes), "problems": list(fit.problems)}
        if name in ("field-nested", "prepared"):
            page = ptb.report(fit, scratch / f"fit-{name}.html", threshold=0.02)
            facts["rows"] = cases.report_rows(page, cases.labels_in(*tables.values()))
        keep_json(f"fit-{name}.json", facts)
    return made


def tables(pools, flies, prepared, made, scratch):
    saturated = pools.query("Village in ['V00', 'V02']").assign(Region="C", Result=1)
    clear = pools.query("Region == 'B'").assign(Region="D", Result=0, Size=50)
    one_site = pools.query("Region == 'B'").assign(Region="E", Result=(pools.Site == "V01-a").astype(int))
    added = pd.concat([saturated, clear, one_site])
    added = added.assign(Village=added.Region + added.Village, Site=added.Region + added.Site)
    noted = pd.concat([pools, added], ignore_index=True)
    strata = COLUMNS | {"by": "Region", "threshold": 0.02}
    counts = {"result": "Positive", "n_pools": "Pools", "size": "Size", "by": "Focus", "hierarchy": "Site"}
    index = COLUMNS | {"species": "Species", "by": ["Year", "Week", "Zone"], "trap_night": ["Trap", "Date"]}
    yearly = ptb.pool_prev(pools, **COLUMNS, by=["Year", "Region"])
    found = {
        "strata-plain": ptb.pool_prev(noted, **strata),
        "strata-nested": ptb.hier_pool_prev(noted, **strata, hierarchy=["Village", "Site"], seed=1, cores=1),
        "level": ptb.get_prevalence(made["field-nested"], threshold=0.02)["Village"],
        "overall": ptb.overall_prevalence(yearly, weights={"A": 2, "B": 1}, by="Year", threshold=0.02),
        "decision": ptb.decide(flies, **counts, rule="onchocerciasis", biting_rate="Bites", seed=1),
        "decision-prepared": ptb.decide(prepared, **COLUMNS, rule="filariasis-anopheles", by="Zone", seed=1),
        "index": ptb.vector_index(prepared, **index, threshold=0.5),
        "index-uncertain": ptb.vector_index(prepared, **index, threshold=0.5, abundance="uncertain"),
        "areas": ptb.area_prevalence(made["map"], "districts.geojson", name="District", threshold=0.02),
    }
    for name, table in found.items():
        table.to_parquet(f"{name}.parquet")
        keep(f"{name}.table", table)
        facts = {"uses": []}
        for use, function in cases.uses(name, scratch).items():
            outcomes = []
            for each in (table, pd.read_parquet(f"{name}.parquet")):
                try:
                    outcomes.append(function(each))
                except (ptb.PoolTestError, KeyError) as error:
                    print(f"{name}, {use}, {'in memory' if each is table else 'reopened'}: {error!r}")
                else:
                    if use == "geojson" and each is table:
                        features = json.loads(outcomes[0].read_text())["features"]
                        facts["geometry"] = [feature["geometry"] for feature in features]
                    if use == "report" and each is table:
                        facts["rows"] = cases.report_rows(outcomes[0], cases.labels_in(table))
            if len(outcomes) == 2:
                facts["uses"].append(use)
                if isinstance(outcomes[0], pd.DataFrame):
                    keep(f"{name}.{use}", outcomes[0])
        keep_json(f"{name}.json", facts)


def plans(scratch):
    for name in cases.COMMANDS:
        plan = Path(f"plan-{name}.toml")
        assert cases.save_plan(name, scratch / plan) == 0
        plan.write_bytes((scratch / plan).read_bytes())
        for part, table in ptb.read_plan(plan).run(cases.plan_files(name, Path()), scratch / f"run-{name}").items():
            keep(f"plan-{name}.{part}", table)
    priors = ptb.load(scratch / "plan-fit-defaults" / "fit.nc").priors
    keep_json("plan-fit-defaults.json", {"priors": {key: str(prior) for key, prior in priors.items()}})


if __name__ == "__main__":
    if any(Path().iterdir()):
        raise SystemExit("Run this from an empty folder: stored files are never rewritten.")
    warnings.simplefilter("ignore", ptb.PoolTestWarning)  # the draws are few, and some rows are odd on purpose
    scratch = Path(tempfile.mkdtemp())
    pools, flies, prepared = inputs()
    tables(pools, flies, prepared, fits(pools, prepared, scratch), scratch)
    plans(scratch)
