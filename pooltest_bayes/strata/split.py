"""A table checked and split into strata, for one result column or several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.options import Columns, as_columns
from ..data.geo.coordinates import Coordinates
from ..data.geo.sites import Sites, find_sites, with_observed
from ..data.groups import group_rows
from ..data.headers import respell
from ..data.pools.checked import NUMBERS, Caution, Pools, check_pools
from ..data.pools.columns import Assay, PoolColumns
from ..data.record.results import Record, attach_result
from ..data.record.rows import Flags
from ..data.spelling import Labels
from ..messages import DataError, DataWarning, Message, PoolTestError, warn, without_warnings
from ..prevalence.intervals import refuse_clashes


@dataclass(frozen=True, eq=False)
class Strata:
    """`keys` and `counts` have a row for each stratum that has a usable pool.

    `rows` holds the usable rows of each result column in turn, and `index` gives the stratum of each. `every` has the
    keys of the other strata too. For each of its rows, `reasons` says why there is no usable pool, or is None.
    """

    every: pd.DataFrame
    reasons: Sequence[Message | None]
    rows: Pools
    index: Ints
    left_out: tuple[Message, ...]

    def __len__(self) -> int:
        return len(self._tested)

    @cached_property
    def keys(self) -> pd.DataFrame:
        return self.every.iloc[self._tested].reset_index(drop=True)

    @cached_property
    def counts(self) -> pd.DataFrame:
        return self.rows.counts(self.index, len(self))

    @cached_property
    def cautions(self) -> list[Flags]:
        """For each stratum, the flags of the table's cautions that concern its rows."""
        found = [(each.flag, np.bincount(self.index, each.marked, len(self))) for each in self.rows.cautions]
        return [tuple(flag for flag, marked in found if marked[stratum]) for stratum in range(len(self))]

    def pools(self, stratum: int) -> Pools:
        """The rows of one stratum."""
        chosen = self._members[stratum]
        numbers: dict[str, Any] = {name: getattr(self.rows, name)[chosen] for name in NUMBERS}
        return Pools(frame=self.rows.frame.iloc[chosen], roles=self.rows.roles, **numbers)

    def sites(self, levels: Sequence[str] = ()) -> Sites | None:
        """Where the strata lie or, with `levels`, the clusters within them."""
        columns = [*(name for name in self.keys if name in self.rows.frame), *levels]
        # A "result" among the keys may name the pathogen, and not the column of the same name.
        columns = [name for name in columns if name != "result"]
        sites = find_sites(self.rows, columns, clusters=bool(levels))
        if sites is None or levels or sites.positions or set(sites.names) <= set(columns):
            return sites
        return with_observed(sites, self.rows, self.keys, self.index)

    def record(self, kind: str, level: float, threshold: float | None) -> Record:
        """The part of a result's record that describes these strata."""
        record = Record(kind, list(self.keys), level, threshold, self.rows.roles, self.rows.steps, self.left_out)
        record = replace(record, sharing=self.rows.sharing)
        return record if (sites := self.sites()) is None else replace(record, sites=vars(sites))

    def table(self, numbers: pd.DataFrame, flags: Sequence[Flags], record: Record) -> pd.DataFrame:
        """The result with its record. A stratum without a usable pool is blank, and its flag gives the reason."""
        return attach_result(self.spread(numbers), record, self.spread_flags(flags))

    def spread(self, numbers: pd.DataFrame) -> pd.DataFrame:
        """A row for every stratum: its keys, its numbers if it has any, its counts and an empty note."""
        refuse_clashes(self.every.columns, [*numbers.columns, "note"])
        filled = numbers.set_axis(self._tested).reindex(self.every.index)
        counts = self.counts.set_axis(self._tested).reindex(self.every.index, fill_value=0)
        return pd.concat([self.every, filled, counts], axis=1).assign(note="")

    def spread_flags(self, flags: Sequence[Flags]) -> list[Flags]:
        """The flags of every stratum, from those of the strata that have a usable pool."""
        of_tested = ((*own, *more) for own, more in zip(flags, self.cautions, strict=True))
        return [next(of_tested) if reason is None else (reason,) for reason in self.reasons]

    @cached_property
    def _tested(self) -> Ints:
        return np.flatnonzero([reason is None for reason in self.reasons])

    @cached_property
    def _members(self) -> list[Ints]:
        return np.split(np.argsort(self.index, kind="stable"), np.cumsum(np.bincount(self.index))[:-1])


def result_columns(
    result: Columns, size: str | int, n_pools: str | None, positive: Labels, negative: Labels
) -> list[PoolColumns] | PoolColumns:
    """The columns of one result, or of each in a list."""
    names = list(dict.fromkeys(as_columns(result)))
    if not names:
        raise PoolTestError(Message("strata.no_result"))
    roles = [PoolColumns(name, size, n_pools, positive=positive, negative=negative) for name in names]
    return roles[0] if names[0] is result else roles


def make_strata(
    data: pd.DataFrame, roles: Sequence[PoolColumns] | PoolColumns, assay: Assay, by: Columns, complete: Columns = ()
) -> Strata:
    """Check a table and group its rows. A list of results adds a first key, "result", naming the column."""
    by, listed = tuple(dict.fromkeys(as_columns(by))), not isinstance(roles, PoolColumns)
    refuse_clashes(by, ["n_pools", "n_positive", "n_specimens", *(["result"] if listed else [])])
    data = respell(data, by)
    check = partial(check_pools, data, assay=assay, complete=complete, keep=by)
    if isinstance(roles, PoolColumns):
        return _split(check(roles), data, by)
    return _stack({each.result: _split(_check_quietly(check, each), data, by) for each in roles})


def _split(pools: Pools, data: pd.DataFrame, by: tuple[str, ...]) -> Strata:
    keys, index = group_rows(data, by)
    lost = [(each.reason, each.positions) for each in pools.left_out if each.positions is not None]
    usable = np.delete(index, np.concatenate([index[:0], *(rows for _, rows in lost)]))
    tested = np.bincount(usable, minlength=len(keys)) > 0
    # Unusable rows that have no label at all, such as remarks, do not make a stratum.
    shown = tested | keys.notna().any(axis=1).to_numpy()
    tallies = [(reason, np.bincount(index[rows], minlength=len(keys))) for reason, rows in lost]

    def why_untested(stratum: int) -> Message:
        counted = [Message("flags.rows_with", n=n[stratum], reason=why) for why, n in tallies if n[stratum]]
        return Message("flags.no_usable_pool", reasons=counted)

    reasons = [None if tested[i] else why_untested(i) for i in np.flatnonzero(shown).tolist()]
    left_out = tuple(each.message for each in pools.left_out)
    return Strata(keys[shown].reset_index(drop=True), reasons, pools, (np.cumsum(tested) - 1)[usable], left_out)


def _check_quietly(check: partial[Pools], roles: PoolColumns) -> Pools:
    with without_warnings("pools.left_out_rows"):  # one warning then covers all the results
        try:
            return check(roles)
        except DataError as error:
            raise DataError(Message("strata.for_result", column=roles.result, error=error)) from None


def _placed(marked: Bools | None, own: Bools) -> Bools:
    """The marks of one result's rows, among the rows of all the results."""
    own[own.copy()] = True if marked is None else marked
    return own


def _stack(parts: dict[str, Strata]) -> Strata:
    """The strata of several result columns as one set, in which the key "result" names the pathogen."""
    left_out = tuple(
        Message("common.labelled", label=name, text=reason) for name, part in parts.items() for reason in part.left_out
    )
    if left_out:
        warn(Message("strata.left_out", reasons=left_out), DataWarning)
    keys = [part.every.assign(result=name)[["result", *part.every]] for name, part in parts.items()]
    starts = np.cumsum([0, *map(len, parts.values())])
    numbers: dict[str, Any] = {
        name: np.concatenate([getattr(part.rows, name) for part in parts.values()]) for name in NUMBERS
    }
    owner = np.repeat(list(parts), [len(part.index) for part in parts.values()])
    numbers["cautions"] = tuple(
        Caution(each.reason, _placed(each.marked, owner == name))
        for name, part in parts.items()
        for each in part.rows.cautions
    )
    numbers["sharing"] = tuple(dict.fromkeys(name for part in parts.values() for name in part.rows.sharing))
    first = next(iter(parts.values())).rows
    roles = replace(first.roles, pathogen=("result", *first.roles.pathogen))
    located = [part.rows.coordinates for part in parts.values() if part.rows.coordinates]
    if located:
        numbers["coordinates"] = Coordinates(located[0].names, np.vstack([each.degrees for each in located]))
    return Strata(
        pd.concat(keys, ignore_index=True),
        [reason for part in parts.values() for reason in part.reasons],
        Pools(frame=pd.concat([part.rows.frame for part in parts.values()]), steps=first.steps, roles=roles, **numbers),
        np.concatenate([part.index + start for part, start in zip(parts.values(), starts, strict=False)]),
        left_out,
    )
