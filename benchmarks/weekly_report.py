"""The vector index and its weekly report, for 15 years of 10 zones.

python benchmarks/weekly_report.py [--out FILE] [--abundance known|uncertain]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import pooltest_bayes as ptb

SPECIES = {"Culex pipiens": 30, "Culex tarsalis": 12, "Culex restuans": 6}


def seasons(seed=1):
    """22 weeks a year and 4 traps a zone, in pools of up to 50. Some weeks are missed, the last one in one zone."""
    rng = np.random.default_rng(seed)
    levels = {
        "Year": range(2011, 2026),
        "Week": range(18, 40),
        "Zone": range(1, 11),
        "Trap": range(4),
        "Species": SPECIES,
    }
    rows = pd.MultiIndex.from_product([list(values) for values in levels.values()], names=list(levels)).to_frame(False)
    missed = (rows.Zone == 4) & rows.Week.isin([25, 26, 39])
    rows = rows[~missed].reset_index(drop=True)
    mean = rows.Species.map(SPECIES) * (0.3 + np.exp(-(((rows.Week - 31) / 7) ** 2))) * (0.4 + rows.Zone / 6)
    caught = rng.negative_binomial(2, 2 / (2 + mean))
    rows = rows.assign(Size=caught).loc[rows.index.repeat(np.maximum(-(-caught // 50), 1))]
    rows["Size"] = np.minimum(rows.Size - 50 * rows.groupby(level=0).cumcount(), 50)
    prevalence = 0.002 * rows.Zone * np.exp(-(((rows.Week - 35) / 7) ** 2))
    result = rng.random(len(rows)) > (1 - prevalence) ** rows.Size
    return rows.assign(Result=result.astype(float).where(rows.Size > 0)).reset_index(drop=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--abundance", default="known")
    options, pools = parser.parse_args(), seasons()
    vector_index, report = ptb.vector_index, ptb.report  # imports are not timed
    columns = {"result": "Result", "size": "Size", "species": "Species", "trap_night": "Trap"}
    start = time.process_time()
    table = vector_index(pools, **columns, by=["Zone", "Year", "Week"], threshold=0.5, abundance=options.abundance)
    middle = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        report(table, options.out or Path(folder, "report.html"))
    end = time.process_time()
    print(f"{len(pools):,} rows, {len(table):,} strata: index {middle - start:.1f} s, report {end - middle:.1f} s")


if __name__ == "__main__":
    main()
