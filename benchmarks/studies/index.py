"""Coverage of the vector index's 95% interval, when catches vary between trap-nights.

python benchmarks/studies/index.py [--runs N]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import pooltest_bayes as ptb

MEANS, PREVALENCE = np.array([60, 25, 10]), np.array([0.01, 0.015, 0.005])
CASES = [(2, 1.0), (5, 0.5), (5, 1.0), (5, 1.5), (20, 1.0), (20, 1.5)]  # trap-nights, and the sd of the log catch


def weeks(rng, runs, nights, sd):
    """A stratum for each run. Species share three quarters of the variance. All are tested, in pools of up to 50."""
    logs = np.sqrt(0.75) * rng.normal(0, sd, (runs, nights, 1)) + 0.5 * rng.normal(0, sd, (runs, nights, len(MEANS)))
    caught = rng.poisson(MEANS * np.exp(logs - sd**2 / 2))
    rows = pd.DataFrame(np.indices(caught.shape).reshape(3, -1).T, columns=["Run", "Night", "Species"])
    rows = rows.assign(Size=caught.ravel()).loc[rows.index.repeat(np.maximum(-(-caught.ravel() // 50), 1))]
    rows["Size"] = np.minimum(rows.Size - 50 * rows.groupby(level=0).cumcount(), 50)
    result = rng.random(len(rows)) > (1 - PREVALENCE[rows.Species]) ** rows.Size
    return rows.assign(Result=result.astype(float).where(rows.Size > 0)).reset_index(drop=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=600)
    runs, rng, truth = parser.parse_args().runs, np.random.default_rng(1), MEANS @ PREVALENCE
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    print('| Trap-nights | Sd of the log catch | `"known"` | `"uncertain"` | Its upper limit is too low |')
    print("|---|---|---|---|---|")
    columns = {"result": "Result", "size": "Size", "species": "Species", "trap_night": "Night", "by": "Run"}
    for nights, sd in CASES:
        pools = weeks(rng, runs, nights, sd)
        tables = [ptb.vector_index(pools, **columns, abundance=kind) for kind in ("known", "uncertain")]
        shares = [((table.lower <= truth) & (truth <= table.upper)).mean() for table in tables]
        shares.append((tables[1].upper < truth).mean())
        print(f"| {nights} | {sd:g} | " + " | ".join(f"{share:.1%}" for share in shares) + " |")


if __name__ == "__main__":
    main()
