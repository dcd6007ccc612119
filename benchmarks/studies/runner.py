"""What the studies share: their options, their workers and their records in benchmarks/runs."""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pooltest_bayes as ptb


def study(name, simulate, methods, runs, show=True):
    """Run a study, or resume it. Delete its record to start again."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--only", default="", help="run only the studies whose names contain this")
    options, path = parser.parse_args(), Path(__file__).parents[1] / "runs" / f"{name}.jsonl"
    if options.only not in name:
        return None
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    pool = ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) if options.workers > 1 else None
    with pool or nullcontext() as workers:
        found = ptb.run_study(simulate, methods, runs=options.runs, seed=1, path=path, executor=workers)
    if show:
        print(f"\n{name}\n{found}")
    return found


def overall(runs):
    """Means over all quantities. Those of one survey are correlated, so the error comes from the surveys' means."""
    scored = runs.dropna(subset="upper").assign(
        coverage=lambda d: d.truth.between(d.lower, d.upper),
        relative_bias=lambda d: d.estimate / d.truth - 1,
        relative_width=lambda d: (d.upper - d.lower) / d.truth,
    )
    each = scored.groupby(["method", "run"], sort=False)[["coverage", "relative_bias", "relative_width"]].mean()
    return each.groupby("method", sort=False).agg(["mean", "sem"]).round(4).to_string()
