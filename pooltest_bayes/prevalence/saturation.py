"""Places whose pools were all positive, which could have any prevalence up to 100%."""

import numpy as np

from ..core.arrays import Bools, Ints
from ..data.pools.checked import Pools

ON_FULL_PLACES = "flags.on_full_places"
_FEWEST_POOLS = 3  # with fewer, it is common by chance


def leans_on_full_places(pools: Pools, place: Ints, row: Ints, n_rows: int = 1) -> Bools:
    """For each row of a table, whether most of its positive pools come from places where every pool was positive.

    `place` and `row` give the place and the table's row for each row of the pools.
    """
    counts = pools.counts(place, int(place.max()) + 1)
    full = ((counts["n_positive"] == counts["n_pools"]) & (counts["n_pools"] >= _FEWEST_POOLS)).to_numpy()
    from_full = pools.counts(np.where(full[place], row, -1), n_rows)["n_positive"]
    return (from_full > pools.counts(row, n_rows)["n_positive"] / 2).to_numpy()
