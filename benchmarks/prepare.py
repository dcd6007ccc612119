"""Time every step of `prepare` on a million rows. The targets are 10 s and 1.5 GB in all."""

import numpy as np
import pandas as pd
from harness import cpu_time, peak_mb

import pooltest_bayes as ptb

N_ROWS, N_TRAPS = 1_000_000, 3_000
TRAPS = np.array([f"T{i}" for i in range(N_TRAPS)], dtype=object)


def laboratory_file(n, rng):
    cycles = np.array(["Undetermined", "Unknown", *(f"{ct:.2f}" for ct in np.arange(15, 45, 0.01))], dtype=object)
    pools = rng.integers(1, 20, n)
    positive = rng.binomial(pools, 0.05)
    return pd.DataFrame(
        {
            "Trap": rng.choice(TRAPS, n),
            "Date": np.datetime64("2010-06-01") + 365 * rng.integers(0, 15, n) + rng.integers(0, 120, n),
            "Species": rng.choice(np.array(["pipiens", "restuans", "tarsalis"], dtype=object), n, p=[0.6, 0.39, 0.01]),
            "Ct": cycles[np.where(rng.random(n) < 0.9, 0, rng.integers(1, len(cycles), n))],
            "Positive": positive,
            "Negative": pools - positive,
            "Mosquitoes": pools * 25 + rng.integers(0, pools),
        }
    )


def main():
    rng = np.random.default_rng(1)
    files = {f"part-{i}.csv": laboratory_file(N_ROWS // 4, rng) for i in range(4)}
    steps = {
        "stack": {},
        "join": {"join": pd.DataFrame({"Trap": TRAPS, "Zone": np.arange(N_TRAPS) % 10}), "on": "Trap"},
        "calendar": {"calendar": "Date", "weeks": "cdc"},
        "where": {"where": ["Species=pipiens,restuans", "Date>=2010-06-05"]},
        "ignore and Ct": {"result": "Ct", "ignore": "Unknown", "ct_cutoff": 38},
        "totals": {"result": "Positive", "n_negative": "Negative", "total": "Mosquitoes"},
    }
    table, seconds, prepare = files, {}, ptb.prepare
    for name, options in steps.items():
        with cpu_time(seconds, name):
            table = prepare(table, **options)
        print(f"{name:<14}{seconds[name]:6.2f} s {len(table):>10,} rows")
    print(f"{'all':<14}{sum(seconds.values()):6.2f} s {peak_mb():>10,.0f} MB at the peak")
    with_keys(files)


def with_keys(files):
    """Stack and check pools that have keys. The target is 1.5 times the time that release 0.2.0 takes."""
    ids = np.arange(N_ROWS).reshape(len(files), -1)
    for name, keys in {"unique keys": ids, "keys by trap": None}.items():
        tables, seconds = {}, {}
        for i, (file, table) in enumerate(files.items()):
            numbers = table.groupby("Trap").cumcount() + 1000 * i if keys is None else pd.Series(keys[i])
            tables[file] = table[["Trap", "Date", "Species"]].assign(
                PoolID="P" + numbers.astype(str),
                Size=table["Mosquitoes"] % 50 + 1,
                Result=(table["Positive"] > 0).astype(int),
            )
        with cpu_time(seconds, name):
            ptb.pool_prev(ptb.prepare(tables), result="Result", size="Size")
        print(f"{name:<14}{seconds[name]:6.2f} s to stack, check and estimate")


if __name__ == "__main__":
    main()
