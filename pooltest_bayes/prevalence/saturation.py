"""Places whose pools were all positive, which could have any prevalence up to 100%."""

import numpy as np

from ..core.arrays import Bools, Ints
from ..data.groups import first_rows
from ..data.pools.checked import Pools

ON_FULL_PLACES = (
    "Most positives come from places where every pool was positive, so the upper limit rests on the prior, and so "
    "may a verdict: test those places again in smaller pools."
)
_FEWEST_POOLS = 3  # with fewer, it is common by chance


def leans_on_full_places(pools: Pools, place: Ints, row: Ints, n_rows: int = 1) -> Bools:
    """For each row of a table, whether such places hold most of its positives. Each place lies in one row."""
    counts = pools.counts(place, int(place.max()) + 1)
    positive, of_place = counts["n_positive"].to_numpy(), row[first_rows(place)]
    full = (positive == counts["n_pools"].to_numpy()) & (positive >= _FEWEST_POOLS)
    return np.bincount(of_place, positive * full, n_rows) > np.bincount(of_place, positive, n_rows) / 2
