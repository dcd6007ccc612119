"""Sizes that look like a row's total of specimens, which would make prevalence far too low."""

import numpy as np

from ...core.arrays import Floats
from ...messages import Message
from ..roles.clues import names_size_of_each, names_total

_FEW_ROWS = 8
_LARGE_POOL = 100
_HUGE_POOL = 250


def looks_like_totals(name: object, sizes: Floats, n_pools: Floats) -> bool:
    """Whether a column more likely counts all the specimens of a row than those of each pool."""
    used = (sizes > 0) & (n_pools > 0)
    sizes, n_pools = sizes[used], n_pools[used]
    if not (n_pools > 1).any() or np.mean(sizes < n_pools) > 0.05:  # a total has a specimen for each pool
        return False
    if names_total(name):
        return True
    if not names_size_of_each(name) and np.median(sizes[n_pools > 1]) > _HUGE_POOL:
        return True
    return _grows_with(sizes, n_pools)


def describe_totals_as_sizes(name: object, sizes: Floats, n_pools: Floats) -> Message | None:
    """A caution if the sizes look like totals, and otherwise None."""
    if not isinstance(name, str) or not looks_like_totals(name, sizes, n_pools):
        return None
    row = np.argmax(np.nan_to_num(sizes * (n_pools > 1)))
    return Message("pools.totals_as_sizes", column=name, n=n_pools[row], size=sizes[row])


def _grows_with(sizes: Floats, n_pools: Floats) -> bool:
    """Whether the sizes rise roughly in proportion to the number of pools, as totals do."""
    if np.ptp(n_pools) == 0 or sizes[n_pools == n_pools.max()].max() <= sizes[n_pools == n_pools.min()].max():
        return False
    few = len(sizes) < _FEW_ROWS  # these often line up by chance
    if sizes.max() <= _LARGE_POOL and (few or len(set(zip(sizes, n_pools, strict=True))) <= 2):
        return len(sizes) > 2 and np.ptp(sizes / n_pools) == 0 and bool(sizes[0] > n_pools[0])
    (var_n, covariance), (_, var_size) = np.cov(np.log(n_pools), np.log(sizes))
    correlation, slope = covariance / np.sqrt(var_n * var_size), covariance / var_n
    return bool(correlation > (0.9 if few else 0.6) and 0.6 < slope < 2.5)
