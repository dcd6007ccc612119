"""A table checked and split into strata, for one result column or several."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.frames import TEXT
from ..core.options import Columns, as_columns
from ..data.geo.coordinates import Coordinates
from ..data.geo.sites import Sites, find_sites, with_observed
from ..data.groups import group_rows
from ..data.headers import respell
from ..data.pools.checked import NUMBERS, Pools, check_pools
from ..data.pools.columns import Assay, PoolColumns
from ..data.spelling import Labels
from ..messages.errors import DataError, DataWarning, PoolTestError, warn
from ..prevalence.intervals import refuse_clashes


@dataclass(frozen=True, eq=False)
class Strata:
    """`keys` and `counts` have a row for each stratum that has a usable pool.

    `rows` holds the usable rows of each result column in turn, and `index` gives the stratum of each. `every` has the
    keys of the other strata too, and `reasons` says for each of its rows why there is no pool, or is empty.
    """

    every: pd.DataFrame
    reasons: Sequence[str]
    rows: Pools
    index: Ints
    left_out: tuple[str, ...]

    def __len__(self) -> int:
        return len(self._tested)

    @cached_property
    def keys(self) -> pd.DataFrame:
        return self.every.iloc[self._tested].reset_index(drop=True)

    @cached_property
    def counts(self) -> pd.DataFrame:
        return self.rows.counts(self.index, len(self))

    def pools(self, stratum: int) -> Pools:
        """The rows of one stratum."""
        chosen = self._members[stratum]
        numbers: dict[str, Any] = {name: getattr(self.rows, name)[chosen] for name in NUMBERS}
        return Pools(frame=self.rows.frame.iloc[chosen], left_out=(), **numbers)

    def sites(self, levels: Sequence[str] = ()) -> Sites | None:
        """Where the strata lie or, with `levels`, the clusters within them."""
        columns = [*(name for name in self.keys if name in self.rows.frame), *levels]
        # A "result" among the keys may name the pathogen, and not the column of the same name.
        columns = [name for name in columns if name != "result"]
        sites = find_sites(self.rows, columns, clusters=bool(levels))
        if sites is None or levels or sites.positions or set(sites.names) <= set(columns):
            return sites
        return with_observed(sites, self.rows, self.keys, self.index)

    def table(self, numbers: pd.DataFrame, notes: Sequence[str]) -> pd.DataFrame:
        """The result, in which a stratum without a usable pool is blank and has its reason."""
        refuse_clashes(self.every.columns, [*numbers.columns, "note"])
        note = pd.Series(self.reasons, dtype=TEXT)
        note.iloc[self._tested] = list(notes)
        filled = numbers.set_axis(self._tested).reindex(note.index)
        counts = self.counts.set_axis(self._tested).reindex(note.index, fill_value=0)
        return pd.concat([self.every, filled, counts], axis=1).assign(note=note)

    @cached_property
    def _tested(self) -> Ints:
        return np.flatnonzero([not reason for reason in self.reasons])

    @cached_property
    def _members(self) -> list[Ints]:
        return np.split(np.argsort(self.index, kind="stable"), np.cumsum(np.bincount(self.index))[:-1])


def result_columns(
    result: Columns, size: str | int, n_pools: str | None, positive: Labels, negative: Labels
) -> list[PoolColumns] | PoolColumns:
    """The columns of one result, or of each in a list."""
    names = list(dict.fromkeys(as_columns(result)))
    if not names:
        raise PoolTestError("result must name a column, or a list of columns with one for each pathogen.")
    roles = [PoolColumns(name, size, n_pools, positive=positive, negative=negative) for name in names]
    return roles[0] if names[0] is result else roles


def make_strata(
    data: pd.DataFrame, roles: Sequence[PoolColumns] | PoolColumns, assay: Assay, by: Columns, complete: Columns = ()
) -> Strata:
    """Check a table and group its rows. A list of results adds a first key, "result", naming the column."""
    by, listed = tuple(dict.fromkeys(as_columns(by))), not isinstance(roles, PoolColumns)
    refuse_clashes(by, ["n_pools", "n_positive", "n_specimens", *["result"] * listed])
    data = respell(data, by)
    check = partial(check_pools, data, assay=assay, complete=complete, keep=by)
    if isinstance(roles, PoolColumns):
        return _split(check(roles), data, by)
    return _stack({each.result: _split(_check_quietly(check, each), data, by) for each in roles})


def _split(pools: Pools, data: pd.DataFrame, by: tuple[str, ...]) -> Strata:
    keys, index = group_rows(data, by)
    lost = {each.reason: each.positions for each in pools.left_out if each.positions is not None}
    usable = np.delete(index, np.concatenate([index[:0], *lost.values()]))
    tested = np.bincount(usable, minlength=len(keys)) > 0
    # Unusable rows that have no label at all, such as remarks, do not make a stratum.
    shown = tested | keys.notna().any(axis=1).to_numpy()
    tallies = {reason: np.bincount(index[rows], minlength=len(keys)) for reason, rows in lost.items()}
    reasons = [
        ""
        if tested[i]
        else "no usable pool: " + ", ".join(f"{n[i]:,} with {why}" for why, n in tallies.items() if n[i])
        for i in np.flatnonzero(shown)
    ]
    left_out = tuple(map(str, pools.left_out))
    return Strata(keys[shown].reset_index(drop=True), reasons, pools, (np.cumsum(tested) - 1)[usable], left_out)


def _check_quietly(check: partial[Pools], roles: PoolColumns) -> Pools:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out", DataWarning)
        try:
            return check(roles)
        except DataError as error:
            raise DataError(f"For the result {roles.result!r}: {error}") from None


def _stack(parts: dict[str, Strata]) -> Strata:
    left_out = tuple(f"{name}: {reason}" for name, part in parts.items() for reason in part.left_out)
    if left_out:
        warn(f"Left out rows, each only for the result named. {'; '.join(left_out)}.", DataWarning)
    keys = [part.every.assign(result=name)[["result", *part.every]] for name, part in parts.items()]
    starts = np.cumsum([0, *map(len, parts.values())])
    numbers: dict[str, Any] = {
        name: np.concatenate([getattr(part.rows, name) for part in parts.values()]) for name in NUMBERS
    }
    steps = next(iter(parts.values())).rows.steps
    located = [part.rows.coordinates for part in parts.values() if part.rows.coordinates]
    if located:
        numbers["coordinates"] = Coordinates(located[0].names, np.vstack([each.degrees for each in located]))
    return Strata(
        pd.concat(keys, ignore_index=True),
        [reason for part in parts.values() for reason in part.reasons],
        Pools(frame=pd.concat([part.rows.frame for part in parts.values()]), steps=steps, **numbers),
        np.concatenate([part.index + start for part, start in zip(parts.values(), starts, strict=False)]),
        left_out,
    )
