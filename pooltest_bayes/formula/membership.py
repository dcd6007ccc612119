"""Which fitted group each row of a table belongs to."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ..data.cells import is_blank
from ..data.groups import group_rows, match_rows
from ..messages import FormulaError, Message
from .columns import label
from .levels import Level


def group_indices(
    levels: Sequence[Level], frame: pd.DataFrame, sought: Collection[str] | None = None
) -> dict[str, np.ndarray]:
    """Each row's group at every level, or -1 where it is new, not given or not `sought`."""
    indices = {
        level.name: _match_level(level, frame if sought is None or level.name in sought else frame[[]])
        for level in levels
    }
    by_name = {level.name: level for level in levels}
    # A known site implies its village, whose effect would otherwise be averaged away.
    for level in reversed(levels):
        own = indices[level.name]
        for name in level.ancestors:
            implied = (own >= 0) & (indices[name] < 0)
            if implied.any():
                indices[name][implied] = match_rows(by_name[name].keys, level.keys)[own[implied]]
    return indices


def _match_level(level: Level, frame: pd.DataFrame) -> np.ndarray:
    index = np.full(len(frame), -1, dtype=np.int64)
    if not len(frame) or not all(column in frame.columns for column in level.own):
        return index
    table = frame[[column for column in level.columns if column in frame.columns]]
    if table.columns.has_duplicates:
        raise FormulaError(Message("formula.repeated_group_column", level=level.name))
    given = pd.DataFrame({name: ~np.asarray(is_blank(table[name])) for name in table.columns})
    if given.to_numpy().all():
        return _match_given(level, table)
    patterns, pattern_index = group_rows(given, list(given.columns))
    for k, pattern in enumerate(patterns.to_numpy(dtype=bool)):
        if set(level.own) <= set(table.columns[pattern]):
            rows = pattern_index == k
            index[rows] = _match_given(level, table.loc[rows, pattern])
    return index


def _match_given(level: Level, table: pd.DataFrame) -> np.ndarray:
    """Match rows that have the level's own label and some, perhaps all, of its ancestors'."""
    given = list(table.columns)
    index, shared = _look_up(level.keys, table)
    if shared.any():
        absent = [column for column in level.written if column not in given]
        raise FormulaError(
            Message("formula.ambiguous_group", row=_describe(table, shared), level=level.name, columns=absent)
        )
    written = [column for column in given if column in level.written]
    if written != given and (index < 0).any():
        misplaced = (index < 0) & (_look_up(level.keys, table[written])[0] >= 0)
        if misplaced.any():
            row = _describe(table, misplaced)
            raise FormulaError(Message("formula.misplaced_group", row=row, level=level.name, ancestors=level.ancestors))
    return index


def _look_up(keys: pd.DataFrame, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """A group that fits each row, and whether others fit it too."""
    distinct, owner = group_rows(keys, list(table.columns))
    _, first, counts = np.unique(owner, return_index=True, return_counts=True)
    found = match_rows(distinct, table)
    return np.where(found >= 0, first[found], -1).astype(np.int64), (found >= 0) & (counts[found] > 1)


def _describe(table: pd.DataFrame, rows: np.ndarray) -> list[Message]:
    """The labels in the first of the rows."""
    first = table.iloc[rows.argmax()]
    return [Message("formula.named_value", column=name, value=label(value)) for name, value in first.items()]
