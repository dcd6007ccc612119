"""Records of what is wrong with a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..messages import DataError, Message, first_few


@dataclass(frozen=True, eq=False)
class Problem:
    """One thing wrong with a table: an error, or a reason to leave rows out.

    `positions` count rows from 0, as index labels may repeat. A problem with the whole table has none.
    """

    column: str | None
    message: Message
    positions: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    is_error: bool = True


def count_rows(n: int | np.integer) -> Message:
    return Message("common.rows", n=n)


def bad_values(cells: pd.Series, bad: Bools, fault: Message, remedy: Message) -> list[Problem]:
    """An error naming the column, the values and the first rows, if any cell is bad."""
    if not bad.any():
        return []
    found = cells[bad]
    values = first_few(pd.Index(found.unique(), dtype=object))
    message = Message(
        "common.bad_values", column=cells.name, fault=fault, values=values, rows=name_rows(found.index), remedy=remedy
    )
    return [Problem(cells.name, message, np.flatnonzero(bad))]


def unusable_rows(cells: pd.Series, unusable: Bools, reason: Message) -> list[Problem]:
    """A reason to leave rows out, if it applies to any."""
    return [Problem(cells.name, reason, np.flatnonzero(unusable), is_error=False)] if unusable.any() else []


def once_each(problems: Iterable[Problem]) -> list[Problem]:
    """The problems, with each row left out under its first reason only, so that the counts add up."""
    listed, seen = [], np.empty(0, dtype=np.int64)
    for problem in problems:
        if problem.is_error:
            listed.append(problem)
        elif (fresh := np.setdiff1d(problem.positions, seen)).size:
            listed.append(replace(problem, positions=fresh))
            seen = np.union1d(seen, fresh)
    return listed


def name_rows(labels: pd.Index) -> Message:
    labels = labels.unique()
    return Message("common.row_labels", n=len(labels), labels=first_few(labels))


def refuse(problems: Iterable[Problem]) -> None:
    if errors := [problem.message for problem in problems if problem.is_error]:
        raise DataError(Message("common.lines", items=errors))
