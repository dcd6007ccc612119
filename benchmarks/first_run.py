"""The main job's first run, with empty caches, and its later runs, beside an earlier commit. Times are CPU seconds.

python benchmarks/first_run.py [--data POOLS.csv] [--seeds 3] [--commit 65e9bdf | --folder EXPORTED]
"""

import argparse
import compileall
import tempfile
from pathlib import Path

import pandas as pd
from harness import CHECKOUT, export, run_contender


def run(tree, caches, seed, data):
    """Each tree runs its own copy of the main job, since that imports the kernel from where the tree keeps it."""
    environment = {
        "PYTHONPATH": str(tree),
        "NUMBA_CACHE_DIR": str(caches),
        "PYTENSOR_FLAGS": f"base_compiledir={caches}",
    }
    arguments = ["--contender", "ours", "--seeds", seed, "--data", data]
    return run_contender(tree / "benchmarks" / "main_job.py", *arguments, environment=environment)


def compare(options, scratch):
    trees = {"earlier": options.folder or export(options.commit, scratch / "export"), "this": CHECKOUT}
    for tree in trees.values():  # as an installer does, so that neither side pays for Python's bytecode
        compileall.compile_dir(tree / "pooltest_bayes", quiet=1)
    runs = pd.DataFrame(
        {"caches": caches, "tree": name, "seed": seed} | run(tree, scratch / f"{name}-{seed}", seed, options.data)
        for seed in range(1, options.seeds + 1)
        for caches in ("empty", "warm")
        for name, tree in trees.items()
    )
    print(runs.round(3).to_string(index=False))
    for caches, alike in runs.groupby("caches"):
        means = alike.groupby("tree").mean(numeric_only=True)
        gain = means.loc["earlier"] / means.loc["this"]
        print(f"{caches} caches: process {gain.process:.2f}x, sampling {gain.sampling / gain.ess:.2f}x in ESS a second")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="", help="a CSV with the example's columns; by default example_survey()")
    parser.add_argument("--seeds", type=int, default=3, help="each is run with empty caches, then with warm ones")
    parser.add_argument("--commit", default="65e9bdf", help="the commit to compare with")
    parser.add_argument("--folder", type=Path, help="that commit's files, if they are already exported")
    with tempfile.TemporaryDirectory() as temporary:
        compare(parser.parse_args(), Path(temporary))
