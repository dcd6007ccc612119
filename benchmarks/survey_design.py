"""Each of PoolPoweR's reference cases beside its recorded time, sample size by simulation, and the assignment of pools.

python benchmarks/survey_design.py [CASES.json]
"""

import json
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from harness import cpu_time, finish

from pooltest_bayes import PoolTestError, design
from pooltest_bayes.design.sites import normal_parameters

TESTS = Path(__file__).parents[1] / "tests"


def reference_cases(path):
    sys.path.append(str(TESTS))
    from design_cases import answer

    content, ours = json.loads(Path(path).read_text()), {}
    cases = content["cases"] + content["edge_cases"]
    for case in cases:
        normal_parameters.cache_clear()
        refusals = () if case.get("recomputed") else (PoolTestError,)
        with warnings.catch_warnings(action="ignore"), cpu_time(ours, case["id"]), suppress(*refusals):
            answer(case)
    table = pd.DataFrame({"ours": ours, "PoolPoweR": {case["id"]: case["cpu_seconds"] for case in cases}})
    print(f"Slowest of {len(table)} cases: {table.ours.max():.2f} s")
    print(table[table.PoolPoweR > 10].assign(ratio=table.PoolPoweR / table.ours).round(3))


reference_cases(sys.argv[1] if sys.argv[1:] else TESTS / "reference" / "poolpower.json")
rng, record = np.random.default_rng(1), {}
SIMULATED = {
    "fixed pools": (design.Design(pool_size=10, pools_per_site=3), 0.01, 0.02, 0.05),
    "random catch": (design.Design(catch=design.Catch(200, 8200), pool_size=25, sensitivity=0.9), 5e-4, 0.0025, 0.002),
}
for name, (plan, prevalence, threshold, correlation) in SIMULATED.items():
    options = {"prevalence": prevalence, "threshold": threshold, "correlation": correlation, "alpha": 0.025}
    with cpu_time(record, f"simulated sample_size, {name}"):
        print(design.sample_size(plan, method="simulate", **options))
for n in (4670, 50_000):
    people = pd.DataFrame({"Area": rng.choice(3, n), "Age": rng.normal(28, 22, n), "Height": rng.normal(size=n)})
    for columns in (["Age"], ["Age", "Height"]):
        with cpu_time(record, f"{n} people on {len(columns)}"):
            design.assign_pools(people, n_pools=n // 5, max_size=6, stratify="Area", similar_on=columns, seed=1)
finish(record)
