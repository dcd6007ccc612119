"""Deciding who goes in which pool."""

import heapq

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.options import Columns, as_columns, check_choice, check_count, random_generator
from ..data.cells import as_numbers
from ..data.groups import group_rows
from ..data.headers import respell
from ..data.problems import name_rows
from ..messages import DataError, Message, PoolTestError, option, sentences


def assign_pools(
    data: pd.DataFrame,
    *,
    n_pools: int | None = None,
    max_size: int | None = None,
    stratify: Columns = None,
    similar_on: Columns = None,
    method: str | None = None,
    seed: int | None = None,
) -> pd.Series:
    """Assign specimens to pools. Pools of like members keep most of the precision of testing one by one.

    Parameters
    ----------
    data : pandas.DataFrame
        One row per specimen.
    n_pools, max_size : int
        Give either or both. `max_size` alone makes as few pools as it allows.
    stratify : str or list of str, optional
        Columns on which the members of a pool must agree.
    similar_on : str or list of str, optional
        Columns of numbers or dates on which they should be close. Each is scaled by its sd.
    method : {"random", "sort", "kmeans"}, optional
        By default "kmeans" if `similar_on` is given. It minimises the spread within pools: exactly for one column,
        and by local search for several. "sort" makes pools of equal size, in the order of the columns.
    seed : int, optional
        Fixes the result.

    Returns
    -------
    pandas.Series
        Each row's pool, numbered from 1.

    Examples
    --------
    >>> people = pd.DataFrame({"Age": [3, 60, 5, 31, 64, 4]})
    >>> assign_pools(people, n_pools=3, max_size=3, similar_on="Age").tolist()
    [1, 3, 1, 2, 3, 1]
    """
    if not (isinstance(data, pd.DataFrame) and len(data)):
        raise DataError(Message("design.no_specimens"))
    columns, rng = as_columns(similar_on), random_generator(seed)
    method = check_choice("method", method or ("kmeans" if columns else "random"), ("random", "sort", "kmeans"))
    if (method == "random") == bool(columns):
        raise PoolTestError(Message("design.similar_on_and_method"))
    data = respell(data, [*as_columns(stratify), *columns])
    stratum, ranks = group_rows(data, stratify)[1], group_rows(data, columns)[1]
    counts = _allocate(np.bincount(stratum), n_pools, max_size)
    points = np.column_stack([_scaled(data[name]) for name in columns]) if columns else np.empty((len(data), 0))
    # Shuffling first means that the order of the table never decides a tie.
    order = np.lexsort((rng.random(len(data)), ranks, stratum))
    pool, first = np.empty(len(data), dtype=np.int64), 1
    for rows, count in zip(np.split(order, np.cumsum(np.bincount(stratum))[:-1]), counts, strict=True):
        if method == "kmeans" and 1 < count < len(rows):
            from .kmeans import capped_kmeans

            pool[rows] = first + capped_kmeans(points[rows], count, max_size or len(rows), rng)
        else:
            pool[rows] = first + np.arange(len(rows)) * count // len(rows)
        first += count
    return pd.Series(pool, data.index, name="pool")


def _allocate(sizes: Ints, n_pools: int | None, max_size: int | None) -> list[int]:
    """The number of pools in each stratum. Each spare pool goes to the stratum whose pools are then largest."""
    if n_pools is None and max_size is None:
        raise PoolTestError(Message("design.no_pool_limit"))

    def fewest(cap: int) -> Ints:
        return -(-sizes // cap)

    counts = fewest(int(sizes.max()) if max_size is None else check_count("max_size", max_size)).tolist()
    wanted = sum(counts) if n_pools is None else check_count("n_pools", n_pools)
    if wanted > sizes.sum():
        pools, most = Message("design.pools", n=wanted), option("n_pools", sizes.sum())
        raise PoolTestError(Message("design.too_few_specimens", n=sizes.sum(), pools=pools, most=most))
    if wanted < sum(counts):
        cap = next((cap for cap in range(1, sizes.max() + 1) if fewest(cap).sum() <= wanted), None)
        raise PoolTestError(sentences(_do_not_fit(sizes, wanted, max_size), _how_to_fit(sum(counts), cap)))
    heapq.heapify(queue := [(-size / count, i) for i, (size, count) in enumerate(zip(sizes, counts, strict=True))])
    for _ in range(wanted - sum(counts)):
        counts[i := queue[0][1]] += 1
        heapq.heapreplace(queue, (-sizes[i] / counts[i], i))
    return counts


def _do_not_fit(sizes: Ints, n_pools: int, max_size: int | None) -> Message:
    pools = Message("design.pools_of_at_most" if max_size else "design.pools", n=n_pools, size=max_size)
    code = "design.strata_do_not_fit" if len(sizes) > 1 else "design.do_not_fit"
    return Message(code, specimens=sizes.sum(), strata=len(sizes), pools=pools)


def _how_to_fit(n_pools: int, max_size: int | None) -> Message:
    if max_size is None:
        return Message("design.more_pools_or_fewer_strata", n_pools=option("n_pools", n_pools))
    return Message(
        "design.more_or_larger_pools", n_pools=option("n_pools", n_pools), max_size=option("max_size", max_size)
    )


def _scaled(cells: pd.Series) -> Floats:
    is_date = cells.dtype.kind == "M"
    values = (cells - cells.min()).dt.total_seconds().to_numpy() if is_date else as_numbers(cells)[0]
    if (unusable := ~np.isfinite(values)).any():
        raise DataError(Message("design.not_measured", column=cells.name, rows=name_rows(cells.index[unusable])))
    return (values - values.mean()) / (values.std() or 1)
