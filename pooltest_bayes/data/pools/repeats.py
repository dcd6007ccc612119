"""Pools that would count more than once, and what explains their being there again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...messages import Message
from ..cells import as_numbers, is_blank
from ..problems import name_rows
from ..record.history import read_history
from ..roles.laboratory import body_parts
from ..roles.roles import Roles
from .columns import PoolColumns
from .identity import (
    SELDOM,
    comparable,
    copied_rows,
    divide,
    file_names,
    filled,
    is_simple,
    numbered_within,
    repeated_rows,
    same_pools,
    split,
)

PATHOGEN, MIXED, COLUMN, SPECIMENS, FILES, UNEXPLAINED = "pathogen", "mixed", "column", "specimens", "files", "other"
_MOST_PARTS = 12


@dataclass(frozen=True, eq=False)
class Repeats:
    """Rows that must not be added together.

    Attributes
    ----------
    kind
        PATHOGEN or COLUMN if the same pools recur under the values of `column`, as heads and bodies do. MIXED if a
        declared pathogen has several values, whether or not pools recur. SPECIMENS if each pool has as many rows as
        its size, FILES if pools recur in a second file, and otherwise UNEXPLAINED.
    rows, message
        The positions of all the rows concerned, and a warning with the remedy.
    """

    kind: str
    column: str | None
    rows: Ints
    message: Message


def find_repeats(data: pd.DataFrame, columns: PoolColumns, apart: Collection[str], roles: Roles) -> Repeats | None:
    """Find pools that would count more than once, although the analysis keeps the values of `apart` separate."""
    names = data.columns[~data.columns.duplicated(keep=False)].tolist()
    apart = [name for name in names if name in apart]
    size = [name for name in names if name == columns.size]
    keys = [key for key in ([columns.pool_id], list(roles.pool_key)) if key and all(name in names for name in key)]
    if is_distinct := read_history(data).repeats == "distinct":
        keys = []
    elif "pool_key" not in roles.declared and set(roles.pool_key) <= set(apart):  # so it names groups, as Sample may
        keys = [key for key in keys if key == [columns.pool_id]]
    for pathogen in (name for name in roles.pathogen if name not in apart):
        for key in keys:
            if found := _by_pathogen(data, key, pathogen, [*apart, *size]):
                return found
        if "pathogen" in roles.declared and (found := _mixed(data, pathogen, apart)):
            return found
    if columns.pool_id is not None or is_distinct:  # with `pool_id`, a pool is meant to have several rows
        return None
    if not keys:
        return _copied(data, columns, apart, roles) or _by_part(data, size, apart, roles)
    # A row that counts pools holds those of one size, so one batch, or one total that was split, may take several.
    batch = size if columns.n_pools is not None else []
    rows, pool = same_pools(data, keys[0], roles, [*apart, *batch])
    if rows.size and _is_serial_number(data, len(rows), roles):
        if (as_numbers(columns.sizes(data))[0] == 1).all():  # specimens that were tested singly are often alike
            return None
        rows, pool = repeated_rows(data, keys[0], [name for name in names if is_simple(data[name])])
    return _explain(data, rows, pool, columns, roles) if rows.size else _by_part(data, size, apart, roles)


def describe_repeats(data: pd.DataFrame, columns: PoolColumns, apart: Collection[str], roles: Roles) -> Message | None:
    """The warning of `find_repeats`, if there is one."""
    found = find_repeats(data, columns, apart, roles)
    return found.message if found else None


def columns_sharing_pools(data: pd.DataFrame, columns: PoolColumns, apart: Collection[str], roles: Roles) -> list[str]:
    """Those of the columns `apart` under whose values the same pools recur, so that an average over them counts twice.

    Pathogens are not among them, as an average adds those only where the user gives each a weight.
    """
    settled = {*numbered_within(roles), *roles.pathogen}
    free = [name for name in dict.fromkeys(apart) if name not in settled]
    if not free or not (found := find_repeats(data, columns, settled & set(apart), roles)):
        return []
    return [found.column] if found.column in free else free


def count_values(pool: Ints, cells: pd.Series) -> Ints:
    """For each row, the number of different values among its pool's rows. A missing value counts as one."""
    first = ~pd.Index(divide(pool, cells)).duplicated()
    return np.bincount(pool[first])[pool]


def explaining_column(table: pd.DataFrame, pool: Ints, names: Sequence[Any]) -> str | None:
    """The first of these columns under whose values the same pools recur.

    It tells each pool's rows apart with hardly more values than a pool has rows, unlike a number for each row.
    """
    n_rows = np.bincount(pool)[pool]
    for name in names:
        if not is_simple(table[name]):
            continue
        if 1 < table[name].nunique() <= n_rows.max() + 1 and (count_values(pool, table[name]) == n_rows).all():
            return name
    return None


def _is_serial_number(data: pd.DataFrame, n_repeated: int, roles: Roles) -> bool:
    """Whether a key that was only inferred is a number that keeps starting again, and seldom recurs at a visit.

    It may then start again with something that the table does not show, so only an exact copy of a row is a repeat.
    """
    cells = data[roles.pool_key[0]]
    if "pool_key" in roles.declared or n_repeated > SELDOM * len(data) or cells.nunique() > len(data) / 2:
        return False
    return bool(np.mean(~np.isnan(as_numbers(cells)[0])) > 0.5)


def _by_pathogen(data: pd.DataFrame, key: list[Any], pathogen: str, alike: list[str]) -> Repeats | None:
    """Places and times are not compared here, as each pathogen's test may have its own laboratory and date."""
    rows, pool = repeated_rows(data, key, alike)
    named = ~is_blank(data[pathogen].iloc[rows])
    rows, pool = rows[named], pool[named]
    if not (rows := rows[count_values(pool, data[pathogen].iloc[rows]) > 1]).size:
        return None
    values = {"n": len(data[key].iloc[rows].drop_duplicates()), "key": key, "rows": name_rows(data.index[rows])}
    return Repeats(PATHOGEN, pathogen, rows, Message("pools.repeats", column=pathogen, **values))


def _copied(data: pd.DataFrame, columns: PoolColumns, apart: list[str], roles: Roles) -> Repeats | None:
    rows, pool = copied_rows(data, roles, [columns.result], apart)
    if not rows.size:
        return None
    labels = data.index[rows]
    values = {"n": int(pool.max()) + 1, "files": file_names(labels).unique().tolist(), "rows": name_rows(labels)}
    return Repeats(FILES, None, rows, Message("repeats.copied", **values))


def _by_part(data: pd.DataFrame, size: list[str], apart: list[str], roles: Roles) -> Repeats | None:
    """Heads and bodies may have ids of their own, or none, but they have the same sizes, places and dates."""
    for name in body_parts(data):
        if name in apart or name in (*size, *roles.pool_key, *roles.places) or not is_simple(data[name]):
            continue
        part, alike = comparable(data[name], False), np.zeros(len(data), dtype=np.int64)
        if not 0 < part.max(initial=0) < _MOST_PARTS:
            continue
        for other in (*size, *numbered_within(roles)):
            alike = split(alike, filled(comparable(data[other], other in roles.time), np.zeros_like(alike)))
        for other in apart:
            alike = divide(alike, data[other])
        counts = np.array([np.bincount(alike[part == i], minlength=alike.max() + 1) for i in range(part.max() + 1)])
        paired = np.sort(counts, axis=0)[-2]
        if paired.sum() >= (1 - SELDOM) * np.sort(counts.sum(axis=1))[-2]:
            rows = np.flatnonzero((paired[alike] > 0) & (part >= 0))
            labels = [str(value) for value in data[name].dropna().unique()[:5]]
            message = Message("repeats.parts", column=name, labels=labels, rows=name_rows(data.index[rows]))
            return Repeats(COLUMN, name, rows, message)
    return None


def _mixed(data: pd.DataFrame, pathogen: str, apart: list[str]) -> Repeats | None:
    rows = np.flatnonzero(~is_blank(data[pathogen]))
    cells, group = data[pathogen].iloc[rows], np.zeros(len(rows), dtype=np.int64)
    for name in apart:
        group = divide(group, data[name].iloc[rows])
    if not (mixed := count_values(group, cells) > 1).any():
        return None
    return Repeats(MIXED, pathogen, rows[mixed], Message("pools.mixed_pathogens", column=pathogen, n=cells.nunique()))


def _explain(data: pd.DataFrame, rows: Ints, pool: Ints, columns: PoolColumns, roles: Roles) -> Repeats:
    table = data.iloc[rows, ~data.columns.duplicated(keep=False)]
    fact = Message("repeats.found", n=int(pool.max()) + 1, key=roles.pool_key, rows=name_rows(table.index))
    column = explaining_column(table, pool, [name for name in roles.of_catch if name in table])
    if column is None and _are_specimens(table, pool, columns):
        return Repeats(SPECIMENS, None, rows, Message("repeats.specimens", found=fact, column=roles.pool_key[-1]))
    if column is None and (files := _files(table.index, pool)):
        return Repeats(FILES, None, rows, Message("repeats.files", found=fact, files=files))
    if column := column or explaining_column(table, pool, [name for name in table if name not in columns.measured]):
        labels = [str(value) for value in table[column].dropna().unique()[:5]]
        return Repeats(COLUMN, column, rows, Message("repeats.column", found=fact, column=column, labels=labels))
    return Repeats(UNEXPLAINED, None, rows, Message("repeats.other", found=fact))


def _are_specimens(table: pd.DataFrame, pool: Ints, columns: PoolColumns) -> bool:
    if columns.n_pools is not None or not (columns.size in list(table) or columns.fixed_size(table)):
        return False
    return bool((as_numbers(columns.sizes(table))[0] == np.bincount(pool)[pool]).all())


def _files(labels: pd.Index, pool: Ints) -> list[str]:
    """The files in which pools recur, if none recurs within a file. Stacked rows are labelled as "file:row"."""
    if labels.inferred_type != "string" or ":" not in labels[0]:
        return []
    files = pd.Series(file_names(labels))
    return files.unique().tolist() if (count_values(pool, files) == np.bincount(pool)[pool]).all() else []
