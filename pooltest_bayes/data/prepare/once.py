"""One row for each pool, where the user says that rows with one key are one pool."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ...messages import DataError, Message, sentences
from ..cells import as_numbers
from ..pools.columns import PoolColumns
from ..pools.identity import comparable, copied_rows, filled, numbered_within, same_pools
from ..pools.repeats import count_values, explaining_column
from ..pools.results import read_results
from ..problems import count_rows, name_rows
from ..record.history import Step, read_history
from ..roles.clues import read_clues
from ..roles.infer import roles_of
from ..roles.roles import Roles
from ..spelling import Spellings
from .columns import allowing_gaps, find_column


def count_once(
    table: pd.DataFrame, results: Sequence[str], size: str | int | None, counts: Sequence[str | None], known: Spellings
) -> Step:
    """Keep the first row of each pool that has a result. `counts` are any columns that count pools or specimens.

    Each pathogen keeps its own row. Heads and bodies become one row only where they agree, since the answer is then
    the same whichever was meant. Another column that differs within a pool has no one value, and is left blank there.
    """
    results, counted = ([find_column(table, name) for name in names if name] for names in (results, counts))
    is_fixed = size is None or PoolColumns("", size).fixed_size(table)
    sizes = [] if is_fixed else [find_column(table, str(size))]
    roles = roles_of(table, measured := [*results, *sizes, *counted])
    key = roles.pool_key
    # As in an analysis, rows that count pools of different sizes are parts of one batch.
    batch = ["Size"] if read_history(table).split and "Size" in table else sizes if counted else []
    apart = [*roles.pathogen, *batch]
    rows, pool = same_pools(table, key, roles, apart) if key else copied_rows(table, roles, results, apart)
    if not (key or rows.size):
        raise DataError(Message("repeats.no_key"))
    if not rows.size:
        return table, Message("repeats.none", key=key)
    table = _spelt_alike(table, rows, pool, roles)
    dropped = np.zeros(len(table), dtype=bool)
    dropped[rows] = True
    n_pools, meant = int(pool.max()) + 1, {name: _meanings(table[name].iloc[rows], known) for name in results}
    # A row that still awaited its result gives way to a later export's.
    answered = sum((cells.notna().to_numpy() for cells in meant.values()), np.zeros(len(rows), dtype=np.int64))
    best = answered == pd.Series(answered).groupby(pool).transform("max").to_numpy()
    rows, pool = rows[best], pool[best]
    same = table.iloc[rows, ~table.columns.duplicated(keep=False)].assign(
        **{k: v.array[best] for k, v in meant.items()}
    )
    differs = {name: marked for name in same if (marked := count_values(pool, same[name]) > 1).any()}
    part = explaining_column(same, pool, [name for name in differs if name in roles.of_catch])
    for name, marked in differs.items():
        if name in measured or (name != part and _may_be_measured(same[name], bool(results), bool(size or counted))):
            raise DataError(_conflict(same, pool, name, marked, measured, part))
    if key and differs and part is None and any((as_numbers(table[name])[0] == 1).all() for name in sizes):
        raise DataError(Message("repeats.sizes_of_one", column=key[-1]))
    first = ~pd.Index(pool).duplicated()
    dropped[rows[first]] = False
    merged = table.copy(deep=False)
    for name, marked in differs.items():
        merged[name] = allowing_gaps(table[name]).mask(np.isin(np.arange(len(table)), rows[marked]))
    values: dict[str, Any] = {"rows": count_rows(dropped.sum()), "labels": name_rows(table.index[dropped])}
    blanked = Message("repeats.blanked", columns=list(differs)) if differs else None
    done = Message("repeats.once", n=n_pools, key=key, **values) if key else Message("repeats.once_copied", **values)
    return merged[~dropped], sentences(done, blanked)


def _spelt_alike(table: pd.DataFrame, rows: Ints, pool: Ints, roles: Roles) -> pd.DataFrame:
    """Give a pool's rows the first spelling of its place and day, so that the row which is kept has them."""
    table = table.copy(deep=False)
    for name in numbered_within(roles):
        codes = comparable(table[name].iloc[rows], name in roles.time)
        given = pd.Series(rows).where(codes >= 0).groupby([pool, filled(codes, pool)]).transform("first")
        source = np.arange(len(table))
        source[rows] = np.where(given.isna(), rows, given)
        table[name] = table[name].iloc[source].set_axis(table.index)
    return table


def _meanings(cells: pd.Series, known: Spellings) -> pd.Series:
    """Results in a form in which "neg" is 0 and "pending" is missing. Counts and unknown words stay as they are."""
    numbers, problems = read_results(cells, known)
    meant = numbers.astype(object)
    for problem in problems:
        if problem.is_error:
            meant[problem.positions] = cells.to_numpy(object)[problem.positions]
    return pd.Series(meant)


def _may_be_measured(cells: pd.Series, has_result: bool, has_size: bool) -> bool:
    """Whether a column could be the result or the size. Until the result is named, only the rows' own ids cannot."""
    clues = read_clues(cells)
    if clues is None or (not has_size and (clues.is_size or clues.counts_specimens)):
        return True
    is_id = cells.is_unique and not clues.holds_results and not (as_numbers(cells)[0] % 1 > 0).any()
    return not has_result and not is_id


def _conflict(
    same: pd.DataFrame, pool: Ints, name: str, marked: Bools, measured: Sequence[str], part: str | None
) -> Message:
    fault = Message("repeats.conflict", column=name, rows=name_rows(same.index[marked]))
    if part := part or explaining_column(same, pool, [each for each in same if each not in (name, *measured)]):
        return sentences(fault, Message("repeats.choose", column=part))
    return sentences(fault, Message("repeats.correct"), None if name in measured else Message("repeats.name_columns"))
