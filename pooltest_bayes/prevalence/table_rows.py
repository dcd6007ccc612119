"""The rows of one level's table: their keys, their prevalence, the pools that they hold and where they lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..data.geo.places import place_keys
from ..data.geo.sites import Sites, find_sites
from ..data.groups import group_rows, match_rows
from ..formula.levels import Level
from ..formula.parameters import Fit
from .own_pools import Division
from .rows import Averages, Rows, levels_used, names_a_group, with_implied_groups
from .saturation import leans_on_full_places


@dataclass(frozen=True, eq=False)
class TableRows:
    keys: pd.DataFrame
    rows: Rows | Averages
    divisions: Sequence[Division]  # one for each table that shares these rows
    counts: pd.DataFrame
    on_full_places: Bools
    surveyed: bool = False
    level: Level | None = None
    twin: Ints | None = None  # where rows may repeat, the one that is given their pools

    @property
    def member(self) -> Ints:
        """The table's row for each row of the fit's pools, or -1."""
        return self.divisions[0].member


def observed_rows(fit: Fit, level: Level | None, estimand: str) -> TableRows:
    """A row for each combination of covariates and groups in the data."""
    keys, member = group_rows(fit.pools.frame, _key_columns(fit, level))
    if _is_surveyed(fit, estimand):
        return averaged_rows(fit, level, estimand, keys, [(member, list(keys))])
    full = _on_full_places(fit, level, estimand, [member], len(keys))
    rows, counts = Rows.at(fit, level, keys, estimand), fit.pools.counts(member, len(keys))
    return TableRows(keys, rows, [Division(member, list(keys), rows.kept)], counts, full, level=level)


def margin_rows(fit: Fit, level: Level | None, estimand: str, by: Sequence[str]) -> TableRows:
    """A row for each combination of groups and of these covariates."""
    if set(_key_columns(fit, level)) <= {*by, *(level.columns if level else ())}:
        return observed_rows(fit, level, estimand)
    keys, member = group_rows(fit.pools.frame, [*by, *(level.columns if level else ())])
    return averaged_rows(fit, level, estimand, keys, [(member, list(keys))])


def averaged_rows(
    fit: Fit, level: Level | None, estimand: str, keys: pd.DataFrame, tables: Sequence[tuple[Ints, list[str]]]
) -> TableRows:
    """Rows that each average their own specimens, as they were sampled.

    Each of `tables` gives every pool a row, and names its key columns. They share one pass over the draws.
    """
    pools, surveyed, members = fit.pools, _is_surveyed(fit, estimand), [member for member, _ in tables]
    cells, cell = group_rows(pools.frame, fit.predictor.formula.columns if surveyed else _key_columns(fit, level))
    parts = Rows.at(fit, level, cells, estimand)
    specimens, n = np.tile(pools.size * pools.n_pools, len(members)), len(keys)
    rows = Averages.of(parts, np.concatenate(members), np.tile(cell, len(members)), specimens, n)
    counts = pd.concat([pools.counts(member, n) for member in members]).groupby(level=0).sum()
    kept, full = _kept(fit, level), _on_full_places(fit, level, estimand, members, n)
    return TableRows(keys, rows, [Division(*table, kept) for table in tables], counts, full, surveyed, level)


def divisions_around(fit: Fit, rows: TableRows) -> list[Division]:
    """The rows of the larger levels' tables, from which a group's rows borrow."""
    if rows.level is None:
        return []
    covariates = [name for name in rows.divisions[0].columns if name in fit.predictor.covariates]
    found = []
    for level in (None, *(each for each in fit.predictor.levels if each.name in rows.level.ancestors)):
        columns = list(dict.fromkeys([*covariates, *(level.columns if level else ())]))
        found.append(Division(group_rows(fit.pools.frame, columns)[1], columns, _kept(fit, level)))
    return found


def _kept(fit: Fit, level: Level | None) -> tuple[str, ...]:
    """The levels that a table's rows name, even if they use the fitted effects of all."""
    return levels_used(fit, level, with_implied_groups(fit, fit.pools.frame[_key_columns(fit, level)][:1]).columns)


def _on_full_places(fit: Fit, level: Level | None, estimand: str, members: Sequence[Ints], n_rows: int) -> Bools:
    """Which of the population's rows owe most of their positive pools to places where every pool was positive."""
    if level is not None or not fit.predictor.levels:
        return np.zeros(n_rows, dtype=bool)
    groups = list(dict.fromkeys(name for each in fit.predictor.levels for name in each.columns))
    place = group_rows(fit.pools.frame, fit.predictor.formula.columns if estimand == "surveyed" else groups)[1]
    return np.any([leans_on_full_places(fit.pools, place, member, n_rows) for member in members], axis=0)


def new_rows(fit: Fit, level: Level | None, estimand: str, newdata: pd.DataFrame) -> TableRows:
    """The user's rows, with the counts of any pools that were observed there."""
    keys, covariates = newdata[[name for name in _key_columns(fit, level) if name in newdata]], fit.predictor.covariates
    rows, seen = Rows.at(fit, level, keys, estimand), observed_rows(fit, level, estimand)

    def identity(frame: pd.DataFrame) -> pd.DataFrame:
        group = Rows.at(fit, level, frame, estimand).matrices.group_index[level.name] if level else 0
        return frame[list(covariates)].set_axis([f"x{j}" for j in range(len(covariates))], axis=1).assign(group=group)

    match = match_rows(identity(seen.keys), identity(keys))
    counts = seen.counts.reindex(match, fill_value=0).reset_index(drop=True)
    if level:
        counts["new_group"] = rows.matrices.group_index[level.name] < 0
    row_of_seen = np.full(len(seen.keys) + 1, -1)
    row_of_seen[match] = np.arange(len(match))
    full = seen.on_full_places[match] & (match >= 0)
    divisions = [replace(seen.divisions[0], member=row_of_seen[seen.member])]
    twin = np.where(match >= 0, row_of_seen[match], np.arange(len(match)))
    if isinstance(seen.rows, Averages):
        shares = seen.rows.shares[match].multiply((match >= 0)[:, None]).tocsr()
        shares.eliminate_zeros()
        return TableRows(keys, replace(seen.rows, shares=shares), divisions, counts, full, True, level, twin)
    return TableRows(keys, rows, divisions, counts, full, False, level, twin)


def has_level(fit: Fit, level: Level, newdata: pd.DataFrame) -> bool:
    """Whether `newdata` asks for this level's table.

    It must hold every covariate anyway. So if the level's columns are all covariates, they must also identify a group.
    """
    asked = set(level.own) - set(fit.predictor.covariates)
    return set(level.own) <= set(newdata.columns) and bool(asked or names_a_group(level, newdata.columns))


def _key_columns(fit: Fit, level: Level | None) -> list[str]:
    return list(dict.fromkeys([*fit.predictor.covariates, *(level.columns if level else ())]))


def _is_surveyed(fit: Fit, estimand: str) -> bool:
    return estimand == "surveyed" and bool(fit.predictor.levels)


def level_sites(fit: Fit, level: Level | None, keys: Sequence[str]) -> Sites | None:
    """The sites of a table with these key columns. A covariate locates a row only if its role is a place."""
    if fit.pools.coordinates is None:
        return None
    named = [key for key in place_keys(keys, fit.pools.roles) if key in fit.pools.frame]
    columns = list(dict.fromkeys([*named, *(level.columns if level else ())]))
    return find_sites(fit.pools, columns, clusters=level is not None)
