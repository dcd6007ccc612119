"""What was sampled along a covariate: the stretches that have data, and the rates observed in them."""

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.likelihood import log_likelihood
from ...data.pools.checked import Pools
from ...prevalence.scales import YEAR, Scale

_FEW_VALUES, _BINS, _LEAST_LOG_HAZARD = 30, 20, -18.0


def stretches(scale: Scale, everywhere: Floats, own: Floats) -> list[Floats]:
    """A group's distinct places, split at gaps that are long for this survey, such as winters or missing years."""
    steps, seen = np.diff(np.unique(everywhere)), np.unique(own)
    usual = 3 * float(np.median(steps)) if len(steps) else 0.0
    if scale.is_date:
        longest = min(max(usual, 45), 1.5 * YEAR)
    else:
        longest = 1 if scale.is_year else max(usual, 0.15 * np.ptp(everywhere))
    return np.split(seen, np.flatnonzero(np.diff(seen) > longest) + 1)


def observed_rates(pools: Pools, chosen: Bools, places: Floats, scale: Scale, parts: list[Floats]) -> pd.DataFrame:
    """The place, specimens and maximum-likelihood prevalence of bins, none of which spans a gap."""
    own, specimens = places[chosen], (pools.size * pools.n_pools)[chosen]
    if scale.is_date or len(np.unique(places)) > _FEW_VALUES:
        width = sum(float(np.ptp(part)) for part in parts) / _BINS
        width = 7 * np.ceil(width / 7) if scale.is_date and width > 2 else width  # traps are run by the week
        starts = np.array([part[0] for part in parts])
        start = starts[np.searchsorted(starts, own, side="right") - 1]
        edges = start + (own - start) // width * width if width else own
    else:
        edges = own
    index = np.unique(edges, return_inverse=True)[1]
    total = np.bincount(index, specimens)
    return pd.DataFrame(
        {"place": np.bincount(index, specimens * own) / total, "specimens": total, "rate": _rates(pools, chosen, index)}
    )


def _rates(pools: Pools, chosen: Bools, index: Ints) -> Floats:
    """By ever finer grids of the log hazard, for all bins at once, allowing for the test's accuracy."""
    columns = ("size", "sensitivity", "specificity", "n_pools", "n_positive")
    table = pd.DataFrame({"bin": index} | {name: getattr(pools, name)[chosen] for name in columns})
    table = table.groupby(["bin", *columns[:3]], as_index=False).sum()
    size, se, sp, n, positive = (table[name].to_numpy(float)[:, None] for name in columns)
    starts = np.unique(table["bin"], return_index=True)[1]
    best, reach = np.full(len(starts), -7.5), 10.5
    for _ in range(4):
        grid = best[:, None] + np.linspace(-reach, reach, 21)
        scores = np.add.reduceat(log_likelihood(size * np.exp(grid[table["bin"]]), n, positive, se, sp), starts)
        best, reach = grid[np.arange(len(grid)), scores.argmax(axis=1)], reach / 10
    full = np.add.reduceat(n - positive, starts)[:, 0] == 0
    return np.where(full, 1.0, np.where(best <= _LEAST_LOG_HAZARD, 0.0, -np.expm1(-np.exp(best))))
