"""Grouping factors: their groups, their effects, how they nest, and the names of their parameters."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..data.groups import group_rows, is_nested
from ..messages import DataWarning, FormulaError, Message, warn
from .columns import label, read_column
from .design import Design, build_design
from .parse import GroupTerm


@dataclass(frozen=True, eq=False)
class Level:
    """One grouping factor, with all the effects that vary by it."""

    name: str
    columns: tuple[str, ...]  # those that identify a group, its ancestors' first
    keys: pd.DataFrame = field(repr=False)  # those columns, with a row for each group
    labels: tuple[str, ...] = field(repr=False)
    ancestors: tuple[str, ...]
    terms: tuple[str, ...]
    blocks: tuple[tuple[int, ...], ...]  # the positions of terms that are correlated together
    own: tuple[str, ...] = field(repr=False)  # the columns that hold a group's own label
    written: tuple[str, ...] = field(repr=False)  # the columns that the formula says define a group
    designs: tuple[Design, ...] = field(repr=False)

    def matrix(self, frame: pd.DataFrame) -> Floats:
        return np.hstack([design.matrix(frame) for design in self.designs])


@dataclass(eq=False)
class _Grouping:
    """The group terms found so far that share a grouping factor."""

    terms: list[GroupTerm]
    index: np.ndarray
    size: int

    @property
    def columns(self) -> tuple[str, ...]:
        return max((term.columns for term in self.terms), key=len)

    @property
    def own(self) -> tuple[str, ...]:
        return min((term.own for term in self.terms), key=len)


def build_levels(terms: Sequence[GroupTerm], frame: pd.DataFrame) -> tuple[Level, ...]:
    """One level for each grouping factor, with ancestors before their descendants."""
    written = _ancestors_first(_merge(terms, frame), lambda a, b: set(a.columns) < set(b.columns))
    nested = {
        (parent, child)
        for i, parent in enumerate(written)
        for j, child in enumerate(written)
        if (parent.size, i) < (child.size, j) and is_nested(child.index, parent.index)
    }
    ordered = _ancestors_first(written, lambda parent, child: (parent, child) in nested)
    levels: dict[_Grouping, Level] = {}
    for grouping, name in zip(ordered, _names(ordered), strict=True):
        ancestors = [level for parent, level in levels.items() if (parent, grouping) in nested]
        levels[grouping] = _level(name, grouping, ancestors, frame)
    _warn_if_crossed(list(levels.values()))
    return tuple(levels.values())


def _merge(terms: Sequence[GroupTerm], frame: pd.DataFrame) -> list[_Grouping]:
    found: list[_Grouping] = []
    for term in terms:
        for column in term.columns:
            read_column(frame, column, term.text)
        keys, index = group_rows(frame, list(term.columns))
        if len(keys) < 2:
            raise FormulaError(Message("formula.one_group", term=term.text, level=":".join(term.own)))
        for other in found:
            # Site and Village/Site are one factor when no site label is reused.
            alike = other.own == term.own and other.size == len(keys) and is_nested(index, other.index)
            if alike or any(set(earlier.columns) == set(term.columns) for earlier in other.terms):
                other.terms.append(term)
                break
        else:
            found.append(_Grouping([term], index, len(keys)))
    return found


def _ancestors_first[T](items: Sequence[T], precedes: Callable[[T, T], bool]) -> list[T]:
    """Keep the order, except that each item waits for those that must precede it."""
    waiting, ordered = list(items), []
    while waiting:
        ready = next(item for item in waiting if not any(precedes(other, item) for other in waiting))
        waiting.remove(ready)
        ordered.append(ready)
    return ordered


def _names(groupings: Sequence[_Grouping]) -> list[str]:
    counts = Counter(grouping.own for grouping in groupings)
    names = [":".join(each.own if counts[each.own] == 1 else each.columns) for each in groupings]
    return _made_unique(["population", *names])[1:]


def _made_unique(names: Iterable[str]) -> list[str]:
    found: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in found:
            copy += 1
            candidate = f"{name}_{copy}"
        found[candidate] = None
    return list(found)


def _labels(keys: pd.DataFrame, own: tuple[str, ...], written: tuple[str, ...]) -> tuple[str, ...]:
    for columns in (own, written):
        labels = [":".join(map(label, row)) for row in zip(*(keys[name] for name in columns), strict=True)]
        if len(set(labels)) == len(labels):
            break
    return tuple(_made_unique(labels))


def _level(name: str, grouping: _Grouping, ancestors: Sequence[Level], frame: pd.DataFrame) -> Level:
    inherited = [column for ancestor in ancestors for column in ancestor.columns]
    columns = tuple(dict.fromkeys([*inherited, *grouping.columns]))
    keys, _ = group_rows(frame, list(columns))
    designs = tuple(build_design(term.terms, frame, term.text) for term in grouping.terms)
    effects: list[str] = []
    blocks: list[tuple[int, ...]] = []
    seen: set[frozenset[object]] = set()
    for term, design in zip(grouping.terms, designs, strict=True):
        for effect, column in zip(design.names, design.columns, strict=True):
            if effect in effects or frozenset(column) in seen:
                raise FormulaError(Message("formula.repeated_effect", term=term.text, effect=effect, level=name))
            seen.add(frozenset(column))
        positions = tuple(range(len(effects), len(effects) + len(design.names)))
        blocks += [positions] if term.correlated else [(position,) for position in positions]
        effects += design.names
    return Level(
        name=name,
        columns=columns,
        keys=keys,
        labels=_labels(keys, grouping.own, grouping.columns),
        ancestors=tuple(ancestor.name for ancestor in ancestors),
        terms=tuple(effects),
        blocks=tuple(blocks),
        own=tuple(column for column in grouping.own if column not in inherited) or grouping.own,
        written=grouping.columns,
        designs=designs,
    )


def _warn_if_crossed(levels: Sequence[Level]) -> None:
    crossed = [(a.name, b.name) for a, b in combinations(levels, 2) if a.name not in b.ancestors]
    if crossed:
        # Levels run from large to small, so the last pair is the likeliest to hold reused labels.
        parent, child = crossed[-1]
        pairs = [Message("formula.pair", first=a, second=b) for a, b in crossed]
        warn(Message("formula.crossed", pairs=pairs, child=child, parent=parent), DataWarning)


def sd_names(level: Level) -> list[str]:
    """The name, in summaries and priors, of the sd of each of the level's terms."""
    return [f"sd({term}|{level.name})" for term in level.terms]


def correlation_names(level: Level) -> dict[str, tuple[int, int]]:
    """Each correlation that is estimated, with the positions of its two terms."""
    return {
        f"cor({level.terms[i]},{level.terms[j]}|{level.name})": (i, j)
        for block in level.blocks
        for i, j in combinations(block, 2)
    }
