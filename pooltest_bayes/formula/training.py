"""What transforms learn from a table, in which a row counts once for each pool that it stands for.

The states are those of formulaic's transforms, as if each row had been repeated.
"""

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats

COUNTS = "`pools`"  # the training table's column of counts; no formula can name a column with a backtick


def row_counts(frame: pd.DataFrame) -> Floats:
    return frame[COUNTS].to_numpy(dtype=np.float64) if COUNTS in frame else np.ones(len(frame))


def scale_state(x: Floats, counts: Floats, *, rescale: bool) -> dict[str, Any]:
    mean = np.average(x, weights=counts)
    sd = np.sqrt(np.sum(counts * (x - mean) ** 2) / (counts.sum() - 1))
    return {"center": mean, "scale": sd if rescale else None}


def polynomial_state(x: Floats, counts: Floats, degree: int) -> dict[str, Any]:
    """The three-term recurrence of the polynomials that are orthogonal over the pools."""
    alpha, norms2 = dict[int, float](), dict[int, float]()
    before, current = np.zeros(len(x)), np.ones(len(x))
    for k in range(degree + 1):
        norms2[k] = np.sum(counts * current**2)
        alpha[k] = np.sum(counts * x * current**2) / norms2[k]
        before, current = current, (x - alpha[k]) * current - (norms2[k] / norms2[k - 1] if k else 0) * before
    return {"alpha": alpha, "norms2": norms2}


def quantile_knots(x: Floats, counts: Floats, n_knots: int) -> list[float]:
    """Evenly spaced quantiles, as `np.quantile` gives for the repeated values."""
    order = np.argsort(x)
    ends = np.cumsum(counts[order])
    places = np.arange(1, n_knots + 1) * (ends[-1] - 1) / (n_knots + 1)
    low, high = (x[order][np.searchsorted(ends, whole(places), side="right")] for whole in (np.floor, np.ceil))
    return (low + (high - low) * (places % 1)).tolist()
