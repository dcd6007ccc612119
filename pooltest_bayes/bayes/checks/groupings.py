"""The ways of grouping pools on which a fit's predictions are checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.options import as_columns
from ...core.tables import format_label
from ...data.groups import group_rows, is_nested
from ...formula.predictor import Level
from ...messages import Message, word
from ..model.specification import Specification
from .times import default_times, in_periods, time_remedy

type By = str | Iterable[str | Iterable[str]] | None

_MOST_SIZES, _MOST_CANDIDATES = 8, 4


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's group, the groups' labels, and what to try if the counts are not as predicted."""

    name: str
    index: Ints
    labels: list[str]
    remedy: Message
    is_cluster: bool = False
    columns: tuple[str, ...] = ()
    anew: tuple[str, ...] = ()  # the levels whose effects are drawn anew


def combinations(by: By, frame: pd.DataFrame) -> tuple[tuple[str, ...], ...]:
    """The option `by`, as the columns of each grouping. A column may have a colon in its own name."""
    found = [
        [name.strip() for name in each.split(":")] if isinstance(each, str) and each not in frame else as_columns(each)
        for each in as_columns(by)  # type: ignore[arg-type]
    ]
    return tuple(tuple(dict.fromkeys(columns)) for columns in found if columns)


def groupings(spec: Specification, by: Sequence[tuple[str, ...]]) -> list[Grouping]:
    """Group the pools all together, by size, by each level of the model, by other possible clusters, and by time."""
    frame, n_rows = spec.pools.tested.frame, len(spec.pools.tested.size)
    everything = [word(Message("checks.all"))]
    found = [Grouping("", np.zeros(n_rows, dtype=np.int64), everything, Message("checks.all_remedy"))]
    if np.ptp(spec.pools.tested.size) > 0:
        found.append(_by_size(spec))
    for level in _whole_levels(spec):
        remedy = Message("checks.level_remedy", column=level.name)
        found.append(_by_columns(frame, level.name, level.columns, remedy))
    for columns in [*by, *((name,) for name in possible_clusters(spec))]:
        if (name := ":".join(map(str, columns))) in (grouping.name for grouping in found):
            continue
        if spec.pools.roles.times_among(columns):
            found.append(replace(_by_time(spec, frame, columns), is_cluster=True))
        else:
            found.append(_by_columns(frame, name, columns, Message("checks.cluster_remedy", column=name)))
    for columns in default_times(spec):
        grouping = _by_time(spec, in_periods(spec, columns), columns)
        if not any(grouping.name == other.name or _same(grouping.index, other.index) for other in found):
            found.append(grouping)
    return found


def _by_time(spec: Specification, frame: pd.DataFrame, columns: tuple[str, ...]) -> Grouping:
    """Sites that are seldom visited again would absorb a change over time, so they get new effects."""
    grouping = _by_columns(frame, ":".join(columns), columns, Message("checks.all_remedy"))
    anew = []
    for level in _whole_levels(spec):
        group = group_rows(spec.pools.tested.frame, level.columns)[1]
        n_groups, n_visits = group.max() + 1, len(np.unique(group * len(grouping.labels) + grouping.index))
        if len(grouping.labels) < n_groups and n_visits < 2 * n_groups:
            anew.append(level.name)
    return replace(grouping, remedy=time_remedy(spec, columns), is_cluster=False, anew=tuple(anew))


def _same(index: Ints, other: Ints) -> bool:
    return is_nested(index, other) and is_nested(other, index)


def possible_clusters(spec: Specification) -> list[str]:
    """The places outside the formula, apart from any that divide the pools just as one of its terms does."""
    frame, used, found = spec.pools.tested.frame, spec.predictor.formula.columns, dict[str, Ints]()
    known = [group_rows(frame, name)[1] for name in spec.predictor.factors if name in frame]
    known += [group_rows(frame, level.columns)[1] for level in _whole_levels(spec)]
    for name in frame.columns:
        if name in spec.pools.roles.places and name not in used:
            index = group_rows(frame, name)[1]
            repeated = any(_same(index, other) for other in [*known, *found.values()])
            if 2 <= index.max() + 1 <= spec.pools.tested.n_pools.sum() / 2 and not repeated:
                found[name] = index
    return list(found)[:_MOST_CANDIDATES]


def _whole_levels(spec: Specification) -> list[Level]:
    """The levels at which no pool mixes groups."""
    return [level for level in spec.predictor.levels if set(level.columns) <= set(spec.pools.tested.frame)]


def _by_columns(frame: pd.DataFrame, name: str, columns: tuple[str, ...], remedy: Message) -> Grouping:
    keys, index = group_rows(frame, columns)
    keys = keys if keys.iloc[:, -1].duplicated().any() else keys.iloc[:, -1:]
    labels = [" / ".join(map(format_label, row)) for row in keys.itertuples(index=False)]
    return Grouping(name, index, labels, remedy, is_cluster=True, columns=columns)


def _by_size(spec: Specification) -> Grouping:
    size = spec.pools.tested.size
    edges = np.unique(size)
    if len(edges) > _MOST_SIZES:
        edges = np.unique(np.quantile(edges, np.arange(_MOST_SIZES) / _MOST_SIZES, method="lower"))
    index = np.searchsorted(edges, size, side="right") - 1
    spans = pd.Series(size).groupby(index).agg(["min", "max"]).astype(int).to_numpy()
    labels = [
        f"{low}" if low == high else word(Message("checks.size_range", low=low, high=high)) for low, high in spans
    ]
    return Grouping(Message("pools.pool_size"), index, labels, Message("checks.size_remedy"))
