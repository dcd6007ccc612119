"""The ways of grouping pools on which a fit's predictions are checked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.tables import format_label
from ...data.groups import group_rows, is_nested
from ...formula.predictor import Level
from ...messages import Message, word
from ..model.specification import Specification

_MOST_SIZES, _MOST_CANDIDATES = 8, 4


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's group, the groups' labels, and what to try if the counts are not as predicted."""

    name: str
    index: Ints
    labels: list[str]
    remedy: Message
    is_cluster: bool = False


def groupings(spec: Specification, by: tuple[str, ...]) -> list[Grouping]:
    """Group the pools all together, by size, by each level of the model, and by other columns that may be clusters."""
    frame, n_rows = spec.pools.tested.frame, len(spec.pools.tested.size)
    everything = [word(Message("checks.all"))]
    found = [Grouping("", np.zeros(n_rows, dtype=np.int64), everything, Message("checks.all_remedy"))]
    if np.ptp(spec.pools.tested.size) > 0:
        found.append(_by_size(spec))
    for level in _whole_levels(spec):
        remedy = Message("checks.level_remedy", column=level.name)
        found.append(_by_columns(frame, level.name, level.columns, remedy))
    for name in dict.fromkeys([*by, *possible_clusters(spec)]):
        if name not in (grouping.name for grouping in found):
            remedy = Message("checks.cluster_remedy", column=name)
            found.append(_by_columns(frame, name, (name,), remedy))
    return found


def possible_clusters(spec: Specification) -> list[str]:
    """The places outside the formula, apart from any that divide the pools just as one of its terms does."""
    frame, used, found = spec.pools.tested.frame, spec.predictor.formula.columns, dict[str, Ints]()
    known = [group_rows(frame, name)[1] for name in spec.predictor.factors if name in frame]
    known += [group_rows(frame, level.columns)[1] for level in _whole_levels(spec)]
    for name in frame.columns:
        if name in spec.pools.roles.places and name not in used:
            index = group_rows(frame, name)[1]
            repeated = any(is_nested(index, other) and is_nested(other, index) for other in [*known, *found.values()])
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
    return Grouping(name, index, labels, remedy, is_cluster=True)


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
