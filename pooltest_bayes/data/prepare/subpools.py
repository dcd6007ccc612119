"""Pools that were split and tested again, reduced to one result for each specimen."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...messages import DataError, Message, sentences
from ..cells import NO_VALUE, as_numbers, is_blank, where
from ..pools.results import read_results
from ..problems import bad_values, refuse
from ..record.history import Step
from ..roles.infer import roles_of
from ..roles.roles import Roles
from ..spelling import spellings
from .columns import allowing_gaps, columns_like, find_column, notices_for
from .joining import key_numbers

_NONE, _UNKNOWN, _SEVERAL = -1, -2, -3  # in place of the row of a parent


def within_parent_size(table: pd.DataFrame, parent: str | None, size: object) -> Bools | None:
    """The rows that are no larger than a pool that was split. A parent adds up its sub-pools, but is not a total."""
    if parent is None or not (columns_like(table, parent) and columns_like(table, size)):
        return None
    parent, size = find_column(table, parent), find_column(table, size)
    sizes, roles = as_numbers(table[size])[0], roles_of(table, [size], unknown=[parent])
    parents = _parent_rows(table, parent, roles) if roles.pool_key else np.array([_NONE])
    return sizes <= np.nanmax(sizes[parents[parents >= 0]], initial=0)


def fill_from_parents(table: pd.DataFrame, parent: str, roles: Roles, measured: Collection[str]) -> Step:
    """A sub-pool was caught where and when its parent was. Left blank, the positives would fall out of their strata."""
    parents, filled, table = _parent_rows(table, parent, roles), [], table.copy(deep=False)
    levels, described = _levels(table[parent], parents), {*roles.places, *roles.time}
    for name in table.columns.drop_duplicates(keep=False).difference([parent, *measured], sort=False):
        blank, sources = is_blank(table[name]), np.arange(len(table))
        for rows in levels:
            sources[rows] = np.where(blank[rows], sources[parents[rows]], rows)
        if (blank & ~blank[sources]).any() and (name in described or not _holds_results(table[name])):
            table[name] = pd.Series(allowing_gaps(table[name]).array.take(sources), table.index)
            filled.append(name)
    return table, Message("stages.inherited", columns=filled) if filled else ""


def replace_parents(table: pd.DataFrame, parent: str, roles: Roles, results: Floats, size: str) -> Step:
    """Sub-pools replace their parent, unless that would lose its positive result, or specimens that it cleared."""
    parents, sizes = _parent_rows(table, parent, roles), as_numbers(table[size])[0]
    levels, is_sub = _levels(table[parent], parents), parents >= 0
    is_split = np.bincount(parents[is_sub], minlength=len(table)) > 0
    _check(table[parent], table[size], parents, sizes)
    replaced, found = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
    tested = np.zeros(len(table))  # the specimens that have a result in a row's sub-pools
    for rows in reversed(levels):
        above = parents[rows]
        found[above[found[rows] | (results[rows] == 1)]] = True
        np.add.at(tested, above, np.where(replaced[rows], tested[rows], sizes[rows] * ~np.isnan(results[rows])))
        cleared = (results[above] == 0) & ~(tested[above] < sizes[above])
        replaced[above] = found[above] | np.isnan(results[above]) | cleared
    unused = np.zeros(len(table), dtype=bool)
    for rows in levels:
        unused[rows] = unused[parents[rows]] | ~replaced[parents[rows]]
    kept, partly = ~replaced & ~unused, tested < sizes
    cases = {
        "stages.none_positive": kept & is_split & (results == 1) & ~partly,
        "stages.parent_stands": kept & is_split & partly,
        "stages.partly_tested": replaced & ~unused & partly,
        "stages.missed_by_parent": found & (results == 0),
    }
    counts = {"subpools": np.sum(kept & is_sub), "pools": np.sum(kept), "specimens": int(np.nansum(sizes[kept]))}
    done = Message("stages.replaced", column=parent, n=np.sum(replaced & ~unused), **counts)
    return table.loc[kept], sentences(done, *notices_for(table, cases))


def _parent_rows(table: pd.DataFrame, parent: str, roles: Roles) -> Ints:
    """The row of each row's parent. Where keys repeat, it is the one with the same pathogen, place and time."""
    if not roles.pool_key:
        raise DataError(Message("stages.parent_needs_key"))
    named = ~is_blank(table[parent]) & ~where(table[parent], lambda value: str(value).casefold() in {*NO_VALUE, "-"})
    # Of a key in several columns, such as Site and Pool, the parent's cell holds just one.
    key = max(reversed(roles.pool_key), key=lambda name: np.sum(_look_up(table, parent, name, [])[named] != _UNKNOWN))
    shared = [name for name in roles.pool_key if name != key]
    parents = np.where(named, _look_up(table, parent, key, shared), _NONE)
    for name in (*roles.pathogen, *roles.places, *roles.time):
        if (several := parents == _SEVERAL).any():
            shared.append(name)
            narrowed = _look_up(table, parent, key, shared)
            parents = np.where(several & (narrowed != _UNKNOWN), narrowed, parents)
    return np.where(parents == np.arange(len(table)), _NONE, parents)


def _look_up(table: pd.DataFrame, parent: str, key: str, shared: list[str]) -> Ints:
    asked, own, _ = key_numbers(table[[parent, *shared]].set_axis([key, *shared], axis=1), table[[key, *shared]])
    rows = np.full(max(own.max(initial=0), asked.max(initial=0)) + 2, _UNKNOWN)
    rows[own] = np.where(pd.Index(own).duplicated(keep=False), _SEVERAL, np.arange(len(own)))
    return np.where(asked < 0, _UNKNOWN, rows[asked])


def _levels(cells: pd.Series, parents: Ints) -> list[Ints]:
    """The rows of the sub-pools, then of their own sub-pools, and so on."""
    levels, placed = [], parents < 0
    while (rows := np.flatnonzero(~placed & placed[np.maximum(parents, 0)])).size:
        levels.append(rows)
        placed[rows] = True
    refuse(bad_values(cells, ~placed, Message("stages.circular"), Message("stages.correct_parents")))
    return levels


def _check(names: pd.Series, cells: pd.Series, parents: Ints, sizes: Floats) -> None:
    is_sub: Bools = parents >= 0
    too_many = np.bincount(parents[is_sub], sizes[is_sub], len(parents)) > sizes
    refuse(
        [
            *bad_values(names, parents == _UNKNOWN, Message("stages.no_parent"), Message("stages.correct_parents")),
            *bad_values(names, parents == _SEVERAL, Message("stages.several_parents"), Message("stages.give_key")),
            *bad_values(cells, is_sub & ~(sizes >= 0), Message("stages.no_size"), Message("stages.correct_sizes")),
            *bad_values(cells, too_many, Message("stages.too_many"), Message("stages.correct_sizes")),
        ]
    )


def _holds_results(cells: pd.Series) -> bool:
    """A parent's result for another pathogen says nothing of any one sub-pool."""
    return not any(problem.is_error for problem in read_results(cells, spellings())[1])
