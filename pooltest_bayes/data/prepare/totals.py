"""Numbers of pools from counts of results, and pool sizes from totals of specimens."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.options import check_count
from ...messages import Message, sentences
from ..cells import as_numbers, is_numeric
from ..limits import MAX_POOL_SIZE, MAX_POOLS_PER_ROW
from ..pools.numbers import read_counts
from ..pools.results import read_positive_counts
from ..problems import bad_values, count_rows, name_rows, refuse
from ..record.history import Step
from ..spelling import Spellings, spellings
from .columns import add_columns, columns_like, find_column

_MOST_SPECIMENS = 10**12


def add_pools(table: pd.DataFrame, result: str, n_negative: str, n_pools: str | None) -> Step:
    """Add up the positive and negative pools or, if the table has their number too, check it."""
    pools = _counts(table[result], "prepare.number_positive") + _counts(table[n_negative], "prepare.number_negative")
    values = {"result": result, "negative": n_negative, "rows": count_rows(len(table)), "n": int(np.nansum(pools))}
    if n_pools is None:
        added, kept = add_columns(table, {"Pools": pools})
        return added, sentences(Message("prepare.made_pools", **values), *kept)
    differs = np.abs(_counts(table[n_pools], "prepare.number_of_pools") - pools) > 0
    fault = Message("prepare.not_the_sum", result=result, negative=n_negative)
    refuse(bad_values(table[n_pools], differs, fault, Message("prepare.correct_sum")))
    return table, Message("prepare.checked_pools", column=n_pools, **values)


def add_sizes(table: pd.DataFrame, results: Sequence[str], n_pools: str, total: str, n_negative: str | None) -> Step:
    """A row whose total does not divide evenly becomes two, with sizes one apart and the same sums."""
    pools = _counts(table[n_pools], "prepare.number_of_pools")
    specimens = _counts(table[total], "prepare.total_of_specimens", _MOST_SPECIMENS)
    too_few = (specimens > 0) & (specimens < pools)
    refuse(bad_values(table[total], too_few, Message("prepare.few_specimens"), Message("prepare.check_totals")))
    size, n_larger = np.divmod(specimens, np.where(pools > 0, pools, np.nan))
    size[(pools == 0) & (specimens == 0)] = 0
    uneven = n_larger > 0
    sums = {"specimens": int(np.nansum(size * pools + n_larger)), "pools": int(np.sum(pools[~np.isnan(size)]))}
    said = [Message("prepare.made_size", total=total, column=n_pools, rows=count_rows(len(table)), **sums)]
    for code, marked in (("prepare.no_total", np.isnan(size)), ("prepare.uneven", uneven)):
        if marked.any():
            said.append(Message(code, rows=count_rows(np.sum(marked)), labels=name_rows(table.index[marked])))
    if uneven.any():
        larger = {n_pools: n_larger[uneven], total: (n_larger * (size + 1))[uneven]}
        for name in results:
            larger[name] = _share(
                table[name][uneven], pools[uneven], larger[n_pools], larger[total] / specimens[uneven], spellings()
            )
        if n_negative is not None:
            larger[n_negative] = larger[n_pools] - larger[results[0]]
        table, rows, second = _split(table, uneven, larger)
        size = size[rows] + second
    added, kept = add_columns(table, {"Size": size})
    return added, sentences(*said, *kept)


def add_pools_of_size(
    table: pd.DataFrame, results: Sequence[str], total: str, size: str | int, known: Spellings
) -> Step:
    """Fill pools of the given size. Specimens that are left over make one smaller pool, in a row of its own."""
    specimens, sizes = _counts(table[total], "prepare.total_of_specimens", _MOST_SPECIMENS), _sizes(table, size)
    n_full, left = np.divmod(specimens, np.where(sizes > 0, sizes, np.nan))
    n_full[specimens == 0], left[specimens == 0] = 0, 0
    pools, uneven = n_full + (left > 0), (left > 0) & (n_full > 0)
    sizes = np.where(n_full == 0, left, sizes)
    sums = {"specimens": int(np.sum(specimens[pools > 0])), "pools": int(np.nansum(pools))}
    said = [Message("stages.made_pools", total=total, size=size, rows=count_rows(len(table)), **sums)]
    for code, marked in (("stages.no_total", np.isnan(pools)), ("stages.remainder", left > 0)):
        if marked.any():
            said.append(Message(code, rows=count_rows(np.sum(marked)), labels=name_rows(table.index[marked])))
    if uneven.any():
        one, fraction = np.ones(np.sum(uneven)), left[uneven] / specimens[uneven]
        last = {name: _share(table[name][uneven], pools[uneven], one, fraction, known) for name in results}
        table, rows, second = _split(table, uneven, {total: left[uneven], **last})
        pools, sizes = np.where(second, 1, (pools - uneven)[rows]), np.where(second, left[rows], sizes[rows])
    added, kept = add_columns(table, {"Pools": pools, "Size": sizes})
    return added, sentences(*said, *kept)


def _sizes(table: pd.DataFrame, size: str | int) -> Floats:
    if isinstance(size, str) and (columns_like(table, size) or not size.isdecimal()):
        return _counts(table[find_column(table, size)], "stages.pool_size", MAX_POOL_SIZE)
    return np.full(len(table), float(check_count("size", int(size) if isinstance(size, str) else size)))


def _counts(cells: pd.Series, code: str, limit: int = MAX_POOLS_PER_ROW) -> Floats:
    counts, problems = read_counts(cells, Message(code), limit)
    refuse(problems)
    return counts


def _share(cells: pd.Series, pools: Floats, n_larger: Floats, fraction: Floats, known: Spellings) -> Floats:
    """How many of each row's positives go to `n_larger` of its pools. The file does not say which they were."""
    positives, problems = read_positive_counts(cells, known, pools)
    refuse(problems)
    return np.clip(np.round(positives * fraction), positives - (pools - n_larger), n_larger)


def _split(table: pd.DataFrame, uneven: Bools, larger: dict[str, Floats]) -> tuple[pd.DataFrame, Ints, Bools]:
    """Divide the counts in their own columns, so that each still has its sum and its meaning."""
    rows = np.repeat(np.arange(len(table)), 1 + uneven)
    second = np.append(False, rows[1:] == rows[:-1])
    split = table.iloc[rows].copy(deep=False)
    for name, part in larger.items():
        whole = as_numbers(table[name][uneven])[0]
        known = ~np.isnan(whole + part)  # a word, such as "negative" or "pending", holds for both rows
        cells = split[name].to_numpy(copy=True) if is_numeric(split[name]) else split[name].to_numpy(object, copy=True)
        at = np.flatnonzero(second)[known]
        cells[at - 1], cells[at] = (whole - part)[known].astype(np.int64), part[known].astype(np.int64)
        split[name] = cells
    return split, rows, second
